import { expect } from 'chai';
import { createApi } from 'restmix';
import { dehydrate, hydrate, Observable, PagedModel, SharedModel } from 'restmix/plugins';
import { collectGarbage } from '../support/memory.js';
import { api, failureOf, pluck, server, startServer, useApi } from '../support/setup.js';

describe('PagedModel', () => {
  useApi();
  const model = (...parts) => api.model('/bikes').mix(PagedModel, ...parts);
  const rows = (...ids) => ids.map((id) => ({ id }));
  const linkTo = (url) => ({ link: `<${url}>; rel="next"` });
  /** Answers with numbered pages. */
  const paged = (path, pages, names = ['x-page', 'x-page-total', 'page']) =>
    server.on(`GET ${path}`, ({ query, answer }) => {
      const page = Number(query.get(names[2]) ?? 1);
      answer(pages[page - 1], 200, {
        [names[0]]: `${page}`,
        [names[1]]: `${pages.length}`,
        'x-total-count': `${pages.flat().length}`,
      });
    });
  async function walked(collection) {
    const ids: unknown[] = [];
    for await (const { id } of collection.$walk()) ids.push(id);
    return ids;
  }
  const placeOf = ({ $page, $pageCount, $total, $hasMore }) => [$page, $pageCount, $total, $hasMore];

  it('reads its place from headers, appends no record twice, and starts again on a refresh', async () => {
    paged('/bikes', [rows(1, 2), rows(2, 3), rows(4)]);
    const bikes = model().$collection({ q: 'a' });
    expect(placeOf(bikes)).to.eql([undefined, undefined, undefined, false]);
    expect(placeOf(await bikes.$fetchMore())).to.eql([1, 3, 5, true]);
    await bikes.$fetchMore().$fetchMore().$fetchMore();
    expect([pluck(bikes, 'id'), placeOf(bikes)]).to.eql([
      [1, 2, 3, 4],
      [3, 3, 5, false],
    ]);
    await bikes.$refresh().$fetchMore();
    expect([pluck(bikes, 'id'), bikes.$page]).to.eql([[1, 2, 3], 2]);
    expect(server.lines.map((line) => line.slice('GET /bikes?q=a'.length))).to.eql([
      '',
      '&page=2',
      '&page=3',
      '',
      '&page=2',
    ]);
  });

  it('goes on with the parameters of the fetch that it continues, under the configured names', async () => {
    paged('/bikes', [rows(1), rows(2)], ['p', 'of', 'nr']);
    const Bike = model({ $config: { pageHeader: 'P', pageCountHeader: 'Of', pageParam: 'nr' } });
    await Bike.$collection().$fetch({ q: 'a' }).$fetchMore();
    expect(server.last.line).to.equal('GET /bikes?q=a&nr=2');
  });

  it('stays where it was after a failure, and tries the same page again', async () => {
    paged('/bikes', [rows(1), rows(2)]).on('GET /bikes?page=2', {}, 503);
    const bikes = await model().$search();
    expect((await failureOf(bikes.$fetchMore())).status).to.equal(503);
    server.on('GET /bikes?page=2', [1]);
    expect((await failureOf(bikes.$fetchMore())).name).to.equal('DecodeError');
    server.on('GET /bikes?page=2', rows(2));
    expect(pluck(await bikes.$fetchMore(), 'id')).to.eql([1, 2]);
  });

  it('forgets its place when other rows take that of its pages, and starts over once it is cleared', async () => {
    paged('/users/1/bikes', [rows(1, 2), rows(3, 4), rows(5)]);
    const user = api
      .model('/users')
      .mix({ bikes: { hasMany: model() } })
      .$new(1);
    const bikes = await user.bikes.$fetchMore().$fetchMore();
    expect(bikes.$decode(rows(9)).$page).to.equal(2);
    user.$decode({ id: 1, bikes: rows(1) });
    expect([pluck(await bikes.$fetchMore(), 'id'), placeOf(bikes)]).to.eql([
      [1],
      [undefined, undefined, undefined, false],
    ]);
    await bikes.$refresh().$fetchMore();
    expect(pluck(await bikes.$clear().$fetchMore(), 'id')).to.eql([1, 2]);
  });

  it("goes on at the place that its fetch's parameters named", async () => {
    paged('/shops/7/bikes', [rows(1), rows(2), rows(3)]).on(
      'GET /shops/7/bikes?page=2',
      rows(2),
      200,
      linkTo('?page=3'),
    );
    const bikes = api.model('/shops/:shopId/bikes').mix(PagedModel).$collection().$fetch({ shopId: 7 });
    expect([await walked(bikes), pluck(await bikes.$fetchMore().$fetchMore(), 'id')]).to.eql([
      [1, 2, 3],
      [1, 2, 3],
    ]);
  });

  it('tells subscribers of its place', async () => {
    paged('/bikes', [[], []]);
    const bikes = model(Observable).$search();
    const seen: unknown[] = [];
    bikes.subscribe((view) => seen.push(view.$page));
    await bikes.$fetchMore();
    expect(seen).to.eql([undefined, 1, 2]);
  });

  describe('links', () => {
    it('are followed as they are, with no parameter twice', async () => {
      api.configure({ baseUrl: `${server.url}/v1`, params: { key: 'k', lang: 'de' } });
      const link =
        '</first>; rel="first"; title="a, <b>; rel=next", <bikes?key=k&after=a,b+c#x> ; REL="last next"';
      server
        .on('GET /v1/bikes?key=k&lang=de&q=1', rows(1), 200, { link })
        .on('GET /v1/bikes', rows(2), 200, { link: '</more>; rel=next' });
      server.on('GET /more', rows(3));
      expect(await walked(model().$search({ q: 1 }))).to.eql([1, 2, 3]);
      expect(server.lines.slice(1)).to.eql([
        'GET /v1/bikes?after=a,b+c&key=k&lang=de',
        'GET /more?key=k&lang=de',
      ]);
    });

    it('get what hooks add, unless they have it', async () => {
      const Bike = model({
        $hooks: { 'before-request': ({ params }) => void Object.assign(params, { a: 1, b: 1 }) },
      });
      server.on('GET /bikes?a=1&b=1', [], 200, linkTo('?a=1&page=2')).on('GET /bikes', []);
      await Bike.$search().$fetchMore();
      expect(server.last.line).to.equal('GET /bikes?a=1&page=2&b=1');
    });

    it('work with a base URL that is only a path', async () => {
      const asked: string[] = [];
      const transport = async ({ url }) => ({
        status: 200,
        data: [],
        headers: asked.push(url) === 1 ? linkTo('/api/bikes?page=2') : {},
      });
      await createApi({ baseUrl: '/api', transport }).model('/bikes').mix(PagedModel).$search().$fetchMore();
      expect(asked).to.eql(['/api/bikes', '/api/bikes?page=2']);
    });

    it('take no credentials to another origin', async () => {
      const other = (await startServer()).on('GET /next', rows(2));
      api.configure({
        headers: { Authorization: 'Bearer secret' },
        params: { key: 'secret' },
        auth: { username: 'a', password: 'secret' },
      });
      const Bike = model({
        $hooks: {
          'before-request': (request) =>
            Object.assign(request.headers, { 'X-Token': 'secret' }) && (request.params.token = 'secret'),
        },
      });
      server.on('GET /bikes', rows(1), 200, linkTo(`${other.url.replace('http:', '')}/next?key=secret`));
      expect(await walked(Bike.$search())).to.eql([1, 2]);
      expect([other.lines, other.last.headers.authorization, other.last.headers['x-token']]).to.eql([
        ['GET /next'],
        undefined,
        undefined,
      ]);
    });

    it('that loop end with an error, after each record has come once', async () => {
      server
        .on('GET /bikes?a=1&b=2', rows(1), 200, linkTo('?page=2'))
        .on('GET /bikes?page=2', rows(2), 200, linkTo('/bikes/?b=2&a=1'));
      const bikes = model().$search({ a: 1, b: 2 });
      const ids: unknown[] = [];
      const error = await failureOf(
        (async () => {
          for await (const { id } of bikes.$walk()) ids.push(id);
        })(),
      );
      expect([ids, error.name, error.message]).to.eql([
        [1, 2],
        'DecodeError',
        "Bike: the server's next page is one that it has given already",
      ]);
      await bikes.$fetchMore();
      expect((await failureOf(bikes.$fetchMore())).message).to.equal(error.message);
    });

    it('end too if the server ignores the number of the page', async () => {
      server.on('GET /bikes', rows(1), 200, { 'x-page': '1', 'x-page-total': '2' });
      expect((await failureOf(walked(model().$search()))).message).to.contain('has given already');
    });

    it('must be HTTP, and cannot come from parameters', async () => {
      for (const link of ['data:,[]', 'http://']) {
        server.on('GET /bikes', rows(1), 200, linkTo(link));
        const bikes = await model().$search();
        expect((await failureOf(bikes.$fetchMore())).message).to.equal(
          'Bike: the link to the next page is not an HTTP URL',
        );
      }
      await model().$search({ $link: { url: '/elsewhere' } });
      expect(server.last.line).to.equal('GET /bikes?%24link%5Burl%5D=%2Felsewhere');
    });
  });

  describe('$walk', () => {
    it('starts from what the collection has, leaves that as it is, and asks for no more than is read', async () => {
      paged('/bikes', [rows(1, 2), rows(2, 3), rows(4)]);
      const bikes = model().$search();
      expect([await walked(bikes), await walked(bikes), pluck(bikes, 'id'), bikes.$page]).to.eql([
        [1, 2, 3, 4],
        [1, 2, 3, 4],
        [1, 2],
        1,
      ]);
      server.requests.length = 0;
      for await (const { id } of model().$collection().$walk()) if (id === 3) break;
      expect(server.lines).to.eql(['GET /bikes', 'GET /bikes?page=2']);
    });

    it('works on a relation, and fails for a failed search', async () => {
      paged('/users/1/bikes', [rows(1), rows(2)]);
      const User = api.model('/users').mix({ bikes: { hasMany: model(), inverseOf: 'rider' } });
      const user = User.$new(1);
      for await (const bike of user.bikes.$walk()) expect(bike.rider).to.equal(user);
      expect([server.lines.length, (await failureOf(walked(model().$search()))).status]).to.eql([2, 404]);
    });

    // Of 100 pages. The engine at times keeps up to two beside the one in use.
    for (const [name, parts, most] of [
      ['alone', [], 3000],
      ['beside a cache of 1,000', [SharedModel, { $config: { cacheSize: 1000 } }], 4300],
    ]) {
      it(`holds about a page of 100,000 rows at a time, ${name}`, async () => {
        server.on('GET /bikes', ({ query, answer }) => {
          const page = Number(query.get('page') ?? 1);
          answer(
            Array.from({ length: 1000 }, (_, at) => ({ id: (page - 1) * 1000 + at })),
            200,
            { 'x-page': `${page}`, 'x-page-total': '100' },
          );
        });
        const samples: WeakRef<object>[] = [];
        const held: number[] = [];
        let count = 0;
        for await (const bike of model(...parts)
          .$collection()
          .$walk()) {
          if (count++ % 100 === 0) samples.push(new WeakRef(bike));
          if (count % 33_300 !== 0) continue;
          await collectGarbage();
          held.push(100 * samples.filter((sample) => sample.deref()).length);
        }
        expect([count, held.length]).to.eql([100_000, 3]);
        expect(Math.max(...held)).to.be.within(100, most);
      });
    }
  });

  it('keeps its place through a server render', async () => {
    server
      .on('GET /bikes', rows(1), 200, { 'x-total-count': '2', ...linkTo(`${server.url}/bikes?after=1`) })
      .on('GET /bikes?after=1', rows(2));
    const back = createApi({ baseUrl: server.url });
    await back.model('/bikes').mix(PagedModel, SharedModel).$search();
    const Bike = model(SharedModel);
    expect(dehydrate(back)).not.to.contain(server.url);
    hydrate(api, dehydrate(back));
    const bikes = Bike.$search();
    expect([bikes.$total, bikes.$hasMore, pluck(await bikes.$fetchMore(), 'id'), server.lines.length]).to.eql(
      [2, true, [1, 2], 2],
    );
  });
});
