import { expect } from 'chai';
import { createApi, mixin } from 'restmix';
import { FindMany, PagedModel, Queries, queryOperators, Realtime, socketIoSource } from 'restmix/plugins';
import { FeathersApi } from 'restmix/styles';
import { io } from 'socket.io-client';
import { startFeathers } from '../backends/feathers-server.js';
import { startFeathersShop } from '../backends/feathers-shop.js';
import { until } from '../backends/until.js';
import { api, failureOf, pluck, server, useApi } from '../support/setup.js';
import { type Backend, shopAt } from './suite/backend.js';
import { describeStyle } from './suite/suite.js';

const feathers: Backend = {
  name: 'Feathers',
  style: mixin(FeathersApi, { $config: { nullsFirst: true } }),
  start: startFeathersShop,
  lacks: ['contains', 'startsWith', 'null', 'not', 'include'],
};

const upTo = (count: number) => Array.from({ length: count }, (_, at) => at + 1);

describeStyle(feathers);

describe('FeathersApi on Feathers', () => {
  let shop: Awaited<ReturnType<typeof startFeathersShop>>;
  let Bike, Part;
  before(async () => {
    shop = await startFeathersShop();
    ({ Bike, Part } = shopAt(shop.url, feathers));
    for (const year of upTo(60)) await Bike.$create({ brand: 'Trek', year });
    for (const name of 'abcd') await Part.$create({ name, bikeId: 1 });
  });
  after(() => shop.stop());
  beforeEach(() => ({ Bike, Part } = shopAt(shop.url, feathers)));

  it('goes on after the rows that came when the limit is capped', async () => {
    const bikes = await Bike.$query().limit(999).$search();
    expect([bikes.length, bikes.$pageCount, bikes.$metadata]).to.eql([
      50,
      2,
      { total: 60, limit: 50, skip: 0 },
    ]);
    await bikes.$fetchMore();
    expect([pluck(bikes, 'year'), bikes.$page, bikes.$hasMore]).to.eql([upTo(60), 2, false]);
  });

  it('pages a bare list until a page is not full', async () => {
    const [whole, parts] = [await Part.$search(), await Part.$query().limit(2).$search()];
    expect([whole.$total, whole.$hasMore, parts.$total, parts.$hasMore]).to.eql([4, false, undefined, true]);
    await parts.$fetchMore().$fetchMore();
    expect([pluck(parts, 'name').join(''), parts.$hasMore]).to.eql(['abcd', false]);
  });

  it('is understood with as many values and alternatives as qs reads', async () => {
    const totalOf = async (condition) => (await Bike.$query().where(condition).$search()).$total;
    expect(await totalOf({ year: upTo(20) })).to.equal(20);
    expect(await totalOf((is) => is.not(is.in('year', upTo(20))))).to.equal(40);
    expect(await totalOf(({ or, gt }) => or(...upTo(20).map((at) => gt('year', 60 - at))))).to.equal(20);
    expect(
      await totalOf(({ and, or, lt, gt }) =>
        and(or(lt('year', 9), gt('year', 50)), or(lt('year', 3), gt('year', 57))),
      ),
    ).to.equal(5);
  });

  it("gives Ajv's errors under the attribute that is missing, unknown or wrong", async () => {
    const { fieldErrors } = await failureOf(
      Bike.$create({ bell: 1, userId: 'x', wheels: [{ rim: 'x' }, {}] }),
    );
    expect(fieldErrors).to.have.all.keys('brand', 'bell', 'user', 'wheels.0.rim', 'wheels.1.rim');
  });

  it('works with Realtime', async () => {
    const pushing = await startFeathers();
    const socket = io(pushing.url, { transports: ['websocket'], forceNew: true });
    const errors: unknown[] = [];
    const client = createApi({ baseUrl: pushing.url, onError: (error) => errors.push(error) });
    try {
      await pushing.bikes.create({ brand: 'Trek', year: 2021 });
      await until(() => socket.connected);
      const Live = client.rebase(FeathersApi, Queries, Realtime(socketIoSource(socket))).model('/bikes');
      const query = Live.$query().where({ brand: 'Trek' }).sort('-year');
      const [[first], live] = [await query.$search(), Live.$live(query)];
      // An attribute named `data` is no envelope.
      await pushing.bikes.create({ brand: 'Trek', year: 2022, data: [1] });
      await until(() => expect(pluck(live, 'year')).to.eql([2022, 2021]));
      await first.$update({ year: 2023 });
      await pushing.bikes.remove(2);
      await until(() => expect(pluck(live, 'year')).to.eql([2023]));
      expect([live[0] === first, errors]).to.eql([true, []]);
    } finally {
      client.dispose();
      socket.close();
      await pushing.stop();
    }
  });
});

