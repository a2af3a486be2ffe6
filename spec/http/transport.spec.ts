import axios from 'axios';
import { expect } from 'chai';
import { createApi, DecodeError, parseJson, stringifyJson } from 'restmix';
import sinon from 'sinon';
import { api, failureOf, server, useApi } from '../support/setup.js';

describe('requests', () => {
  useApi();
  let Bike;
  beforeEach(() => {
    Bike = api.model('/bikes');
    server.on('GET /bikes', []).on('GET /bikes/1', { id: 1 });
  });

  it("reads the API's headers and parameters at send time, under the request's own", async () => {
    let count = 0;
    api.configure({
      headers: async () => ({ 'X-Count': ++count, 'x-a': 'api', 'X-B': 'api' }),
      params: () => ({ v: 1, page: 1 }),
    });
    await Bike.$search().$fetch();
    await Bike.dummy().$send({ params: { page: 2 }, headers: { 'X-A': 'own', 'x-b': null } });
    expect(server.requests.map(({ headers }) => headers['x-count'])).to.eql(['1', '2', '3']);
    expect(server.last.headers)
      .to.include({ 'x-a': 'own', accept: 'application/json' })
      .and.not.have.property('x-b');
    expect(server.last.line).to.equal('GET /bikes?v=1&page=2');
  });

  it('fails the action when those cannot be read', async () => {
    api.configure({ headers: () => Promise.reject(new Error('logged out')) });
    expect([(await failureOf(Bike.$search())).message, server.lines]).to.eql(['logged out', []]);
  });

  it('sends basic authentication in UTF-8', async () => {
    api.configure({ auth: { username: 'ann', password: 'pä:ss' } });
    await Bike.$search();
    expect(server.last.headers.authorization).to.equal(
      `Basic ${Buffer.from('ann:pä:ss').toString('base64')}`,
    );
  });

  it('takes the origin of an absolute model URL as its own when there is no base URL', async () => {
    await createApi({ headers: { 'X-Key': 'k' } })
      .model(`${server.url}/bikes`)
      .$find(1);
    expect(server.last.headers['x-key']).to.equal('k');
  });

  describe('queries', () => {
    const queryOf = async (params, arrayFormat) => {
      await api.model('/bikes').mix({ $config: { arrayFormat } }).$search(params);
      return server.last.line.slice('GET /bikes?'.length).replace(/%5[BD]/g, decodeURIComponent);
    };

    it('write arrays in the configured format', async () => {
      const params = { id: [1, 'a,b'], none: [] };
      expect(await queryOf(params)).to.equal('id=1&id=a%2Cb');
      expect(await queryOf(params, 'brackets')).to.equal('id[]=1&id[]=a%2Cb');
      expect(await queryOf(params, 'comma')).to.equal('id=1,a%2Cb');
    });

    it('write objects, dates and null, and leave out undefined', async () => {
      expect(
        await queryOf({ a: { b: false }, or: [{ c: 1n }], at: new Date(0), no: null, out: undefined }),
      ).to.equal('a[b]=false&or[0][c]=1&at=1970-01-01T00%3A00%3A00.000Z&no=');
    });

    it('refuse what has no text', async () => {
      const cycle = {};
      cycle.self = cycle;
      expect((await failureOf(queryOf({ a: NaN }))).message).to.contain('the parameter "a" is NaN');
      expect((await failureOf(queryOf({ a: new Set() }))).message).to.contain(
        'the parameter "a" is an object',
      );
      expect((await failureOf(queryOf(cycle))).message).to.contain('deeper than the limit');
    });
  });

  describe('bodies that are not JSON', () => {
    it('go as they are, with progress', async () => {
      const form = new FormData();
      form.append('file', new Blob(['bytes']), 'a.txt');
      const onProgress = sinon.spy();
      for (const data of ['plain', new URLSearchParams({ a: 'b c' }), form]) {
        await Bike.dummy().$send({ method: 'POST', data, onProgress });
      }
      const [text, params, multipart] = server.requests;
      expect([text.text, params.text]).to.eql(['plain', 'a=b+c']);
      expect(params.headers['content-type']).to.contain('application/x-www-form-urlencoded');
      expect(multipart.headers['content-type']).to.contain('multipart/form-data; boundary=');
      expect([multipart.text.includes('bytes'), onProgress.firstCall.args[0]]).to.eql([
        true,
        { loaded: 5, total: 5 },
      ]);
    });

    it('are read by responseType', async () => {
      server.on('GET /bikes', '<b>é</b>', 200, { 'content-type': 'text/html' });
      const read = async (responseType) => (await Bike.dummy().$send({ responseType })).$response.data;
      expect([await read('text'), await (await read('blob')).text()]).to.eql(['<b>é</b>', '<b>é</b>']);
      expect((await read('arraybuffer')).byteLength).to.equal(9);
    });
  });

  describe("the user's axios instance", () => {
    it('runs its interceptors on values, and may retry', async () => {
      const http = axios.create({ baseURL: server.url });
      const bodies = [];
      http.interceptors.request.use((config) => (bodies.push(config.data), config));
      http.interceptors.response.use(
        (response) => ({ ...response, data: response.data.payload }),
        (error) =>
          http.request({
            ...error.config,
            headers: { ...error.config.headers, 'X-Token': error.response.data.token },
          }),
      );
      server.on('POST /bikes', (request) =>
        request.headers['x-token']
          ? request.answer({ payload: { id: 1 } })
          : request.answer({ token: 't' }, 401),
      );
      const bike = await createApi({ http }).model('/bikes').$create({ a: 1 });
      expect([bike.id, bodies[0], server.last.body]).to.eql([1, { a: 1 }, { a: 1 }]);
    });

    it('must give back the response', async () => {
      const http = axios.create();
      http.interceptors.response.use((response) => response.data);
      api.configure({ http });
      expect((await failureOf(Bike.$find(1))).message).to.contain(
        'returned something other than the response',
      );
    });

    it("works with axios's fetch adapter", async () => {
      api.configure({ http: axios.create({ adapter: 'fetch' }) });
      server.on('POST /bikes', '{"id":9007199254740993}');
      expect((await Bike.$create({ a: 1 })).id).to.equal(9007199254740993n);
      expect([server.last.body, (await failureOf(Bike.$find(2))).status]).to.eql([{ a: 1 }, 404]);
    });
  });

  describe('a transport', () => {
    it('replaces axios, here with fetch', async () => {
      const transport = sinon.spy(async ({ method, url, headers, data, signal }) => {
        const answer = await fetch(url, { method, headers, signal, body: stringifyJson(data) });
        return { status: answer.status, headers: answer.headers, data: parseJson(await answer.text()) };
      });
      api.configure({ transport, params: { v: 1 } });
      server.on('POST /bikes', undefined, 201, { Location: '/bikes/3' });
      expect((await Bike.$create({ n: 2n ** 64n })).$pk).to.equal(3);
      expect(transport.firstCall.args[0]).to.deep.include({
        url: `${server.url}/bikes?v=1`,
        data: { n: 2n ** 64n },
        responseType: 'json',
      });
      expect([server.last.text, (await failureOf(Bike.$find(2))).status]).to.eql([
        '{"n":18446744073709551616}',
        404,
      ]);
    });

    it('fails with a NetworkError if it rejects, answers wrongly or never does', async () => {
      for (const transport of [
        () => Promise.reject('offline'),
        async () => ({}),
        () => new Promise(() => {}),
      ]) {
        api.configure({ transport, timeout: 20 });
        expect((await failureOf(Bike.$find(1))).name).to.equal('NetworkError');
      }
    });
  });
});

describe('parseJson and stringifyJson', () => {
  it('keep large integers exact, and all else as JSON does', () => {
    const text =
      '{"a":[9007199254740991,9007199254740992,-1e+21,0.5,"\\"12345678901234567890"],"12345678901234567890":null}';
    expect(parseJson(text).a).to.eql([
      9007199254740991,
      9007199254740992n,
      -1e21,
      0.5,
      '"12345678901234567890',
    ]);
    expect(stringifyJson(parseJson(text))).to.equal(text);
    expect(stringifyJson({ n: 1n, at: new Date(0), no: undefined, list: [undefined] })).to.equal(
      '{"n":1,"at":"1970-01-01T00:00:00.000Z","list":[null]}',
    );
  });

  it('read blank text as nothing, and refuse the rest', () => {
    const cycle = [];
    cycle.push(cycle);
    expect([parseJson(' '), parseJson('\ufeff1')]).to.eql([undefined, 1]);
    expect(() => parseJson('{')).to.throw(DecodeError);
    expect(() => stringifyJson(cycle)).to.throw('deeper than the limit');
  });
});
