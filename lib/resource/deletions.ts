import { pathParamsOf } from './address.js';
import { type Key, keyId } from './keys.js';
import type { Merge } from './merge.js';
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

/** Notes that the server no longer has a record under a key, so that no answer in flight brings it back. */
export function noteDeletion(record: ModelRecord, key = record[STATE].pk): void {
  const { runtime } = record[STATE];
  if (key !== undefined) runtime.api.timeline.markDeleted(identityOf(runtime.model, key, record));
}

/** The destroyed shared record with a key, unless the arrival is an answer that was asked for after its end. */
export function graveOf(model: Model, key: Key | undefined, merge: Merge): ModelRecord | undefined {
  const { store, hasOwnKeys } = model[RUNTIME];
  const grave = store && hasOwnKeys && key !== undefined ? store.deleted(keyId(key)) : undefined;
  return grave && (!merge.answered || merge.origin.ticket < grave[STATE].stamp) ? grave : undefined;
}

/** Whether an arrival may be from before the record with a key was deleted. */
export function isKeyDeleted(model: Model, key: Key | undefined, at: Resource, merge: Merge): boolean {
  const { timeline, hasStores } = model[RUNTIME].api;
  if (key === undefined) return false;
  if (timeline.hasDeletions && timeline.deletedSince(identityOf(model, key, at), merge.origin.ticket))
    return true;
  return hasStores && graveOf(model, key, merge) !== undefined;
}

/** Whether an arrival may be from before a record was deleted. */
export function isDeleted(record: ModelRecord, merge: Merge): boolean {
  const { runtime, pk } = record[STATE];
  return isKeyDeleted(runtime.model, pk, record, merge);
}
