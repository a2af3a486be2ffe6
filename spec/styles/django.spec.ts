import { expect } from 'chai';
import { FindMany, PagedModel, Queries, queryOperators } from 'restmix/plugins';
import { DjangoApi } from 'restmix/styles';
import { api, data, failureOf, pluck, server, useApi } from '../support/setup.js';

// `django.backend.ts` has the specs that need Django itself.
describe('DjangoApi', () => {
  useApi();
  let Bike, User;
  beforeEach(() => {
    api.rebase(DjangoApi, Queries, PagedModel, FindMany);
    User = api.model('/users');
    const Part = api.model('/parts').mix({ bike: { belongsTo: () => Bike } });
    Bike = api.model('/bikes').mix({
      lastOwner: { belongsTo: User },
      riders: { belongsToMany: User },
      parts: { hasMany: Part, by: 'bikeId' },
    });
    server.on('GET /bikes/', []);
  });
  const paging = (pageBy: string) => api.model('/bikes').mix({ $config: { pageBy } });
  const placeOf = ({ $page, $pageCount, $total, $hasMore }) => [$page, $pageCount, $total, $hasMore];
  async function wireOf(query) {
    await query.$search();
    return decodeURIComponent(server.last.line).replace('GET /bikes/?', '');
  }

  it("has keys under the relation's own name, and a slash at the end of each URL", async () => {
    server.on('GET /bikes/1/', { id: 1, frame_size: 5, last_owner: 2, riders: [2, 3], results: [1] });
    server.on('GET /parts/', []);
    const bike = await Bike.$find(1);
    expect([data(bike), bike.lastOwnerId]).to.eql([{ id: 1, frameSize: 5, results: [1] }, 2]);
    await bike.parts.$refresh();
    await bike.$update({ lastOwner: User.$new(4) });
    await Bike.$create({ riders: [User.$new(4)] });
    expect(server.lines.slice(1)).to.eql(['GET /parts/?bike=1', 'PUT /bikes/1/', 'POST /bikes/']);
    expect(pluck(server.requests.slice(2), 'body')).to.eql([
      { id: 1, frame_size: 5, last_owner: 4, riders: [2, 3], results: [1] },
      { riders: [4] },
    ]);
  });

  it('writes lookups and ordering', async () => {
    const query = Bike.mix(queryOperators({ matches: { wire: 'regex', test: () => true } }))
      .$query()
      .where({ lastOwner: 2, year: [1, 2], madeAt: null, 'lastOwner.firstName': 'A,B' })
      .where((is) =>
        is.and(is.neq('a', null), is.contains('b', 'x'), is.startsWith('c', 'y'), is.matches('d', 'z')),
      );
    expect(await wireOf(query.sort('-madeAt', 'id'))).to.equal(
      'last_owner=2&year__in=1,2&made_at__isnull=true&last_owner__first_name=A,B&a__isnull=false' +
        '&b__icontains=x&c__istartswith=y&d__regex=z&ordering=-made_at,id',
    );
  });

  it('writes a limit and an offset as the pagination reads them', async () => {
    expect(await wireOf(Bike.$query().limit(5).offset(10))).to.equal('page_size=5&page=3');
    expect(await wireOf(paging('offset').$query().limit(5).offset(7))).to.equal('limit=5&offset=7');
    expect(await wireOf(paging('cursor').$query().limit(5))).to.equal('page_size=5');
  });

  it('refuses what the server would ignore or read otherwise', () => {
    const where = (condition) => Bike.$query().where(condition);
    for (const [query, what] of [
      ...['', ' a', 'a\n', 'a\u0085'].map((brand) => [where({ brand }), 'empty, or has white space']),
      ...['', 'a ', 'a,b'].map((brand) => [where({ brand: [brand, 'c'] }), 'a list with a value']),
      [where(({ contains }) => contains('brand', ' 7')), 'white space'],
      [where({ year: 1 }).where({ year: 2 }), 'two conditions as "year"'],
      [where({ format: 'a' }), 'the name "format"'],
      [where({ year__gt: 1 }), 'the name "year__gt"'],
      [where({ 'parts.name': 'a' }), 'many values'],
      [where({ riders: [1, 2] }), 'many values'],
      [where(({ neq }) => neq('riders', null)), 'many values'],
      [Bike.$query().sort('riders'), 'many values'],
      [
        paging('number')
          .mix({ $config: { maxPageSize: 50 } })
          .$query()
          .limit(60)
          .offset(60),
        'maxPageSize of 50',
      ],
      [where(({ neq }) => neq('year', 1)), '"neq"'],
      [Bike.$query().fields('year'), 'fields'],
      [Bike.$query().include('parts'), 'include'],
      [Bike.$query().limit(5).offset(7), 'no multiple'],
      [paging('cursor').$query().offset(5), 'an offset with $config.pageBy "cursor"'],
      [paging('none').$query().limit(5), 'a limit with $config.pageBy "none"'],
    ])
      expect(() => query.$search()).to.throw(TypeError, what);
    expect(server.lines).to.eql([]);
  });

  it('filters by an owner only under a name that the server reads', async () => {
    const Lock = api.model('/locks');
    Bike.mix({ locks: { hasMany: Lock, by: 'bikeId' }, spares: { hasMany: Lock, by: 'bike' } });
    server.on('GET /locks/', []);
    expect((await failureOf(Bike.$new(1).locks.$fetch())).message).to.include(
      '"bike" is declared as a belongsTo',
    );
    await Bike.$new(1).spares.$fetch();
    expect(server.lines).to.eql(['GET /locks/?bike=1']);
    expect(await wireOf(Bike.$query().where({ riders: 2 }))).to.equal('riders=2');
  });

  it('tells the place of each kind of page', async () => {
    const [results, next] = [[{ id: 1 }, { id: 2 }], `${server.url}/bikes/?more`];
    for (const [params, body, place] of [
      [{}, results, [1, 1, 2, false]],
      [{}, { count: 5, next, results }, [1, 3, 5, true]],
      [{ page: 3 }, { count: 8, next: null, results }, [3, 3, 8, false]],
      [{ limit: 2, offset: 2 }, { count: 5, next, results }, [2, 3, 5, true]],
      [{ cursor: 'x' }, { next, results }, [undefined, undefined, undefined, true]],
    ]) {
      server.on('GET /bikes/', body);
      expect(placeOf(await Bike.$search(params))).to.eql(place);
    }
  });

  it('ends a list at a page that is gone, but fails for any other 404', async () => {
    server.on('GET /bikes/', { count: 2, next: `${server.url}/bikes/?page=2`, results: [{ id: 1 }] });
    const bikes = await Bike.$search();
    expect(bikes.$metadata).to.have.all.keys('count', 'next');
    server.on('GET /bikes/', { detail: 'Invalid page.' }, 404);
    expect([(await bikes.$fetchMore()).length, bikes.$hasMore]).to.eql([1, false]);
    expect(await Bike.$search({ page: 9 })).to.have.length(0);
    expect(await failureOf(Bike.$search())).to.include({ status: 404 });
    server.on('GET /bikes/', '<h1>Not Found</h1>', 404, { 'content-type': 'text/html' });
    expect(await failureOf(Bike.$search({ page: 9 }))).to.include({ status: 404 });
  });

  it('does not take a page for the record that it posted', async () => {
    server.on('POST /bikes/', { count: 0, next: null, previous: null, results: [] });
    expect(await failureOf(Bike.$create({}))).to.include({ name: 'DecodeError' });
  });

  it('fetches many by `__in`, and a key with a comma on its own', async () => {
    for (const Model of [Bike, paging('none')])
      await Model.$populate([1, 'a,b', 2].map((key) => Model.$new(key)));
    expect(new Set(server.lines.map(decodeURIComponent))).to.eql(
      new Set(['GET /bikes/?id__in=1,2&page_size=2', 'GET /bikes/?id__in=1,2', 'GET /bikes/a,b/']),
    );
  });

  it('reads field errors from a 400 alone', async () => {
    const errorsOf = async (body: unknown, status = 400) => {
      server.on('POST /bikes/', body, status);
      return (await failureOf(Bike.$create({}))).fieldErrors;
    };
    const parts = [{}, { part_no: ['b'], non_field_errors: ['c'] }];
    expect(await errorsOf({ non_field_errors: ['a'], parts, detail: ['d'], last_owner: ['e'] })).to.eql({
      '': ['a'],
      'parts.1.partNo': ['b'],
      'parts.1': ['c'],
      detail: ['d'],
      lastOwner: ['e'],
    });
    expect(await errorsOf(['a'])).to.eql({ '': ['a'] });
    expect([await errorsOf({ detail: 'JSON parse error' }), await errorsOf({ a: ['b'] }, 403)]).to.eql([
      {},
      {},
    ]);
  });
});
