import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';

/** The URL of a server that is told to listen on loopback, and the way to stop it and what is behind it. */
export async function serving(server: Server, dispose?: () => unknown) {
  if (!server.listening) await once(server, 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async stop(): Promise<void> {
      server.close().closeAllConnections();
      await Promise.all([once(server, 'close'), dispose?.()]);
    },
  };
}
