import { pathParamsOf } from './address.js';
import { type Key, keyId } from './keys.js';
import type { Model } from './model.js';
import type { ModelRecord } from './record.js';
import type { Resource } from './resource.js';
import { outerScope, RUNTIME, STATE } from './state.js';

/**
 * What tells a record from all others of its API. A nested model's key counts only within its parent, and
 * another's within the `:name` segments of its URL. `at` is the record, or a collection that lists it.
 */
function identityOf(model: Model, key: Key, at: Resource): string {
  const runtime = model[RUNTIME].home;
  const parent = runtime.hasOwnKeys
    ? ''
    : (outerScope(at[STATE].scope).owner?.$url() ?? Object.values(pathParamsOf(at) ?? {}).join('/'));
  return `${runtime.id} ${parent} ${keyId(key)}`;
}

/** Notes that the server no longer has a record, so that no answer in flight brings it back. */
export function noteDeletion(record: ModelRecord): void {
  const { runtime, pk } = record[STATE];
  if (pk !== undefined) runtime.api.timeline.markDeleted(identityOf(runtime.model, pk, record));
}

/** Whether the record with a key was deleted after a request left. */
export function isKeyDeletedSince(model: Model, key: Key | undefined, at: Resource, ticket: number): boolean {
  const { timeline } = model[RUNTIME].api;
  return (
    timeline.hasDeletions && key !== undefined && timeline.deletedSince(identityOf(model, key, at), ticket)
  );
}

/** Whether a record was deleted after a request left. */
export function isDeletedSince(record: ModelRecord, ticket: number): boolean {
  const { runtime, pk } = record[STATE];
  return isKeyDeletedSince(runtime.model, pk, record, ticket);
}
