import { type ApiResponse, DecodeError, type Key, toolkit } from '../../lib/index.js';
import { isRecord, labelOf } from '../support/checks.js';
import { valueAt } from '../support/paths.js';
import type { BulkRoute } from './types.js';
import { type Host, isBare, keyNamesOf } from './url.js';

type Loadable = toolkit.HostRecord | toolkit.HostCollection;

/** Whether an answer has no data. */
export const isBlank = ({ data }: ApiResponse): boolean => data === undefined || data === null;

/** What a route's `response` finds in a body. */
export function transform(
  find: NonNullable<BulkRoute['response']>,
  body: unknown,
  response: ApiResponse,
): unknown {
  return typeof find === 'string' ? valueAt(body, find.split('.')) : find(body, response);
}

/** A key as it is compared: `6` and `'6'` are one. */
export const textOf = (key: Key | undefined): string => JSON.stringify([key].flat().map(String));

/** The record that a collection has for a key. */
function memberOf(collection: toolkit.HostCollection, key: Key | undefined): toolkit.HostRecord | undefined {
  const wanted = textOf(key);
  return key === undefined ? undefined : collection.find((record) => textOf(record.$pk) === wanted);
}

/** Merges the row or rows of an answer into a resource, whole or not at all. */
export function readRows(resource: Loadable, route: BulkRoute, isMany: boolean, response: ApiResponse): void {
  const model = resource.$type;
  const { response: find } = route;
  if (isMany && response.status === 204) return void resource.$decode([]);
  if (!find && isMany !== isRecord(resource)) return void resource.$unwrap(response.data);
  const added = toolkit.merge(model, response.data, (body) => {
    const raw = find ? transform(find, body, response) : model.unpack(model.dummy(), body);
    if (isMany) return void resource.$decode(raw);
    if (!toolkit.isPlain(raw))
      throw new DecodeError(
        `expected an object for a ${labelOf(model)} record, and got ${toolkit.kindOf(raw)}`,
      );
    if (isRecord(resource)) return void toolkit.decodeRow(resource, raw);
    const member = memberOf(resource, model.inferKey(raw));
    return member ? void toolkit.decodeRow(member, raw) : resource.$buildRaw(raw);
  });
  if (added && !added.$destroyed && !isRecord(resource)) resource.$add(added);
}

/** The records that a `remove` route ends: the one that its input names, or else what the host is or holds. */
export function doomedBy(host: Host, input: unknown): toolkit.HostRecord[] | undefined {
  if (isRecord(host)) return [host];
  if (isRecord(input)) return [input];
  const model = host.$type;
  const parts = keyNamesOf(model).map(
    (name) => valueAt(input, [model.decodeName(name)]) ?? valueAt(input, [name]),
  );
  const named = parts.every(isBare) ? (parts.length > 1 ? parts : parts[0]) : undefined;
  const key = isBare(input) ? input : named;
  const collection = typeof host === 'function' ? undefined : host;
  if (key === undefined) return collection?.filter((record) => !record.$isNew());
  return [(collection && memberOf(collection, key)) ?? host.$new(key)];
}
