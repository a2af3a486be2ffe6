import { keyAsJson } from '../resource/attributes.js';
import { isKey, type Key, sameKey } from '../resource/keys.js';
import type { LinkArrival, WireEntry } from '../resource/link.js';
import type { Merge } from '../resource/merge.js';
import type { Model } from '../resource/model.js';
import { isOf } from '../resource/polymorphism.js';
import type { ModelRecord } from '../resource/record.js';
import type { Rendering } from '../resource/render.js';
import { isRecord, STATE } from '../resource/state.js';
import { getAt, type Path } from '../serializer/paths.js';
import { type Data, equal, getOwn, isPlain } from '../values.js';
import { Reference, sameRecord } from './reference.js';

type Referent = ModelRecord | null;

interface Slot {
  readonly value: Referent;
  /** What the server last said. Any other value is an edit. */
  readonly confirmed: Referent | undefined;
  /** Whether the key came under the relation's own name, as in `owner: 1`, and so goes back there. */
  readonly inline: boolean;
  /** Whether it follows only from the relation that holds the record, and so is not written. */
  readonly implied?: boolean;
}

/** Forms, and some servers, give empty text for no key. */
const isNone = (key: unknown): boolean => key === null || key === '';

/** A reference to one record. Given several models by type name, a field beside the key says which. */
export class BelongsTo extends Reference<Slot> {
  private readonly types = isPlain(this.target) ? this.target : undefined;
  private readonly models = new Map<string, Model>();
  private typePath: Path = [];

  override bind(): void {
    super.bind();
    const { host, name, options } = this;
    if (this.types) {
      this.typePath = options.typeKey?.split('.') ?? [host.model.encodeName(`${name}Type`)];
      this.paths = [...this.paths, this.typePath];
    } else if (options.typeKey) {
      host.fail(`"typeKey" on "${name}" needs models by type, as in belongsTo: { Bike: () => Bike }.`);
    }
  }

  protected defaultAlias(): string {
    return `${this.name}Id`;
  }

  protected keysOf(record: ModelRecord): unknown {
    const value = this.slotOf(record)?.value;
    return value && value.$pk;
  }

  get(record: ModelRecord): Referent {
    return this.slotOf(record)?.value ?? null;
  }

  set(record: ModelRecord, given: unknown): void {
    const slot = this.slotOf(record);
    if (given === undefined && !slot) return;
    const confirmed = slot?.implied ? undefined : slot?.confirmed;
    this.store(record, { value: this.referentOf(given, slot), confirmed, inline: slot?.inline ?? false });
  }

  /** Points a record at the `owner` whose relation holds it. */
  pointAt(record: ModelRecord, owner: ModelRecord): void {
    const slot = this.slotOf(record);
    if (!slot || slot.implied)
      this.store(record, { value: owner, confirmed: owner, inline: false, implied: true });
    else if (this.same(slot.value, owner)) this.store(record, { ...slot, value: owner });
    else if (!this.host.api.merge) this.set(record, owner);
  }

  mark(record: ModelRecord): Referent | undefined {
    return this.slotOf(record)?.value;
  }

  feed(record: ModelRecord, { merge, row, stale, mark }: LinkArrival): void {
    const inline = getAt(row, this.source);
    const byKey = getAt(row, this.keyPath);
    const given = byKey === undefined ? inline : byKey;
    if (given === undefined) return;

    const slot = this.slotOf(record);
    const arrived = isNone(given) ? null : this.read(given, inline, row, slot, merge);
    if (slot?.confirmed !== undefined && stale) return;
    const isEdited =
      slot && !this.same(slot.value, slot.confirmed) && !this.same(slot.value, mark as Referent);
    const value = isEdited ? slot.value : arrived;
    const isInline = byKey === undefined && (isKey(inline) || (slot?.inline ?? false));
    if (slot?.value === value && slot.confirmed === arrived && slot.inline === isInline && !slot.implied)
      return;
    this.store(record, { value, confirmed: arrived, inline: isInline });
  }

