import { type ApiRequest, type Builder, toolkit } from '../../lib/index.js';
import { isRecord } from '../support/checks.js';
import { seatOf } from './batch.js';
import type { Address, Table } from './types.js';
import { isRooted, UrlWriter } from './url.js';

type Loadable = toolkit.HostRecord | toolkit.HostCollection;

const HOOKS = {
  fetch: 'before-fetch',
  fetchMany: 'before-fetch-many',
  create: 'before-create',
  update: 'before-update',
  destroy: 'before-destroy',
} as const;

/** Whether a request goes where its model says, rather than below a relation's host or to a singleton's URL. */
function isAtHome(resource: Loadable, action: string, url: string): boolean {
  const model = resource.$type;
  if (model.isNested() || url === model.$url()) return true;
  if (action === 'create' || action === 'fetchMany') return resource.$owner === undefined;
  return url === model.$urlFor(resource);
}

function redirect(resource: Loadable, action: string, route: Address, request: ApiRequest): void {
  // A link to another page has the server's own URL, and a bulk request has a route of its own.
  if (isRecord(resource) ? seatOf(resource) : request.url !== resource.$url() || '$link' in request.params)
    return;
  if (route.url !== undefined) {
    const given = route.url;
    const writer = new UrlWriter(resource, action);
    const text = typeof given === 'string' ? given : writer.pathOf(given);
    if (isRooted(text) && !isAtHome(resource, action, request.url)) return;
    request.url = writer.write(typeof given === 'string' ? given : () => text, () => request.url);
  }
  const method = route.method?.toUpperCase() ?? request.method;
  // A PUT of some attributes would erase the others.
  if (method !== 'PUT' || request.method !== 'PATCH') request.method = method;
  request.params = { ...toolkit.copy(route.params), ...request.params };
  request.headers = { ...route.headers, ...request.headers };
}

/** Sends the built-in actions where their routes say. */
export function redirectActions(builder: Builder, table: Table): void {
  for (const [action, hook] of Object.entries(HOOKS)) {
    builder.on(hook, function (this: unknown, request: ApiRequest) {
      const route = table.get(action);
      if (route) redirect(this as Loadable, action, route, request);
    });
  }
}
