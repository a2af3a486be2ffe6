import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import jsonServer from 'json-server';

type Middleware = ReturnType<typeof jsonServer.defaults>[number];

const stock = () => ({
  users: [
    { id: 1, name: 'North Shop' },
    { id: 2, name: 'South Shop' },
  ],
  bikes: [
    { id: 1, brand: 'Trek', in_stock: true, owner_id: 1, created_at: '2024-03-01T09:00:00Z' },
    { id: 2, brand: 'Trek', in_stock: false, owner_id: 2, created_at: '2024-04-12T14:30:00Z' },
    { id: 3, brand: 'Kona', in_stock: true, owner_id: 2, created_at: '2024-06-20T11:15:00Z' },
  ],
  parts: [
    { id: 1, bike_id: 1, name: 'saddle' },
    { id: 2, bike_id: 1, name: 'fork' },
  ],
});

/** Starts a bike shop on a free loopback port: json-server, in memory, with the envelopes that Rails uses. */
export async function openShop(): Promise<{ url: string; close: () => void }> {
  const router = jsonServer.router(stock(), { foreignKeySuffix: '_id' });
  const render: Middleware = (request, response) => {
    const data: unknown = response.locals.data;
    const plural = request.path.split('/')[1] ?? '';
    response.json({ [Array.isArray(data) ? plural : plural.slice(0, -1)]: data });
  };
  const unwrap: Middleware = (request, _response, next) => {
    request.body = Object.values(request.body as object)[0] ?? {};
    next();
  };

  const server = jsonServer
    .create()
    .use(jsonServer.bodyParser, unwrap, Object.assign(router, { render }))
    .listen(0, '127.0.0.1');
  await once(server, 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close: () => server.close().closeAllConnections(),
  };
}
