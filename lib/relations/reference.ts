import { defineAccessor, removeAccessor } from '../resource/accessors.js';
import type { Graph } from '../resource/graph.js';
import { type Key, keyId, sameKey } from '../resource/keys.js';
import { type Merge, merging } from '../resource/merge.js';
import type { Model } from '../resource/model.js';
import { feedRow, modelOfRow } from '../resource/polymorphism.js';
import type { ModelRecord } from '../resource/record.js';
import { RUNTIME, STATE } from '../resource/state.js';
import type { Path } from '../serializer/paths.js';
import { isPlain } from '../values.js';
import { Relation } from './relation.js';

/** Whether two records are one object, or have one key. */
export function sameRecord(a: ModelRecord, b: ModelRecord): boolean {
  const { pk } = a[STATE];
  return a[STATE] === b[STATE] || (pk !== undefined && sameKey(pk, b[STATE].pk));
}

/** What `belongsTo` and `belongsToMany` share: they point at records that live elsewhere, by key. */
export abstract class Reference<Slot> extends Relation<Slot> {
  /** Where its key, or its keys, are on the wire. */
  protected keyPath: Path = [];
  /** The attribute that shows the key alone, such as `ownerId`. */
  private alias: string | undefined;

  /** The name of that attribute, unless the definition names a key. */
  protected abstract defaultAlias(): string;
  /** What that attribute reads. */
  protected abstract keysOf(record: ModelRecord): unknown;

  override bind(): void {
    super.bind();
    const { host } = this;
    const given = this.options.key ?? this.options.keys;
    this.keyPath = given?.split('.') ?? [host.model.encodeName(this.defaultAlias())];
    this.paths = [this.source, this.keyPath];
    this.unbind();
    if (this.keyPath.length === 1) this.addAlias(given ? host.model.decodeName(given) : this.defaultAlias());
  }

  /** Takes the key's attribute off the model. */
  unbind(): void {
    if (this.alias && this.host.aliases.get(this.alias) === this.name) removeAccessor(this.host, this.alias);
    this.alias = undefined;
  }

  private addAlias(alias: string): void {
    const { host, name } = this;
    if (alias.startsWith('$') || host.isMember(alias)) return;
    if (Object.keys(host.rules.get(alias) ?? {}).some((modifier) => modifier !== 'meta')) {
      host.fail(`"${alias}" is the key of the relation "${name}". Give its modifiers to "${name}".`);
    }
    defineAccessor(host, alias, {
      get: (record) => this.keysOf(record),
      set: (record, key) => this.set(record, key),
    });
    host.aliases.set(alias, name);
    this.alias = alias;
  }

  /** The slot. A record from before the relation was mixed in has the key as an attribute, which is taken over. */
  protected override slotOf(record: ModelRecord): Slot | undefined {
    const slot = super.slotOf(record);
    const { alias, host } = this;
    if (slot !== undefined || alias === undefined || !Object.hasOwn(record, alias)) return slot;
    const key = record[alias];
    const { base: row = {} } = record[STATE];
    host.api.merge?.guard(record);
    delete record[alias];
    merging(host.api, record, undefined, (merge) =>
      this.feed(record, { merge, row, stale: false, mark: undefined }),
    );
    this.set(record, key);
    return super.slotOf(record);
  }

  /**
   * The record that an arriving key stands for, fed with whatever came for it inline or beside the data.
   *
   * @param held The object that the reference already has for this key.
   */
  protected arrive(
    model: Model,
    key: Key | undefined,
    inline: unknown,
    held: ModelRecord | undefined,
    merge: Merge,
  ): ModelRecord {
    const runtime = model[RUNTIME];
    const { graph } = merge;
    const row = isPlain(inline) && !runtime.settings.keys.isBare(inline) ? inline : undefined;
    // With subtypes, only the row says which model to look in.
    const typed =
      runtime.settings.subtypes && (row ?? (key === undefined ? undefined : graph.rowOf(model, key)));
    const record = held ?? recordFor(model, typed ? modelOfRow(model, typed) : model, key, graph);

    if (row) feedRow(record, row);
    if (key === undefined) return record;
    const beside = graph.isScheduled(record) ? undefined : graph.rowOf(model, key);
    if (beside) graph.schedule(record, beside);
    if (this.options.prefetch) prefetchAfter(merge, record);
    return record;
  }

  /** The key to write for a record. `loaded` is the one that came, whose type is kept. */
  protected keyToWrite(record: ModelRecord, loaded: unknown): unknown {
    const { pk, runtime } = record[STATE];
    if (pk === undefined)
      throw this.fault(`refers to a ${runtime.label()} that has no key yet. Save that first`);
    return isSameKey(loaded, pk) ? loaded : pk;
  }
}

function isSameKey(loaded: unknown, key: Key): boolean {
  return loaded !== undefined && loaded !== null && !isPlain(loaded) && sameKey(loaded as Key, key);
}

/** The record that an arrival has for a key, made if need be. `model` is `base`, or a subtype of it. */
function recordFor(base: Model, model: Model, key: Key | undefined, graph: Graph): ModelRecord {
  const known = key !== undefined && base[RUNTIME].hasOwnKeys ? graph.records.of(model) : undefined;
  const id = keyId(key ?? '');
  let record = known?.get(id);
  if (record) return record;
  record = model.$new(key);
  // A subtype with no URL of its own is found where its base is.
  if (model !== base && model.isNested()) record[STATE].scope = base;
  known?.set(id, record);
  return record;
}

function prefetchAfter(merge: Merge, record: ModelRecord): void {
  merge.afterwards(() => {
    if (record.$resolved || record.$hasPendingActions()) return;
    // Its answer shares this arrival's records, or two that refer to each other would fetch for ever.
    record[STATE].active.kin = merge.graph.records;
    record.$resolve();
  });
}
