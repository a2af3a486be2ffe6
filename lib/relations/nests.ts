import { stringifyJson } from '../http/json.js';
import type { Collection } from '../resource/collection.js';
import { asRow, forgetAllBut, markEdits } from '../resource/feed-record.js';
import { type Key, keyId } from '../resource/keys.js';
import type { LinkArrival, WireEntry } from '../resource/link.js';
import { replaceRecords, setContent } from '../resource/membership.js';
import type { Discards, Merge } from '../resource/merge.js';
import { feedRow } from '../resource/polymorphism.js';
import type { ModelRecord } from '../resource/record.js';
import type { Rendering } from '../resource/render.js';
import { isCollection, RUNTIME, STATE } from '../resource/state.js';
import { getAt } from '../serializer/paths.js';
import { type Data, isArray, isPlain } from '../values.js';
import { Nested } from './nested.js';

/** What is nested at one moment: one record, many, none, or nothing that is known. */
type Content = ModelRecord | ModelRecord[] | null | undefined;

interface Slot {
  readonly value: ModelRecord | Collection | null | undefined;
  /** What the server last said. Any other content is an edit. */
  readonly confirmed: Content;
}

const contentOf = (slot: Slot | undefined): Content =>
  isCollection(slot?.value) ? [...slot.value] : slot?.value;

const recordsIn = (content: Content): ModelRecord[] =>
  isArray(content) ? content : content ? [content] : [];

function sameContent(a: Content, b: Content): boolean {
  if (!isArray(a) || !isArray(b)) return a === b;
  return a.length === b.length && a.every((record, index) => record[STATE] === b[index]?.[STATE]);
}

/** Records that are part of their host's data: one or many, read from it and written back inside it. */
export class Nests extends Nested<Slot> {
  /** The hosts that are being written, to tell a cycle. */
  private readonly writing = new Set<object>();

  get(owner: ModelRecord): Slot['value'] {
    return this.slotOf(owner)?.value;
  }

  set(owner: ModelRecord, given: unknown): void {
    const slot = this.slotOf(owner);
    let value: Slot['value'];
    if (isArray(given)) {
      value = this.collectionOf(owner, slot);
      replaceRecords(value, this.childrenOf(given, value));
    } else {
      value = given === null || given === undefined ? given : this.childOf(given, () => this.newChild(owner));
      if (value) this.adopt(value, owner);
    }
    this.store(owner, { value, confirmed: slot?.confirmed });
  }

  mark(owner: ModelRecord, discards: Discards): { content: Content } {
    const slot = this.slotOf(owner);
    const content = contentOf(slot);
    for (const child of [...recordsIn(content), ...recordsIn(slot?.confirmed)]) markEdits(child, discards);
    return { content };
  }

  feed(owner: ModelRecord, { merge, row, stale, mark }: LinkArrival): void {
    const inline = getAt(row, this.source);
    const slot = this.slotOf(owner);
    if (inline === undefined || (stale && slot?.confirmed !== undefined)) return;
    if (inline !== null && !isArray(inline) && !isPlain(inline))
      throw this.misfit('an object or an array', inline);

    const content = contentOf(slot);
    const isGivenUp = mark !== undefined && sameContent(content, (mark as { content: Content }).content);
    const isEdited = !sameContent(content, slot?.confirmed) && !isGivenUp;
    const earlier = recordsIn(slot?.confirmed);
    let value: Slot['value'] = null;
    let confirmed: Content = null;
    if (isArray(inline)) {
      const collection = (value = this.collectionOf(owner, slot));
      confirmed = this.read(inline, earlier, merge, () => collection.$new());
      if (!isEdited) show(collection, confirmed, merge);
    } else if (inline) {
      value = confirmed = this.read([inline], earlier, merge, () => this.newChild(owner))[0];
    }
    this.store(owner, { value: isEdited ? slot?.value : value, confirmed });
  }

  write(owner: ModelRecord, rendering: Rendering | undefined): WireEntry[] {
    const content = contentOf(this.slotOf(owner));
    if (content === undefined) return [];
    if (this.writing.has(owner[STATE])) throw this.fault('refers back to a record that holds it');
    const encode = (child: ModelRecord): Data =>
      rendering ? rendering.covering(child, () => child.$encode()) : child.$encode();

    this.writing.add(owner[STATE]);
    try {
      rendering?.onConfirm(() => this.store(owner, { value: this.get(owner), confirmed: content }));
      return [[this.source, isArray(content) ? content.map(encode) : content && encode(content)]];
    } finally {
      this.writing.delete(owner[STATE]);
    }
  }

  toJson(owner: ModelRecord): unknown {
    const value = this.get(owner);
    return value && value.toJSON();
  }

  private collectionOf(owner: ModelRecord, slot: Slot | undefined): Collection {
    return isCollection(slot?.value) ? slot.value : this.newCollection(owner);
  }

  /** Reads rows into the records that they were before, if they were any: known by key, by content, or by place. */
  private read(
    items: unknown[],
    earlier: ModelRecord[],
    merge: Merge,
    make: () => ModelRecord,
  ): ModelRecord[] {
    const { model } = this;
    const rows = items.map((item) => asRow(item, model[RUNTIME]));
    const signOf = (key: Key | undefined, row: Data | undefined): string =>
      key === undefined ? stringifyJson(row ?? null) : `#${keyId(key)}`;
    const waiting = new Map<string, ModelRecord[]>();
    for (const child of [...earlier].reverse()) {
      const sign = signOf(child.$pk, child[STATE].base);
      if (!waiting.get(sign)?.push(child)) waiting.set(sign, [child]);
    }
    const matched =
      earlier.length > 0 ? rows.map((row) => waiting.get(signOf(model.inferKey(row), row))?.pop()) : [];
    const taken = new Set(matched);
    const keyless = earlier.filter((child) => !taken.has(child) && child.$pk === undefined).reverse();

    return rows.map((row, index) => {
      const child = matched[index] ?? keyless.pop() ?? make();
      forgetAllBut(child, row, merge);
      feedRow(child, row);
      return child;
    });
  }
}

function show(collection: Collection, records: ModelRecord[], merge: Merge): void {
  const before = [...collection];
  merge.onFailure(() => setContent(collection, before));
  replaceRecords(collection, records);
  collection[STATE].resolved = true;
}
