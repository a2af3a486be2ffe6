import { isArray, kindOf } from '../values.js';
import { identityOf } from './address.js';
import type { Collection } from './collection.js';
import { dispatchSettled } from './dispatch.js';
import { asRow } from './feed-record.js';
import { KeyIndex } from './graph.js';
import { isKey, type Key, keyId } from './keys.js';
import { setContent } from './membership.js';
import type { Merge } from './merge.js';
import type { Model } from './model.js';
import { feedRow, modelOfRow } from './polymorphism.js';
import type { ModelRecord } from './record.js';
import { type RecordState, RUNTIME, STATE } from './state.js';

/**
 * Merges rows into a collection: appends them, or replaces its content after a `$reset`. A row whose key it
 * already holds goes to the record it has, so that object and its edits stay.
 */
export function feedCollection(
  collection: Collection,
  rows: unknown,
  letter: string | undefined,
  merge: Merge,
): void {
  const state = collection[STATE];
  const { runtime, replaces, resolved, stamp } = state;
  const { timeline } = runtime.api;
  const { ticket } = merge.origin;
  if (!isArray(rows))
    throw new TypeError(`expected an array of ${runtime.label()} records, and got ${kindOf(rows)}`);

  const before = [...collection];
  const members = new KeyIndex<ModelRecord>();
  for (const record of before) {
    if (record.$pk !== undefined) members.of(record.$type).set(keyId(record.$pk), record);
  }
  // A newer answer has said who belongs here, so this one may only add to what is known of them.
  const outdated = replaces && ticket < stamp;
  const content = replaces && !outdated ? [] : [...before];
  const placed = new Set(content.map((record) => record[STATE]));
  const held = replaces ? new Set(before.map((record) => record[STATE])) : placed;

  for (const item of rows) {
    // A relation may list bare keys, whose rows come beside the data or not at all.
    const isBare = state.scope.owner !== undefined && isKey(item);
    const row = isBare ? merge.graph.rowOf(runtime.model, item) : asRow(item, runtime);
    const model = row ? modelOfRow(runtime.model, row) : runtime.model;
    const key = isBare ? item : row && model.inferKey(row);
    if (key !== undefined && timeline.hasDeletions) {
      if (timeline.deletedSince(identityOf(model, key, collection), ticket)) continue;
    }
    const record = recordFor(collection, model, key, members, merge);
    const isNew = !held.has(record[STATE]);
    if (row && isBare) merge.graph.schedule(record, row);
    else if (row) feedRow(record, row, letter);
    if ((outdated && isNew) || placed.has(record[STATE])) continue;
    placed.add(record[STATE]);
    content.push(record);
    if (isNew) dispatchSettled(collection, 'after-add', record);
  }
  if (replaces) keepUnlisted(before, content, placed, ticket);

  merge.onFailure(() => {
    setContent(collection, before);
    Object.assign(state, { replaces, resolved, stamp });
  });
  setContent(collection, content);
  Object.assign(state, {
    replaces: false,
    resolved: true,
    stamp: Math.max(stamp, ticket),
    fedAt: timeline.now(),
  });
  dispatchSettled(collection, 'after-feed-many', rows);
}

/** The record for a key: the collection's own, else the one that this arrival has already made, else a new one. */
function recordFor(
  collection: Collection,
  model: Model,
  key: Key | undefined,
  members: KeyIndex<ModelRecord>,
  merge: Merge,
): ModelRecord {
  if (key === undefined) return newRecord(collection, model, key);
  const id = keyId(key);
  const own = members.of(model);
  const known = model[RUNTIME].hasOwnKeys ? merge.graph.records.of(model) : own;
  const record = own.get(id) ?? known.get(id) ?? newRecord(collection, model, key);
  known.set(id, record);
  return record;
}

function newRecord(collection: Collection, model: Model, key: Key | undefined): ModelRecord {
  if (model === collection.$type) return collection.$new(key);
  const record = model.$new(key);
  record[STATE].scope = collection;
  return record;
}

/** Keeps the records that the answer could not have known of: unsaved ones, and those created since it was asked for. */
function keepUnlisted(
  before: ModelRecord[],
  content: ModelRecord[],
  placed: Set<RecordState>,
  ticket: number,
): void {
  before.forEach((record, index) => {
    const state = record[STATE];
    const isUnsaved = record.$isNew() && state.base === undefined;
    if (placed.has(state) || !(isUnsaved || (state.activity?.createdAt ?? 0) > ticket)) return;
    // One that was at the end stays there, however many rows came.
    content.splice(index === before.length - 1 && index > 0 ? content.length : index, 0, record);
  });
}
