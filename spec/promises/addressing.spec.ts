import { inspect } from 'node:util';
import axios from 'axios';
import { expect } from 'chai';
import fc from 'fast-check';
import { api, failureOf, server, startServer, useApi } from '../support/setup.js';

describe('a request reaches the resource it was meant for', () => {
  useApi();
  let Bike;
  beforeEach(() => (Bike = api.model('/bikes')));

  it('escapes a key exactly once', async () => {
    for (const key of [0, 'room#2', 'a/b', '50%25', 'a?b']) await Bike.$new(key).$destroy();
    expect(server.lines.map((line) => line.slice('DELETE /bikes'.length))).to.eql([
      '/0',
      '/room%232',
      '/a%2Fb',
      '/50%2525',
      '/a%3Fb',
    ]);
  });

  it('throws for a key that cannot be a segment, and never asks the collection', async () => {
    for (const key of [undefined, null, '', '.', '..', NaN, {}, [], true, '\ud800']) {
      expect(() => Bike.$find(key), inspect(key)).to.throw(TypeError, /^Bike: /);
    }
    expect((await failureOf(Bike.$buildRaw({ id: '..' }).$destroy())).message).to.contain(
      '".." cannot be a key',
    );
    expect(server.lines).to.eql([]);
  });

  it('takes any key to its own URL, and any text to the server as it is', async () => {
    const text = fc.oneof(
      fc.string({ unit: 'binary', minLength: 1 }),
      fc.stringMatching(/^[./\\%?#&=+ 2eE:;'[\]]{1,6}$/),
    );
    const key = fc.oneof(text, fc.integer(), fc.bigInt()).filter((given) => given !== '.' && given !== '..');
    const property = fc.asyncProperty(key, text, text, async (id, name, value) => {
      await failureOf(Bike.$find(id, { [name]: value }));
      const [, root, ...segments] = server.last.line.split('?')[0].split('/');
      expect([root, ...segments.map(decodeURIComponent)]).to.eql(['bikes', String(id)]);
      expect([...server.last.query]).to.eql([[name, value]]);
    });
    await fc.assert(property, {
      seed: 5,
      numRuns: 150,
      examples: [
        ['%2e%2e', 'q', 'R&D 100%'],
        [1, 'name', "O'Brien"],
      ],
    });
  });

  it('saves a changed natural key at the old URL, and goes on at the new', async () => {
    const bike = Bike.mix({ $config: { primaryKey: 'code' } }).$buildRaw({ code: 'a', n: 1 });
    await bike.$update({ code: 'b' }).$save();
    expect(server.lines).to.eql(['PUT /bikes/a', 'PUT /bikes/b']);
  });

  it('refuses a header that would not arrive as it is', async () => {
    api.configure({ headers: { 'X-Name': 'a\r\nX-Admin: secret' } });
    expect((await failureOf(Bike.$find(1))).message)
      .to.contain('"X-Name" holds a line break')
      .and.not.contain('secret');
    expect(server.lines).to.eql([]);
  });

  describe('credentials', () => {
    let other;
    const secretsIn = ({ line, headers }) =>
      JSON.stringify([line, headers]).match(/secret|authorization/gi) ?? [];
    beforeEach(async () => {
      other = await startServer();
      api.configure({
        headers: { 'X-Key': 'secret' },
        params: { token: 'secret' },
        auth: { username: 'ann', password: 'secret' },
        http: axios.create({ headers: { 'X-Instance': 'secret' } }),
      });
      Bike.mix({ $hooks: { 'before-request': (request) => (request.headers['X-Hook'] = 'secret') } });
    });

    it("go to the API's own origin, and not where a link leads", async () => {
      await Bike.$new(1).$destroy();
      expect(secretsIn(server.last)).to.have.length(5);
      for (const url of [`${other.url}/next`, `${other.url.replace('http', 'HTTP')}/next`]) {
        await Bike.dummy().$send({ method: 'POST', url, headers: { 'X-Mine': 'a' }, data: {} });
        expect([secretsIn(other.last), other.last.headers['x-mine'], other.last.body]).to.eql([[], 'a', {}]);
      }
    });

    it('do not follow a redirect to another origin', async () => {
      server.on('GET /bikes/1', undefined, 302, { location: `${other.url}/bikes/1` });
      other.on('GET /bikes/1', { id: 1 });
      await Bike.$find(1);
      expect(secretsIn(other.last)).to.eql([]);
    });

    it('appear in no error, however it is printed', async () => {
      server.on('GET /bikes/2', ({ response }) => response.destroy()).on('GET /bikes/3', 'not JSON');
      for (const id of [1, 2, 3]) {
        const error = await failureOf(Bike.$find(id, { key: 'secret' }));
        expect(inspect(error, { depth: 9 }) + JSON.stringify(error)).not.to.contain('secret');
      }
    });
  });

  it('does not let a redirect turn a write into a read', async () => {
    server.on('POST /bikes', undefined, 301, { location: '/bikes/' }).on('GET /bikes/', []);
    expect((await failureOf(Bike.$create())).status).to.equal(301);
    server.on('POST /bikes', undefined, 303, { location: '/bikes/4' }).on('GET /bikes/4', { id: 4 });
    expect((await Bike.$create()).$pk).to.equal(4);
    server.on('DELETE /bikes/4', undefined, 303, { location: '/bikes/' });
    expect((await failureOf(Bike.$new(4).$destroy())).status).to.equal(303);
  });
});
