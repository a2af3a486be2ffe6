import jsonServer from 'json-server';
import { serving } from './serving.js';

/** Starts json-server on loopback, with the shop's tables empty. */
export async function startJsonServer() {
  const router = jsonServer.router({ users: [], bikes: [], parts: [], tags: [] });
  // As it comes, it answers 500 to `_expand` and to every DELETE once any row has a foreign key of `null`.
  const { _ } = router.db;
  const { getById } = _;
  _.mixin({ getById: (rows, id) => (id === null ? null : getById.call(_, rows, id)) });
  const server = jsonServer.create().use(jsonServer.bodyParser).use(router).listen(0, '127.0.0.1');
  return serving(server);
}