  write(record: ModelRecord, rendering: Rendering | undefined): WireEntry[] {
    const slot = this.slotOf(record);
    if (!slot || slot.implied) return [];
    const { value } = slot;
    // It came inline without a key, so there is nothing to write it as.
    if (value && value.$pk === undefined && value === slot.confirmed) return [];
    const { base } = record[STATE];
    const path = slot.inline ? this.source : this.keyPath;
    const loaded = getAt(base, path);
    const entries: WireEntry[] = [
      [path, value ? this.keyToWrite(value, loaded) : isNone(loaded) ? loaded : null],
    ];
    if (this.types) entries.push([this.typePath, this.typeToWrite(slot, getAt(base, this.typePath))]);
    rendering?.onConfirm(() => this.store(record, { ...(this.slotOf(record) ?? slot), confirmed: value }));
    return entries;
  }

  toJson(record: ModelRecord): unknown {
    const slot = this.slotOf(record);
    return slot && !slot.implied ? keyAsJson(slot.value?.$pk) : undefined;
  }

  private read(
    given: unknown,
    inline: unknown,
    row: Data,
    slot: Slot | undefined,
    merge: Merge,
  ): ModelRecord {
    if (!isKey(given) && !isPlain(given)) throw this.misfit('a key or an object', given);
    const model = this.types ? this.modelIn(row, inline, slot) : this.model;
    const inlineKey = isPlain(inline) ? model.inferKey(inline) : undefined;
    const key = isPlain(given) ? model.inferKey(given) : given;
    const held =
      key === undefined && slot?.confirmed && equal(slot.confirmed[STATE].base, given)
        ? slot.confirmed
        : this.heldFor(model, key, slot);
    // Inline data under another key is of a record that this one no longer refers to.
    const isCurrent = inlineKey === undefined || sameKey(inlineKey, key);
    return this.arrive(model, key, isCurrent ? inline : undefined, held, merge);
  }

  private referentOf(given: unknown, slot: Slot | undefined): Referent {
    if (given === undefined || isNone(given)) return null;
    if (isRecord(given)) {
      if (!this.types) return this.accept(given);
      if (this.typeOf(given) !== undefined) return given;
    } else if (isKey(given) && (!this.types || slot?.value)) {
      const model = this.types && slot?.value ? slot.value.$type : this.model;
      return this.heldFor(model, given, slot) ?? model.$new(given);
    }
    throw this.refusal(
      this.types ? `a record of ${Object.keys(this.types).join(' or ')}` : 'a record, a key or null',
      given,
    );
  }

  /** The object that the reference already has for a key. */
  private heldFor(model: Model, key: Key | undefined, slot: Slot | undefined): ModelRecord | undefined {
    if (!slot || key === undefined) return undefined;
    const fits = (held: Referent | undefined): held is ModelRecord =>
      held !== undefined && held !== null && sameKey(held.$pk, key) && (!this.types || isOf(held, model));
    return [slot.value, slot.confirmed].find(fits);
  }

  private same(a: Referent, b: Referent | undefined): boolean {
    return (
      a === b || Boolean(a && b && sameRecord(a, b) && (!this.types || this.typeOf(a) === this.typeOf(b)))
    );
  }

  private modelOf(type: string): Model {
    const model = this.models.get(type) ?? this.host.findModel(this.types?.[type], `${this.name}.${type}`);
    this.models.set(type, model);
    return model;
  }

  private typeOf(record: ModelRecord): string | undefined {
    const types = Object.keys(this.types ?? {});
    return (
      types.find((type) => this.modelOf(type) === record.$type) ??
      types.find((type) => isOf(record, this.modelOf(type)))
    );
  }

  private modelIn(row: Data, inline: unknown, slot: Slot | undefined): Model {
    const type = (getAt(row, this.typePath) ??
      getAt(inline as Data, [this.host.settings.typeKey]) ??
      (slot?.confirmed && this.typeOf(slot.confirmed))) as string;
    if (getOwn(this.types, String(type)) !== undefined) return this.modelOf(String(type));
    const known = Object.keys(this.types ?? {}).join('" or "');
    throw this.misfit(`"${this.typePath.join('.')}" to be "${known}"`, type);
  }

  private typeToWrite({ value, confirmed }: Slot, loaded: unknown): unknown {
    if (loaded !== undefined && this.same(value, confirmed)) return loaded;
    return value && this.typeOf(value);
  }
}
