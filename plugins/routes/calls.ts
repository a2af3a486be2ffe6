import { type ApiRequest, type ApiResponse, type Builder, type Params, toolkit } from '../../lib/index.js';
import { isRecord, refusal } from '../support/checks.js';
import { settled } from '../support/settled.js';
import { doomedBy, isBlank, readRows } from './answers.js';
import { fail } from './check.js';
import type { Address, Route, Target } from './types.js';
import { type Host, isBare, UrlWriter } from './url.js';

type Loadable = toolkit.HostRecord | toolkit.HostCollection;

/** One use of a route, with what it has from the groups around it. */
interface Call extends Route {
  name: string;
  url: NonNullable<Address['url']>;
  host: Host;
  input: unknown;
  /** The parameters that the caller gave. */
  query: Params;
  group: Call | undefined;
}

/** The verbs whose input goes in the query. */
const BODILESS = ['GET', 'HEAD', 'DELETE'];

function urlOf({ url, host, input, group, request }: Call, writer: UrlWriter): string {
  const written = writer.write(url, () => {
    if (group) return urlOf(group, new UrlWriter(host, group.name, group.input));
    const own = host.$url();
    return typeof host === 'function' && own !== null ? writer.fill(own) : own;
  });
  // Otherwise a call for one record would go to the URL of all.
  if (isBare(input) && !writer.taken.has('') && !request && typeof url === 'string')
    writer.fail('got a key, and has no place for it. Put :id in its url, or give an object');
  return written;
}

function requestFor(call: Call): ApiRequest {
  const { host, input } = call;
  const writer = new UrlWriter(host, call.name, input);
  const url = urlOf(call, writer);
  const method = call.method?.toUpperCase() ?? 'GET';
  let rest = isBare(input) || isRecord(input) ? undefined : (input ?? undefined);
  if (toolkit.isPlain(rest))
    rest = Object.fromEntries(Object.entries(rest).filter(([key]) => !writer.taken.has(key)));
  const isQuery = BODILESS.includes(method) && !call.request && !call.data && toolkit.isPlain(rest);
  const body = call.request ? call.request(input, host) : isQuery ? undefined : rest;
  if (body !== undefined && /^(GET|HEAD)$/.test(method))
    writer.fail(`takes an object, and got ${toolkit.kindOf(body)}`);

  // Copies, since hooks change a request in place.
  const fixed = toolkit.copy({ params: call.params, data: call.data });
  const own = typeof host === 'function' || isRecord(host) ? undefined : toolkit.paramsOf(host);
  return {
    method,
    url,
    params: { ...own, ...fixed.params, ...(isQuery ? (rest as Params) : undefined), ...call.query },
    headers: { ...call.headers },
    data: fixed.data && toolkit.isPlain(body) ? { ...fixed.data, ...body } : (body ?? fixed.data),
  };
}

/** The resource that sends a call and takes its answer: the host, unless it cannot hold that. */
function receiverOf({ name, host, answer, model: other }: Call): Loadable {
  if (!other && typeof host !== 'function' && !(isRecord(host) && answer === 'many')) return host;
  const model = other ? toolkit.findModel(host.$type, other, name) : host.$type;
  if (answer === 'many') return model.$collection();
  return answer === 'one' ? model.$new() : (model.dummy() as unknown as Loadable);
}

/** The input of a call, or of the nearest group that has one. */
const subjectOf = ({ input, group }: Call): unknown => input ?? (group && subjectOf(group));

function run(call: Call): unknown {
  const { host, answer } = call;
  const receiver = receiverOf(call);
  const isOwn = receiver === host;

  const send = (): void => {
    const request = requestFor(call);
    const doomed = answer === 'remove' ? doomedBy(host, subjectOf(call)) : [];
    if (!doomed) throw refusal(host.$type, call.name, 'a record or its key', call.input);
    if (isOwn && answer === 'many') void receiver.$reset();
    void (receiver as toolkit.HostRecord).$send(request, (response: ApiResponse) => {
      for (const record of doomed) if (!record.$destroyed) toolkit.markDestroyed(record);
      if (answer === 'many' || (answer === 'one' && !(isOwn && isBlank(response))))
        readRows(receiver, call, answer === 'many', response);
    });
  };
  if (isOwn || typeof host === 'function' || !host.$hasPendingActions()) return receiver.$action(send);
  // What the host is doing may give the URL its values.
  const turn = settled(host);
  return receiver.$action(() => turn.then(() => undefined), { long: true }).$then(send);
}

/** Queues a call, or gives the calls of a group. */
function invoke(host: Host, name: string, route: Route, [input, params]: unknown[], group?: Call): unknown {
  const model = host.$type;
  if (params !== undefined && !toolkit.isPlain(params))
    throw refusal(model, `the second argument of ${name}`, 'an object of parameters', params);
  const call: Call = {
    ...route,
    host,
    group,
    name: group ? `${group.name}.${name}` : name,
    // Spelt now, since the style may have been mixed after the route.
    url: route.url ?? model.encodeUrlName(name.replace(/^\$/, '')),
    params: { ...group?.params, ...route.params },
    headers: { ...group?.headers, ...route.headers },
    // As they are now, though the request may leave later.
    input: toolkit.isPlain(input) ? { ...input } : input,
    query: { ...group?.query, ...params },
  };
  if (!route.routes) return run(call);
  return Object.fromEntries(
    Object.entries(route.routes).map(([key, inner]) => [
      key,
      (...args: unknown[]) => invoke(host, key, inner, args, call),
    ]),
  );
}

/** Whether a name is one of a target's own, or an array's. */
function isBuiltIn(model: toolkit.HostModel, target: Target, name: string): boolean {
  if (target === 'Collection')
    return name in [] || isBuiltIn(model, 'Record', name) || isBuiltIn(model, 'Model', name);
  const own = target === 'Model' ? model : (Reflect.get(model, 'prototype') as object);
  return name in (Object.getPrototypeOf(own) as object);
}

/** Gives a target its custom calls. */
export function defineCalls(builder: Builder, target: Target, routes: Record<string, Route>): void {
  for (const [name, route] of Object.entries(routes)) {
    if (isBuiltIn(builder.$type, target, name))
      fail(
        builder.$type,
        `$routes.${target}.${name}`,
        'would hide a built-in member. Give it another name, or move an action as in $routes: { update: {…} }.',
      );
    builder.define(`${target}.${name}`, function (...args) {
      return invoke(this, name, route, args);
    });
  }
}