describe('FeathersApi', () => {
  useApi();
  let Bike;
  beforeEach(() => {
    Bike = api.rebase(FeathersApi, Queries, PagedModel, FindMany).model('/bikes');
    server.on('GET /bikes', []);
  });
  const where = (condition) => Bike.$query().where(condition);
  async function wireOf(query) {
    await query.$search();
    return decodeURIComponent(server.last.line).replace('GET /bikes?', '');
  }

  it('writes the common query syntax', async () => {
    const query = where({ brand: ['a', 'b'] }).where((is) => is.and(is.gt('year', 1), is.neq('year', 5)));
    expect(
      await wireOf(query.sort('-year', 'id', 'year').fields('dim.w', 'dim.h').limit(2).offset(3)),
    ).to.equal(
      'brand[$in][]=a&brand[$in][]=b&year[$gt]=1&year[$ne]=5' +
        '&$sort[year]=-1&$sort[id]=1&$select[]=id&$select[]=dim&$limit=2&$skip=3',
    );
    expect(await wireOf(where({ a: 1 }).where(({ not, eq }) => not(eq('a', 2))))).to.equal(
      'a=1&$and[0][a][$ne]=2',
    );
    expect(
      await wireOf(where(({ and, or, eq }) => or(eq('a', 1), and(eq('b', 2), or(eq('c', 3), eq('d', 4)))))),
    ).to.equal('$or[0][a]=1&$or[1][b]=2&$or[1][c]=3&$or[2][b]=2&$or[2][d]=4');
  });

  it("writes an adapter's own operator", async () => {
    Bike.mix(queryOperators({ like: { wire: 'ilike', test: () => true } }));
    expect(await wireOf(where(({ like }) => like('brand', 'T%')))).to.equal('brand[$ilike]=T%');
  });

  it('refuses what qs or an adapter would read otherwise', () => {
    const pair = ({ or, eq }, name) => or(eq(`${name}x`, 1), eq(`${name}y`, 1));
    const cases: [unknown, string][] = [
      [{ year: upTo(21) }, 'a list of more than 20'],
      [{ toString: 1 }, 'the name "toString"'],
      [Object.fromEntries(upTo(51).map((at) => [`a${at}`, upTo(20)])), 'more than 1000 parameters'],
      [(is) => is.and(pair(is, 'a'), is.or(is.eq('b', 1), is.in('c', [1, 2]))), 'within a second "or"'],
      [
        (is) => is.or(is.eq('a', 1), is.and(...[...'bcdef'].map((name) => pair(is, name)))),
        '20 alternatives',
      ],
      [(is) => is.or(is.eq('a', 1), is.and(is.gt('b', 1), is.gt('b', 2))), 'two such conditions on "b"'],
      [(is) => is.not(is.lt('a', 1)), '"not"'],
    ];
    for (const [condition, what] of cases) expect(() => where(condition).$search()).to.throw(TypeError, what);
    Bike = api.model('/sql').mix({ $config: { neqSkipsNull: true } });
    expect(() => where((is) => is.not(is.in('a', [1, 2]))).$search()).to.throw(TypeError, '"not"');
  });

  it('reads errors that a hook gives by name, and skips what is no error of a field', async () => {
    const errorsOf = async (status: number, body: unknown) => {
      server.on('POST /bikes', body, status);
      return (await failureOf(Bike.$create({}))).fieldErrors;
    };
    const data = [null, { message: 'no path' }, { instancePath: '/a~1b~0', message: 'is odd' }];
    expect(await errorsOf(400, { data, errors: { email: 'is taken' } })).to.eql({
      'a/b~': ['is odd'],
      email: ['is taken'],
    });
    expect([await errorsOf(500, { data }), await errorsOf(400, { data: { id: 'x' } })]).to.eql([{}, {}]);
  });
});
