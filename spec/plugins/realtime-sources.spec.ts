import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect, promisify } from 'node:util';
import { expect } from 'chai';
import { createApi } from 'restmix';
import { eventStreamSource, Realtime, socketIoSource, webSocketSource } from 'restmix/plugins';
import sinon from 'sinon';
import { WebSocket } from 'ws';
import { EventStreamServer, type PushServer, SocketIoServer, WsServer } from '../backends/push-servers.js';
import { until } from '../backends/until.js';
import { api, data, pluck, server, startServer, unhandled, useApi } from '../support/setup.js';

const createSocket = (url: string) => new WebSocket(url);

/** Takes the next failure that reaches `onError`. */
async function nextError() {
  await until(() => unhandled.length > 0);
  return unhandled.shift() as Error & Record<string, unknown>;
}

describe('Realtime sources', () => {
  const started: PushServer[] = [];
  const start = <T extends PushServer>(pusher: T) => (started.push(pusher), pusher.start());
  const bikesOn = (source) => api.model('/bikes').mix(Realtime(source));
  useApi();
  afterEach(() => {
    sinon.restore();
    return Promise.all(started.splice(0).map((pusher) => pusher.stop()));
  });

  for (const [name, Pusher] of Object.entries({
    'socket.io': SocketIoServer,
    'a WebSocket': WsServer,
    'an event stream': EventStreamServer,
  })) {
    describe(`absync's convention over ${name}`, () => {
      let pusher: PushServer, source, Bike, all, heard: string[];
      /** Sends events, and waits until they have arrived. */
      async function push(...events: [string, unknown][]) {
        const id = Math.random();
        for (const event of [...events, ['mark', { id, seen: true }] as const]) pusher.emit(...event);
        await until(() => Mark.$peek(id) !== undefined);
      }
      let Mark;

      beforeEach(async () => {
        pusher = await start<PushServer>(new Pusher());
        source = pusher.source();
        heard = [];
        const note = (change: string) => (row) => heard.push(`${change} ${row.id}`);
        Bike = bikesOn(source).mix({
          brand: { decode: (brand) => brand.trim() },
          $hooks: {
            'after-push-create': note('create'),
            'after-push-update': note('update'),
            'after-push-destroy': note('destroy'),
          },
        });
        Mark = api.model('/marks').mix(Realtime(source));
        await until(() => pusher.clients === 1);
        await push();
        all = Bike.$all();
      });

      it('creates, updates, and deletes on a bare key', async () => {
        await push(['bike', { id: 1, brand: 'Trek' }]);
        const [bike] = all;
        await push(['bike', { bike: { id: 1, brand: 'Kôna' } }]);
        expect([all.length, data(bike)]).to.eql([1, { id: 1, brand: 'Kôna' }]);
        await push(['bike', { id: 1 }]);
        expect([all.length, bike.$destroyed]).to.eql([0, true]);
        expect([heard, server.lines]).to.eql([['create 1', 'update 1', 'destroy 1'], []]);
      });

      it('takes many rows under the plural', async () => {
        const bikes = [1, 2].map((id) => ({ id, brand: 'Trek' }));
        await push(['bikes', { bikes }], ['bikes', [{ id: 1 }, { id: 3, brand: 'Kona' }]]);
        expect(pluck(all, 'id')).to.eql([2, 3]);
      });

      it('ignores the events of no model, whatever they hold', async () => {
        await push(['ping', 'not JSON'], ['cars', { id: 1, brand: 'VW' }], ['bike sold', { id: 1, a: 1 }]);
        expect([all.length, heard]).to.eql([0, []]);
      });

      it('reports a malformed push, changes nothing, and goes on', async () => {
        await push(['bike', { id: 1, brand: 'Trek' }]);
        const good = [{ id: 1, brand: 'Kona' }, { id: 2, brand: 'Cube' }, { id: 1 }];
        const cases: [unknown, string][] = [
          ['<html>', 'not JSON'],
          [null, 'expected an object'],
          [7, 'expected an object'],
          [{ brand: 'Kona' }, 'has no key in "id"'],
          [[...good, 'x'], 'expected an object'],
          [[...good, { id: 3, brand: 5 }], 'trim'],
        ];
        for (const [payload, problem] of cases) {
          await push(['bike', payload]);
          const { name, message } = await nextError();
          expect(`${name}: ${message}`)
            .to.include('DecodeError: cannot read the push "bike"')
            .and.include(problem);
          expect([Array.from(all, data), heard]).to.eql([[{ id: 1, brand: 'Trek' }], ['create 1']]);
        }
        expect(Bike.$peek(2)).to.equal(undefined);
      });

      it('catches up after the connection is cut', async () => {
        server.on(
          'GET /bikes',
          [1, 2].map((id) => ({ id, brand: 'Trek', size: 1 })),
        );
        const listed = await Bike.$search();
        listed[0].size = 9;
        server.on(
          'GET /bikes',
          [1, 3].map((id) => ({ id, brand: 'Kona', size: 1 })),
        );
        await sleep(2);
        pusher.drop();
        await until(() => expect(pluck(all, 'id')).to.eql([1, 3]));
        expect(pluck(listed, 'id')).to.eql([1, 3]);
        expect(data(listed[0])).to.eql({ id: 1, brand: 'Kona', size: 9 });
        await push(['bike', { id: 4, brand: 'Cube' }]);
        expect([all.length, pusher.clients]).to.eql([3, 1]);
      });

      it('has one connection for many models', async () => {
        const Part = api.model('/parts').mix(Realtime(source));
        await push(['part', { id: 1, name: 'seat' }]);
        expect([Part.$peek(1).name, all.length, pusher.clients]).to.eql(['seat', 0, 1]);
      });

      it('serves two APIs, which share nothing and end apart', async () => {
        const other = createApi();
        try {
          const others = other.model('/bikes').mix(Realtime(source)).$all();
          await until(() => pusher.clients === (pusher instanceof SocketIoServer ? 1 : 2));
          await push(['bike', { id: 1, brand: 'Trek', dim: { height: 1 } }]);
          await until(() => others.length === 1);
          all[0].dim.height = 2;
          expect(others[0].dim).to.eql({ height: 1 });

          other.dispose();
          await until(() => pusher.clients === 1);
          await push(['bike', { id: 2, brand: 'Kona' }]);
          expect([all.length, others.length]).to.eql([2, 1]);
        } finally {
          other.dispose();
        }
      });

      it('lets go of its connection on dispose()', async () => {
        api.dispose();
        if (!(pusher instanceof SocketIoServer)) return until(() => pusher.clients === 0);
        const [socket] = pusher.made;
        expect([socket.listenersAny(), socket.listeners('connect'), socket.connected]).to.eql([[], [], true]);
      });
    });
  }

  describe('socketIoSource', () => {
    it('takes the first reconnect of a socket that was already open for what it is', async () => {
      const pusher = await start(new SocketIoServer());
      const source = pusher.source();
      await until(() => pusher.made[0].connected);
      const all = bikesOn(source).$all();
      server.on('GET /bikes', [{ id: 1 }]);
      pusher.drop();
      await until(() => all.length === 1);
    });
  });

  describe('webSocketSource', () => {
    async function connected(options = {}) {
      const pusher = await start(new WsServer());
      const all = bikesOn(pusher.source(options)).$all();
      await until(() => pusher.clients === 1);
      return { pusher, all };
    }

    it('reads pairs, binary frames and large integers, and skips blanks', async () => {
      const { pusher, all } = await connected();
      pusher.send('');
      pusher.send('["bikes created", {"id": 9007199254740993}]');
      pusher.send(Buffer.from('{"event": "bike", "data": {"id": 2, "brand": "Kôna"}}'));
      await until(() => all.length === 2);
      expect(Array.from(all, data)).to.eql([{ id: 9007199254740993n }, { id: 2, brand: 'Kôna' }]);
    });

    it('reports a message that names no event', async () => {
      const { pusher } = await connected();
      for (const message of ['pong', '{"type": "ping"}', '7']) pusher.send(message);
      for (const problem of ['not JSON', 'give the option "read"', 'give the option "read"'])
        expect(String(await nextError()))
          .to.include('DecodeError: cannot read a pushed')
          .and.include(problem);
    });

    it('reads another form with `read`', async () => {
      const read = (text: string) => {
        const { type, row } = JSON.parse(text);
        return type === 'ping' ? undefined : { event: type, data: row };
      };
      const { pusher, all } = await connected({ read });
      for (const type of ['ping', undefined, 'bike.created'])
        pusher.send(JSON.stringify({ type, row: { id: 1 } }));
      await until(() => all.length === 1);
      expect((await nextError()).message).to.include('"read" must give { event, data }');
    });

    it('asks for its URL anew, and reports each outage once', async () => {
      const pusher = await start(new WsServer());
      const seen: string[] = [];
      pusher.server.on('connection', (_, { url }) => seen.push(url!));
      let attempts = 0;
      bikesOn(pusher.source({}, async () => `${pusher.url}/?attempt=${++attempts}`));
      for (const outage of [1, 2]) {
        await until(() => seen.length === outage);
        const before = attempts;
        pusher.isDown = true;
        pusher.drop();
        await until(() => attempts >= before + 3);
        pusher.isDown = false;
        expect(unhandled.splice(0).map(String)).to.eql([
          'NetworkError: the WebSocket for pushes could not be opened. It is tried again',
        ]);
      }
      await until(() => seen.length === 3);
      expect(new Set(seen).size).to.equal(3);
    });

    it('doubles its wait up to 30 seconds, until a connection has lasted', async () => {
      const clock = sinon.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date'] });
      sinon.stub(Math, 'random').returns(1);
      const sockets: EventTarget[] = [];
      const fake = () => (sockets.unshift(Object.assign(new EventTarget(), { close() {} })), sockets[0]);
      bikesOn(webSocketSource('ws://127.0.0.1', { createSocket: fake as never }));
      async function waitAfter(openFor?: number) {
        await clock.tickAsync(0);
        if (openFor !== undefined) sockets[0].dispatchEvent(new Event('open'));
        const closedAt = await clock.tickAsync(openFor ?? 0);
        sockets[0].dispatchEvent(new Event('close'));
        await clock.tickAsync(0);
        return ((await clock.nextAsync()) - closedAt) / 1000;
      }
      const waits: number[] = [];
      const _ = undefined;
      for (const openFor of [_, _, _, _, _, _, _, 5000, _, 10, 5000]) waits.push(await waitAfter(openFor));
      clock.restore();
      expect(waits).to.eql([1, 2, 4, 8, 16, 30, 30, 1, 2, 4, 1]);
      expect(unhandled.splice(0)).to.have.length(2);
    });

    it('uses the global WebSocket, and says what to do without one', async () => {
      const pusher = await start(new WsServer());
      const before = Object.getOwnPropertyDescriptor(globalThis, 'WebSocket');
      const set = (value) => Object.defineProperty(globalThis, 'WebSocket', { value, configurable: true });
      try {
        set(undefined);
        expect(() => webSocketSource(pusher.url)).to.throw(TypeError, 'Give { createSocket');
        set(WebSocket);
        bikesOn(webSocketSource(new URL(pusher.url)));
        await until(() => pusher.clients === 1);
      } finally {
        if (before) Object.defineProperty(globalThis, 'WebSocket', before);
        else Reflect.deleteProperty(globalThis, 'WebSocket');
      }
    });
  });

  describe('eventStreamSource', () => {
    const listen = (options = {}) =>
      bikesOn(eventStreamSource(`${server.url}/events`, { reconnectDelay: 2, ...options }));
    /** Answers the next request with a stream. */
    async function nextStream() {
      const { headers, response } = await server.next();
      response.writeHead(200, { 'content-type': 'text/event-stream; charset=utf-8' }).flushHeaders();
      return { headers, response };
    }

    it('reads the format: comments, split lines, CRLF, a byte-order mark, unnamed events', async () => {
      const Bike = listen();
      const { response, headers } = await nextStream();
      const text = [
        '\uFEFFevent: bike\r\ndata: {"id": 1,\r\ndata: "brand": "Kôna"}\r\n\r\n',
        ': hello\nodd: field\n\n',
        'data: {"event": "bikes created", "data": {"id": 2}}\n\n',
      ];
      for (const byte of Buffer.from(text.join(''))) response.write(Buffer.of(byte));
      await until(() => Bike.$peek(2) !== undefined);
      expect([Bike.$peek(1).brand, headers.accept]).to.eql(['Kôna', 'text/event-stream']);
    });

    it('sends the id of the last whole event as Last-Event-ID', async () => {
      listen();
      const sent: unknown[] = [];
      for (const text of [
        'id: 7\nevent: a\ndata: 1\n\nevent: a\ndata: 2\n\nid: 8\nevent: a\ndata: cut off\n',
        '',
        'id: é€\nevent: a\ndata: 1\n\n',
        'id:\nevent: a\ndata: 1\n\n',
        '',
      ]) {
        const { headers, response } = await nextStream();
        const id = headers['last-event-id'] as string | undefined;
        sent.push(id && Buffer.from(id, 'latin1').toString());
        response.end(text);
      }
      api.dispose();
      expect(sent).to.eql([undefined, '7', '7', 'é€', undefined]);
    });

    it("waits as long as the server's `retry` says, and stops for good at a 204", async () => {
      listen({ reconnectDelay: 600_000 });
      (await nextStream()).response.end('retry: 1\n\n');
      (await server.next()).answer();
      await sleep(40);
      expect(server.lines).to.have.length(2);
    });

    it("sends its own headers anew each time, and not the API's", async () => {
      api.configure({ headers: { 'X-Key': 'secret' } });
      let token = 0;
      listen({ headers: async () => ({ Authorization: `Bearer ${++token}` }), withCredentials: true });
      (await server.next()).answer({}, 401);
      const { headers } = await nextStream();
      expect([headers.authorization, headers['x-key']]).to.eql(['Bearer 2', undefined]);
      expect(await nextError()).to.include({ name: 'HttpError', status: 401 });
    });

    it('reports an answer that is no event stream', async () => {
      server.on('GET /events', '<html>', 200, { 'content-type': 'text/html' });
      listen();
      expect(String(await nextError())).to.match(/^DecodeError: .* 200 \(text\/html\)/);
    });

    it('follows a redirect only without headers of its own', async () => {
      const other = (await startServer()).on('GET /moved', undefined, 204);
      server.on('GET /events', undefined, 307, { location: `${other.url}/moved` });
      listen({ headers: { 'X-Key': 'secret' } });
      expect((await nextError()).name).to.equal('NetworkError');
      listen();
      await until(() => other.lines.length === 1);
      expect(other.last.headers).not.to.have.property('x-key');
    });

    it('gives up a stream whose event passes the limit, and connects again', async () => {
      listen();
      const { response } = await nextStream();
      const again = nextStream();
      Readable.from(['data: ', ...Array(129).fill(Buffer.alloc(2 ** 20, 'x'))]).pipe(response, {
        end: false,
      });
      await Promise.all([once(response, 'close'), again]);
      expect(String(await nextError())).to.match(/^DecodeError: .* 128 MiB/);
    });
  });

  it('shows no token in an error, nor in its cause', async () => {
    const down = await start(new WsServer());
    down.isDown = true;
    const sources = [
      ...[down.url, server.url, 'http://[bad', server.url.replace('//', '//ann:s3cret@')].flatMap((url) => [
        webSocketSource(`${url}/?token=s3cret`, { createSocket }),
        eventStreamSource(`${url}/?token=s3cret`),
      ]),
      eventStreamSource(server.url, { headers: { Authorization: 'Bearer s3cret\nx' } }),
    ];
    sources.forEach(bikesOn);
    await until(() => unhandled.length === sources.length);
    expect(inspect(unhandled.splice(0), { depth: null })).not.to.include('s3cret');
  });

  it('refuses wrong arguments at once', () => {
    const cases: [(...args: never[]) => unknown, unknown[], string][] = [
      [socketIoSource, [server.url], 'takes a socket'],
      [socketIoSource, [], 'takes a socket'],
      [webSocketSource, [''], 'takes a URL'],
      [eventStreamSource, [], 'takes a URL'],
      [eventStreamSource, [server.url, 5], 'takes an object of options'],
      [eventStreamSource, [server.url, { header: {} }], 'has no option "header"'],
      [eventStreamSource, [server.url, { headers: null }], '"headers" of type object or function'],
      [webSocketSource, [server.url, { read: 'data' }], '"read" of type function'],
      [webSocketSource, [server.url, { reconnectDelay: 0 }], '1 millisecond or more'],
      [webSocketSource, [server.url, { reconnectDelay: NaN }], '1 millisecond or more'],
    ];
    for (const [make, args, problem] of cases)
      expect(() => make(...(args as never[]))).to.throw(TypeError, problem);
  });

  it('lets a process end after dispose(), with sources open, waiting and connecting', async () => {
    const pushers = [await start(new WsServer()), await start(new EventStreamServer())];
    const silent = createServer((socket) => socket.resume().on('error', () => undefined));
    await once(silent.listen(0, '127.0.0.1'), 'listening');
    const pushing = setInterval(() => pushers.forEach((one) => one.emit('bike', { id: 1, size: 1 })), 10);
    server.on('GET /bikes', []).on('GET /bikes/1', { id: 1, size: 1 });
    try {
      const { stdout } = await promisify(execFile)(
        process.execPath,
        [
          ...(process.versions.node.startsWith('20.') ? ['--experimental-websocket'] : []),
          '--import=./spec/support/register.js',
          'spec/backends/disposing-client.ts',
          ...[server, ...pushers].map(({ url }) => url),
          `http://127.0.0.1:${(silent.address() as { port: number }).port}`,
        ],
        { timeout: 15_000, env: { ...process.env, NYC_CONFIG: '' } },
      );
      expect(stdout).to.equal('ended with 2 errors\n');
    } finally {
      clearInterval(pushing);
      silent.close();
    }
  });
});
