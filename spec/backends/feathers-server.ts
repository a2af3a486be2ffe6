import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { feathers } from '@feathersjs/feathers';
import { bodyParser, errorHandler, koa, rest } from '@feathersjs/koa';
import { MemoryService } from '@feathersjs/memory';
import socketio from '@feathersjs/socketio';

/** Starts Feathers on loopback, with a paginated `bikes` service whose events go to every socket. */
export async function startFeathers() {
  const app = koa(feathers());
  /** The HTTP requests so far, as `GET /bikes/1`. */
  const lines: string[] = [];
  const gates = new Map<string, Promise<void>>();

  app.use(async ({ method, url }, next) => {
    lines.push(`${method} ${url}`);
    await next();
    await gates.get(method);
  });
  app.use(errorHandler()).use(bodyParser());
  app.configure(rest()).configure(socketio());
  app.use('bikes', new MemoryService({ startId: 1, paginate: { default: 10, max: 50 } }));
  app.on('connection', (connection) => app.channel('all').join(connection));
  app.publish(() => app.channel('all'));

  const server = await app.listen(0, '127.0.0.1');
  if (!server.listening) await once(server, 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    lines,
    bikes: app.service('bikes'),
    /** Holds back the answers to a method, but not its events, until the function that it gives is called. */
    hold(method: string): () => void {
      let release!: () => void;
      gates.set(method, new Promise((resolve) => (release = resolve)));
      return release;
    },
    async stop(): Promise<void> {
      const closed = app.io.close();
      server.closeAllConnections();
      await closed;
    },
  };
}
