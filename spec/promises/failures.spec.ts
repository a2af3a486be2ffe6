import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { DecodeError, HttpError, NetworkError } from 'restmix';
import { DefaultPacker } from 'restmix/plugins';
import sinon from 'sinon';
import { api, data, failureOf, server, unhandled, useApi } from '../support/setup.js';

describe('every action settles, and says why', () => {
  useApi();
  let Bike;
  beforeEach(() => (Bike = api.model('/bikes')));
  const find = (...answer) => server.on('GET /bikes/1', ...answer) && Bike.$find(1);

  it('rejects a refusal with an HttpError', async () => {
    const bike = find({ reason: 'no' }, 403);
    const error = await failureOf(bike);
    expect(error).to.be.instanceOf(HttpError).and.include({ name: 'HttpError', status: 403, resource: bike });
    expect([error.message, error.response.data]).to.eql([
      `GET ${server.url}/bikes/1 answered 403`,
      { reason: 'no' },
    ]);
    expect([bike.$status, bike.$error, bike.$response.status, data(bike)]).to.eql(['error', error, 403, {}]);
    const page = await failureOf(find('<h1>Down</h1>', 502, { 'content-type': 'text/html' }));
    expect([page.status, page.response.data]).to.eql([502, '<h1>Down</h1>']);
  });

  it('rejects with a NetworkError when the connection breaks, before or during the body', async () => {
    const cutOff = ({ response }) =>
      response.writeHead(200, { 'content-length': 99 }).write('{"id":', () => response.destroy());
    for (const answer of [({ response }) => response.destroy(), cutOff]) {
      const bike = find(answer);
      expect(await failureOf(bike))
        .to.be.instanceOf(NetworkError)
        .and.include({ name: 'NetworkError', resource: bike });
    }
  });

  it('gives up at the timeout, even on an answer that trickles', async () => {
    api.configure({ timeout: 150 });
    const error = await failureOf(find(({ response }) => response.writeHead(200).write('{')));
    expect(error)
      .to.be.instanceOf(NetworkError)
      .with.property('message')
      .that.contains('within the timeout of 150 ms');
    await server.last?.closed;
  });

  it('counts a blank answer to a save as confirming what was sent', async () => {
    for (const answer of [
      [undefined, 204],
      ['', 200],
      [' \n', 200, { 'content-type': 'text/html' }],
    ]) {
      server.on('PUT /bikes/1', ...answer);
      const bike = await Bike.$buildRaw({ id: 1, a: 1 }).$update({ a: 2 });
      expect([bike.$status, bike.a, bike.$decode({ a: 3 }).a]).to.eql(['ok', 2, 3]);
    }
  });

  it('names the request and the content type of a body that is not JSON', async () => {
    const error = await failureOf(find('<html>Log in</html>', 200, { 'content-type': 'text/html' }));
    expect(error).to.be.instanceOf(DecodeError).and.include({ name: 'DecodeError' });
    expect(error.message).to.equal(
      `GET ${server.url}/bikes/1 answered 200 (text/html): the body is not JSON`,
    );
  });

  it('does not take a web page for a create or a destroy that succeeded', async () => {
    const page = ['<html>Log in</html>', 200, { 'content-type': 'text/html' }];
    server
      .on('POST /bikes', ...page)
      .on('DELETE /bikes/1', ...page)
      .on('DELETE /bikes/2', 'Deleted', 200, { 'content-type': 'text/plain' });
    const [created, destroyed] = [Bike.$create(), Bike.$new(1).$destroy()];
    await Promise.all([failureOf(created), failureOf(destroyed)]);
    expect([created.$isNew(), destroyed.$destroyed, (await Bike.$new(2).$destroy()).$destroyed]).to.eql([
      true,
      false,
      true,
    ]);
  });

  it('refuses JSON of the wrong kind', async () => {
    for (const body of ['[]', 'null', '5', '"a"', '']) {
      expect(await failureOf(find(body)), body).to.be.instanceOf(DecodeError);
    }
    server.on('GET /bikes', { bikes: [] });
    expect((await failureOf(Bike.$search())).message).to.contain(
      'expected an array of Bike records, and got an object',
    );
  });

  it('names the root key that it expected and those that it found', async () => {
    Bike.mix(DefaultPacker);
    const error = await failureOf(find({ data: {}, meta: {} }));
    expect(error).to.be.instanceOf(DecodeError);
    expect(error.message).to.contain('expected the root key "bike", and found the keys "data", "meta"');
    expect((await failureOf(find([]))).message).to.contain('found an array');
    expect((await failureOf(find(''))).message).to.contain('the body is blank');
  });

  it('leaves all data as it was, and runs no hook, when the last row is bad', async () => {
    const Other = api.model('/others');
    const hook = sinon.spy();
    Bike.mix({
      at: { serialize: 'date' },
      owner: { belongsTo: Other },
      tags: { belongsToMany: Other },
      parts: { hasMany: Other },
      lock: { hasOne: Other },
      lines: { nests: Other },
    });
    const rowOf = (n) => ({
      id: 1,
      n,
      [`key${n}`]: n,
      owner: { id: 1, n },
      tagIds: [n],
      parts: [{ id: n }],
      lock: { id: n },
      lines: [{ id: n }],
    });
    const bikes = Bike.$collection().$decode([rowOf(1), { id: 2 }]);
    const stateOf = () => JSON.stringify([bikes, bikes.$encode(), bikes[0].owner]);
    const before = stateOf();
    Bike.mix({ $hooks: { 'after-feed': hook, 'after-add': hook, 'after-remove': hook } });
    server.on('GET /bikes', [rowOf(2), { id: 3 }, { id: 4, at: 'soon' }]);
    expect((await failureOf(bikes.$refresh())).message).to.contain('cannot decode "at"');
    expect([stateOf(), hook.callCount]).to.eql([before, 0]);
  });

  it('reads JSON the same with a byte-order mark, any +json type or a declared charset', async () => {
    const text = '{"name":"é"}';
    const bodies = [
      [Buffer.from(`\ufeff${text}`), 'application/json'],
      [Buffer.from(text), 'application/vnd.api+json'],
      [Buffer.from(text), 'text/plain'],
      [Buffer.from(text, 'latin1'), 'application/json; charset=ISO-8859-1'],
      [Buffer.from(`\ufeff${text}`, 'utf16le'), 'application/json; charset=utf-16'],
      [Buffer.from(text, 'utf16le').swap16(), 'application/json; charset=utf-16'],
    ];
    for (const [body, type] of bodies)
      expect((await find(body, 200, { 'content-type': type })).name, type).to.equal('é');
    expect((await failureOf(find(Buffer.from(text, 'latin1')))).message).to.contain(
      'cannot be read as utf-8',
    );
  });

  it('refuses data past its limits', async () => {
    const nested = (depth) => `{"a":${'['.repeat(depth - 1)}${']'.repeat(depth - 1)}}`;
    await (await find(nested(256))).$save();
    expect(server.last.text).to.equal(nested(256));
    for (const depth of [257, 100_000])
      expect((await failureOf(find(nested(depth)))).message).to.contain('limit of 256 levels');
    expect((await failureOf(find(`{"a":${'9'.repeat(5000)}}`))).message).to.contain('limit of 4096 digits');

    const bomb = Buffer.concat(Array(129).fill(gzipSync(Buffer.alloc(2 ** 20, ' '))));
    const error = await failureOf(find(bomb, 200, { 'content-encoding': 'gzip' }));
    expect(error).to.be.instanceOf(DecodeError).with.property('message').that.contains('limit of 128 MiB');
  });

  describe('a failure that nobody awaits', () => {
    const heard = async (list) => {
      while (list.length === 0) await sleep(5);
      return list.splice(0);
    };
    afterEach(() => sinon.restore());

    it('reaches onError, once', async () => {
      Bike.$find(1).$then(() => {});
      expect((await heard(unhandled)).map(({ status }) => status)).to.eql([404]);
    });

    it('is logged by default, and when onError itself fails', async () => {
      const logged = [];
      sinon.stub(console, 'error').callsFake((error) => logged.push(error.status ?? error.message));
      api.configure({ onError: undefined });
      Bike.$find(1);
      expect(await heard(logged)).to.eql([404]);
      api.configure({ onError: sinon.stub().throws(new Error('broken')) });
      Bike.$find(1);
      expect(await heard(logged)).to.eql([404, 'broken']);
    });
  });
});
