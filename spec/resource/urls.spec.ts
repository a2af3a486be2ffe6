import { expect } from 'chai';
import { api, failureOf, server, useApi } from '../support/setup.js';

describe('names and URLs', () => {
  useApi();
  const namesOf = (url, $config = {}) => {
    const model = api.model(url).mix({ $config });
    return [model.identity(), model.identity(true)];
  };

  it('names a model after its URL, unless it is configured', () => {
    expect(namesOf('/api/v1/people/')).to.eql(['person', 'people']);
    expect(namesOf('/vehicle')).to.eql(['vehicle', 'vehicles']);
    expect(namesOf('/shops/:shopId/bikes/:kind?a=b')).to.eql(['bike', 'bikes']);
    expect(namesOf(undefined, { name: 'mouse' })).to.eql(['mouse', 'mice']);
    expect(namesOf('/things', { name: 'fish', plural: 'fishes' })).to.eql(['fish', 'fishes']);
    expect(namesOf(undefined)).to.eql([undefined, undefined]);
    expect(api.model('/bikes').getProperty('plural')).to.equal('bikes');
  });

  it('joins the base, the prefix and the URL with one slash each', async () => {
    api.configure({ baseUrl: `${server.url}/api/` });
    const Bike = api.model('bikes/').mix({ $config: { urlPrefix: '/v1/' } });
    await Bike.$new(1).$destroy();
    await Bike.mix({ $config: { trailingSlash: true } }).$create();
    await Bike.$new(1).$destroy();
    expect(server.lines).to.eql(['DELETE /api/v1/bikes/1', 'POST /api/v1/bikes/', 'DELETE /api/v1/bikes/1/']);
  });

  it("leaves an absolute URL alone, and keeps a URL's query at its end", async () => {
    api.configure({ baseUrl: `${server.url}/api` });
    const Bike = api.model(`${server.url}/bikes?v=2`).mix({ $config: { urlPrefix: '/v1' } });
    await failureOf(Bike.$find(1, { a: 1 }));
    expect(server.lines).to.eql(['GET /bikes/1?v=2&a=1']);
  });

  it('asks a URL function anew each time', async () => {
    let shop = 'a';
    const Bike = api.model(() => `/${shop}/bikes`);
    await Bike.$create();
    shop = 'b';
    await Bike.$create();
    expect(server.lines).to.eql(['POST /a/bikes', 'POST /b/bikes']);
    expect(() => api.model(() => undefined).$url()).to.throw('must return text');
  });

  it('does not need a URL function to work until a request is made', async () => {
    let shop = null;
    const Bike = api.model(() => `/${shop.id}/bikes`);
    expect(() => Bike.mix({ size: { decod: 1 } })).to.throw('unknown modifier');
    const bike = Bike.$build();
    expect(await failureOf(bike.$save())).to.be.instanceOf(TypeError);
    shop = { id: 4 };
    await bike.$save();
    expect(server.lines).to.eql(['POST /4/bikes']);
  });

  describe('with attributes', () => {
    let Post;
    beforeEach(() => (Post = api.model('/categories/:categoryId/posts')));

    it('fills them from parameters, and remembers them', async () => {
      server.on('GET /categories/a%2Fb/posts', [{ id: 1 }]).on('GET /categories/2/posts/5', { id: 5 });
      const posts = await Post.$search({ categoryId: 'a/b', page: 1 });
      await posts[0].$save();
      await posts.$create({});
      await (await Post.$find(5, { categoryId: 2 })).$destroy();
      expect(server.lines).to.eql([
        'GET /categories/a%2Fb/posts?page=1',
        'PUT /categories/a%2Fb/posts/1',
        'POST /categories/a%2Fb/posts',
        'GET /categories/2/posts/5',
        'DELETE /categories/2/posts/5',
      ]);
    });

    it('leaves a record where it was found when its collection goes on', async () => {
      server.on('GET /categories/4/posts', [{ id: 1 }]).on('GET /categories/5/posts', [{ id: 1 }]);
      const posts = await Post.$collection().$fetch({ categoryId: 4 });
      const [first] = posts;
      await posts.$refresh({ categoryId: 5 });
      expect([first.$url(), posts[0].$url()]).to.eql(['/categories/4/posts/1', '/categories/5/posts/1']);
    });

    it('moves a record by saving it at its old URL', async () => {
      server.on('POST /categories/1/posts', { id: 5, categoryId: 1 });
      const post = await Post.$create({ categoryId: 1 });
      await post.$update({ categoryId: 2 }).$destroy();
      expect(server.lines.slice(1)).to.eql(['PUT /categories/1/posts/5', 'DELETE /categories/2/posts/5']);
    });

    it('says which one is missing', async () => {
      expect((await failureOf(Post.$search())).message).to.contain('Post: the URL needs "categoryId"');
      expect(server.lines).to.eql([]);
    });
  });

  describe('with composite keys', () => {
    const lineWith = (keySeparator) =>
      api.model('/lines').mix({ $config: { primaryKey: ['order', 'no'], keySeparator } });

    it('joins the parts, and escapes the separator inside them', () => {
      expect(lineWith().$buildRaw({ order: 'a/b', no: 0 }).$url()).to.equal('/lines/a%2Fb/0');
      expect(lineWith('-').$new(['a-b', 1]).$url()).to.equal('/lines/a%2Db-1');
      expect(lineWith().$buildRaw({ order: 1, no: 2 }).$pk).to.eql([1, 2]);
      expect(lineWith().$buildRaw({ order: 1 }).$pk).to.equal(undefined);
      expect(() => lineWith().$find(1)).to.throw('a key must be an array of order and no');
    });

    it('tells records apart by all parts', () => {
      const lines = lineWith().$collection();
      lines.$decode([
        { order: 1, no: 1 },
        { order: 1, no: 2 },
        { order: '1', no: '2' },
      ]);
      expect(lines).to.have.length(2);
    });

    it('reads them from a Location', async () => {
      server.on('POST /lines', undefined, 201, { location: '/lines/a%2Cb,2' });
      expect((await lineWith(',').$create()).$pk).to.eql(['a,b', 2]);
    });
  });

  it('says why an action has no URL', async () => {
    expect((await failureOf(api.model().$search())).message).to.contain('the model has no URL');
    expect((await failureOf(api.model('/bikes').$build().$fetch())).message).to.contain('it has no key yet');
    expect((await failureOf(api.model().dummy().$send({}))).message).to.contain('$send needs a url');
  });
});
