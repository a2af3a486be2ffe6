import { expect } from 'chai';
import { Queries, queryOperators, SharedModel } from 'restmix/plugins';
import { JsonServerApi } from 'restmix/styles';
import { api, failureOf, pluck, server, useApi } from '../support/setup.js';

describe('Queries', () => {
  useApi();
  let Bike, User;
  beforeEach(() => {
    User = api.model('/users').mix(SharedModel, { nick: { map: 'nick_name' } });
    Bike = api.model('/bikes').mix(SharedModel, Queries, {
      madeAt: { serialize: 'date' },
      due: { serialize: 'day' },
      price: {
        serialize: { decode: (cents) => cents / 100, encode: (euros) => euros * 100 },
        map: 'cost.cents',
      },
      owner: { belongsTo: User },
      parts: { hasMany: () => Bike },
    });
  });
  const filterOf = (condition) => Bike.$query().where(condition).$collection().$params.filter;

  describe('with no style', () => {
    it('are written as functions and lists', async () => {
      server.on('GET /bikes', [{ id: 1 }]);
      const query = Bike.$query().where(({ and, eq, gt }) => and(eq('sold', true), gt('year', 2020)));
      const bikes = await query
        .fields('year', 'dim.height')
        .include('owner')
        .sort('-year', '+brand', 'year')
        .limit(5)
        .offset(25)
        .$search({ v: 2 });
      expect([pluck(bikes, 'id'), Object.fromEntries(server.last.query)]).to.eql([
        [1],
        {
          v: '2',
          fields: 'dim.height,id,year',
          include: 'owner',
          sort: '-year,brand',
          limit: '5',
          offset: '25',
          filter: 'and(eq(sold,true),gt(year,2020))',
        },
      ]);
    });

    it('keep text apart from names, numbers and punctuation', () => {
      expect(filterOf({ a: 'b', c: '1', d: 'x"),eq(y\\', e: null, f: [1, 2n], g: undefined })).to.equal(
        'and(eq(a,"b"),eq(c,"1"),eq(d,"x\\"),eq(y\\\\"),eq(e,null),in(f,1,2))',
      );
    });

    it('write names and values as the model does, through relations too', () => {
      const where = {
        madeAt: new Date(0),
        due: new Date(2031, 2, 1),
        price: 12,
        owner: User.$new(2),
        ownerId: 3,
        'owner.nick': 'x',
        at: new Date(0),
      };
      expect(filterOf(where)).to.equal(
        'and(eq(madeAt,"1970-01-01T00:00:00.000Z"),eq(due,"2031-03-01"),eq(cost.cents,1200),eq(ownerId,2),eq(ownerId,3),eq(owner.nick_name,"x"),eq(at,"1970-01-01T00:00:00.000Z"))',
      );
    });

    it('are put in their simplest form', () => {
      const given = ({ and, or, not, eq, contains, in: among }) =>
        and(
          undefined,
          false,
          contains('a', ''),
          and(not(not(eq('b', 1))), or(among('c', []), among('d', [1, 1, null]))),
          not(among('e', [])),
        );
      expect(filterOf(given)).to.equal('and(eq(b,1),or(eq(d,1),eq(d,null)))');
      expect(filterOf({})).to.equal(undefined);
    });
  });

  it('never change, also when what they were given does', () => {
    const [base, day, years] = [Bike.$query(), new Date(0), [1, 2]];
    const narrow = base.where({ madeAt: day, year: years }).limit(1);
    day.setTime(5);
    years.push(3);
    expect([base.$collection().$params, narrow.$collection().$params.filter]).to.eql([
      {},
      'and(eq(madeAt,"1970-01-01T00:00:00.000Z"),in(year,1,2))',
    ]);
    expect(() => narrow.toJSON().where.of.pop()).to.throw(TypeError);
  });

  it('send nothing when no record can match', async () => {
    const none = await Bike.$query().where({ id: [] }).$search();
    const others = await Promise.all([
      none.$refresh(),
      none.$search({ a: 1 }),
      Bike.$query().limit(0).$search(),
    ]);
    expect([pluck(others, '$resolved'), pluck(others, 'length'), server.lines]).to.eql([
      [true, true, true],
      [0, 0, 0],
      [],
    ]);
  });

  it("go through a relation's URL and the scope's own $search, and find one record", async () => {
    Bike.mix({
      'Scope.$search'(params) {
        return this.$super({ ...params, live: 1 });
      },
    });
    server.on('GET /bikes/1/parts', []).on('GET /bikes/1', { id: 1 });
    await Bike.$new(1).parts.$query().limit(2).$search();
    await Bike.$query().include('owner').$find(1);
    expect(server.lines).to.eql(['GET /bikes/1/parts?limit=2&live=1', 'GET /bikes/1?include=owner']);
  });

  it("fail rather than lose a condition to a relation's own filter", async () => {
    const { bikes } = User.mix({ bikes: { hasMany: Bike.mix(JsonServerApi), by: 'ownerId' } }).$new(1);
    server.on('GET /bikes', []);
    await bikes.$query().where({ owner: '1' }).$search();
    const { message } = await failureOf(bikes.$query().where({ owner: 2 }).$search());
    expect([message, server.lines]).to.eql([
      'Bike: the relation needs the parameter "ownerId", which is given already',
      ['GET /bikes?ownerId=1'],
    ]);
  });

  describe('in a live list', () => {
    const ids = (query) => pluck(Bike.$live(query), 'id');
    beforeEach(() =>
      Bike.$feed([
        { id: 1, brand: 'Trek', year: 2019, ownerId: 1, big: 2n ** 60n },
        { id: 2, brand: 'trekker', year: null, ownerId: '2', big: 5n },
        { id: '10', brand: 'Giant', year: 2021, ownerId: null },
      ]),
    );

    it('follow one logic: a missing value is only unequal, text searches ignore case, and keys are keys', () => {
      const where = (condition) => ids(Bike.$query().where(condition));
      expect(where(({ neq }) => neq('year', 2019))).to.eql([2, '10']);
      expect(where(({ not, lt }) => not(lt('year', 2020)))).to.eql([2, '10']);
      expect(
        where(({ or, startsWith, contains }) => or(startsWith('brand', 'TREKK'), contains('year', '2'))),
      ).to.eql([2]);
      expect([where({ owner: 2 }), where({ ownerId: ['1', null] }), where({ big: 5 })]).to.eql([
        [2],
        [1, '10'],
        [2],
      ]);
      expect(where(({ gt }) => gt('id', '9'))).to.eql(['10']);
      expect(ids(Bike.$query().sort('-id'))).to.eql(['10', 2, 1]);
    });

    it("follow the server's way with missing values", () => {
      Bike.mix({ $config: { neqSkipsNull: true, nullsFirst: true } });
      expect([
        ids(Bike.$query().where(({ neq }) => neq('year', 2019))),
        ids(Bike.$query().sort('year')),
      ]).to.eql([['10'], [2, 1, '10']]);
    });

    it('keep a window current', () => {
      const second = Bike.$live(Bike.$query().sort('year').offset(1).limit(1));
      const seen = [pluck(second, 'id')];
      for (const row of [
        { id: 3, year: 2000 },
        { id: 4, year: 2030 },
        { id: 1, year: 2025 },
      ])
        seen.push(Bike.$feed(row) && pluck(second, 'id'));
      expect(seen).to.eql([['10'], [1], [1], ['10']]);
      expect([second.includes(Bike.$peek(10)), second.includes(Bike.$peek(1))]).to.eql([true, false]);
      expect(() => Bike.$live({ limit: -1 })).to.throw('$live takes a limit and an offset of 0 or more');
    });
  });

  describe('with operators from a mixin', () => {
    const Ranges = queryOperators({
      between(path, low, high) {
        return this.and(this.gte(path, low), this.lte(path, high));
      },
      matches: { wire: 'like', test: (held, pattern) => new RegExp(pattern, 'i').test(held) },
    });
    const condition = ({ and, between, matches }) => and(between('year', 1, 3), matches('brand', '^t'));

    it('write them in any style, and run them locally', () => {
      const Styled = api.model('/bikes').mix(Ranges, JsonServerApi);
      expect(Styled.$query().where(condition).$collection().$params).to.eql({
        year_gte: 1,
        year_lte: 3,
        brand_like: '^t',
      });
      Bike.mix(Ranges, queryOperators({})).$feed([
        { id: 1, year: 2, brand: 'Trek' },
        { id: 2, year: 2, brand: 'Giant' },
      ]);
      expect(filterOf(condition)).to.equal('and(gte(year,1),lte(year,3),like(brand,"^t"))');
      expect(pluck(Bike.$live(Bike.$query().where(condition)), 'id')).to.eql([1]);
    });

    it('refuse a wrong definition', () => {
      expect(() => queryOperators({ eq: () => undefined })).to.throw('the operator "eq" is built in');
      expect(() => queryOperators({ near: { wire: 'near' } })).to.throw('Give a function, or { test, wire }');
    });
  });

  it('refuse what could be obeyed as more than a name or a value', () => {
    const query = Bike.$query();
    const refusals = {
      "eq takes attribute paths such as 'dim.height'": () => query.where({ 'a),eq(b': 1 }),
      'sort takes attribute paths': () => query.sort('year,-secret'),
      'fields takes attribute paths': () => query.fields('$where'),
      'eq takes text, a number, a boolean, a date or a record, or null, and got an object': () =>
        query.where({ brand: { $ne: '' } }),
      'gt takes text, a number, a boolean, a date or a record, and got undefined': () =>
        query.where(({ gt }) => gt('year', undefined)),
      'lt takes text, a number, a boolean, a date or a record, and got NaN': () =>
        query.where(({ lt }) => lt('year', NaN)),
      'in takes an array': () => query.where((operators) => operators.in('year', 1)),
      'contains takes text': () => query.where(({ contains }) => contains('brand', 1)),
      'and takes conditions': () => query.where(({ and }) => and({ op: 'eq', field: 'a),b(', value: 1 })),
      'not takes a condition': () => query.where(({ not }) => not()),
      'where takes values by attribute, or a function that returns a condition': () =>
        query.where((bike) => bike.year > 1),
      'limit takes a whole number of 0 or more, and got text': () => query.limit('5'),
      'cannot include "brand": it is not a relation': () => query.include('brand'),
      '"owner" is compared with a record that has no key yet': () =>
        query.where({ owner: User.$build() }).$search(),
      'the query needs the parameter "limit", which is given already': () =>
        Bike.$collection({ limit: 1 }).$query().limit(2).$search(),
      'a query for one record may have only fields and include': () => query.limit(1).$find(1),
      '"tags" is not written as one plain value': () =>
        Bike.mix({ tags: { encode: (text) => text.split(' ') } })
          .$query()
          .where({ tags: 'a b' })
          .$search(),
    };
    for (const [message, attempt] of Object.entries(refusals)) expect(attempt).to.throw(TypeError, message);
    expect(server.lines).to.eql([]);
  });
});
