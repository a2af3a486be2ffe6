import type { Collection } from '../resource/collection.js';
import { dispatchSettled } from '../resource/dispatch.js';
import { isKey, keyId, sameKey } from '../resource/keys.js';
import type { LinkArrival } from '../resource/link.js';
import { replaceRecords } from '../resource/membership.js';
import { feedRow } from '../resource/polymorphism.js';
import type { ModelRecord } from '../resource/record.js';
import { RUNTIME, type Scope, STATE } from '../resource/state.js';
import { getAt } from '../serializer/paths.js';
import { type Data, isArray, isPlain } from '../values.js';
import { completes } from './match-rows.js';
import { keyOrRow, Nested } from './nested.js';
import type { Declaration } from './relation.js';

/** A collection below its host's URL or, with `by`, the records of a model whose foreign key is the host's. */
export class HasMany extends Nested<Collection> {
  constructor(declaration: Declaration) {
    super(declaration, 'hasMany');
  }

  get(owner: ModelRecord): Collection {
    const held = this.slotOf(owner);
    if (held) return held;
    const { by } = this.options;
    const collection = this.store(
      owner,
      this.newCollection(owner, by ? this.filteredBy(by, owner) : undefined),
    );
    dispatchSettled(collection, 'after-has-many-init');
    return collection;
  }

  set(owner: ModelRecord, given: unknown): void {
    if (given === undefined) return;
    const collection = this.get(owner);
    replaceRecords(collection, this.childrenOf(given ?? [], collection));
  }

  feed(owner: ModelRecord, { merge, row, stale }: LinkArrival): void {
    const inline = getAt(row, this.source);
    if (inline === undefined) return;
    if (inline !== null && !isArray(inline)) throw this.misfit('an array', inline);
    const collection = this.get(owner);
    const state = collection[STATE];
    if (stale && state.resolved) return;
    if (inline && merge.origin.saved?.has(owner[STATE])) claimCreated(collection, inline);
    const { replaces } = state;
    merge.onFailure(() => (state.replaces = replaces));
    state.replaces = true;
    collection.$decode(inline ?? []);
  }

  toJson(owner: ModelRecord): unknown {
    const collection = this.slotOf(owner);
    return collection && (collection.$resolved || collection.length > 0) ? collection.toJSON() : undefined;
  }

  exportInline(owner: ModelRecord, rowOf: (related: ModelRecord) => Data): unknown {
    const collection = this.slotOf(owner);
    const records = collection?.$resolved ? collection.filter((record) => !record.$isNew()) : undefined;
    return records && this.canExport(records) ? records.map((record) => keyOrRow(record, rowOf)) : undefined;
  }

  private filteredBy(by: string, owner: ModelRecord): Partial<Scope> {
    const { model, host, name } = this;
    if (model.isNested())
      host.fail(`"by" on "${name}" needs ${model[RUNTIME].label()} to have a URL of its own.`);
    const setKey = (child: ModelRecord): void => {
      const key = child[by];
      if (owner.$pk !== undefined) child[by] = isKey(key) && sameKey(key, owner.$pk) ? key : owner.$pk;
    };
    return {
      // Without the host's key there is no filter, and the URL would lead to every record.
      $urlFor: (resource) => (owner.$pk === undefined ? null : model.$urlFor(resource)),
      params: (given) => (owner.$pk === undefined ? given : model.encodeOwnerFilter(given, by, owner.$pk)),
      adopt: (child) => {
        this.adopt(child, owner);
        if (!host.api.merge && (child.$isNew() || child.$resolved)) setKey(child);
      },
      beforeCreate: (child) => {
        if (!isKey(child[by]) || sameKey(child[by], owner.$pk)) setKey(child);
      },
    };
  }
}

/** A hook may have sent unsaved records inside their host. A new row with all of one's data is that record. */
function claimCreated(collection: Collection, rows: unknown[]): void {
  const unsaved = collection.filter((record) => record.$isNew());
  if (unsaved.length === 0) return;
  const held = new Set(collection.map(({ $pk }) => keyId($pk ?? '')));
  const fresh = new Set(
    rows.filter(isPlain).filter((row) => !held.has(keyId(collection.$type.inferKey(row) ?? ''))),
  );
  for (const record of unsaved) {
    const data = record.$encode();
    const row = [...fresh].find((other) => completes(other, data));
    if (row && fresh.delete(row)) feedRow(record, row);
  }
}
