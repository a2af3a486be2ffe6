import { isKey } from '../resource/keys.js';
import type { WireEntry } from '../resource/link.js';
import type { Model } from '../resource/model.js';
import { isOf } from '../resource/polymorphism.js';
import type { ModelRecord } from '../resource/record.js';
import { isRecord, STATE } from '../resource/state.js';
import { getAt, type Path } from '../serializer/paths.js';
import type { Data } from '../values.js';
import { BelongsTo, type Referent, type Slot } from './belongs-to.js';

/** A `belongsTo` with several models by type name. A field beside the key says which it is. */
export class BelongsToAny extends BelongsTo {
  private readonly types = Object.keys(this.target as Data);
  private readonly models = new Map<string, Model>();
  private typePath: Path = [];
  private typeAlias: string | undefined;

  override bind(): void {
    super.bind();
    const { host, name, options } = this;
    this.typePath = options.typeKey?.split('.') ?? [host.model.encodeName(`${name}Type`)];
    this.paths = [...this.paths, this.typePath];
    if (this.typePath.length > 1) return;
    this.typeAlias = options.typeKey ? host.model.decodeName(options.typeKey) : `${name}Type`;
    this.addAlias(this.typeAlias, {
      get: (record) => this.partsOf(record).type,
      set: (record, type) => this.setParts(record, { ...this.partsOf(record), type }),
    });
  }

  override targets(): Record<string, Model> {
    return Object.fromEntries(this.types.map((type) => [type, this.modelOf(type) as Model]));
  }

  jsonBefore(record: ModelRecord): Data {
    return this.typeAlias ? { [this.typeAlias]: this.partsOf(record).type ?? null } : {};
  }

  protected override keysOf(record: ModelRecord): unknown {
    return this.partsOf(record).key;
  }

  protected override setKeys(record: ModelRecord, key: unknown): void {
    if (isKey(key) && key !== '') this.setParts(record, { ...this.partsOf(record), key });
    else this.set(record, key);
  }

  protected override modelIn(row: Data, inline: unknown, slot: Slot | undefined): Model {
    const given = getAt(row, this.typePath) ?? getAt(inline as Data, [this.host.settings.typeKey]);
    const type = given ?? (slot?.confirmed && this.typeOf(slot.confirmed));
    const model = this.modelOf(type);
    if (model) return model;
    throw this.misfit(`"${this.typePath.join('.')}" to be "${this.types.join('" or "')}"`, type);
  }

  protected override referentOf(given: unknown, slot: Slot | undefined): ModelRecord {
    if (isRecord(given) && this.typeOf(given) !== undefined) return given;
    const model = slot?.value?.$type ?? this.modelOf(slot?.half?.type);
    if (isKey(given) && model) return this.recordAt(model, given, slot);
    throw this.refusal(`a record of ${this.types.join(' or ')}`, given);
  }

  protected override fits(record: ModelRecord, model: Model): boolean {
    return isOf(record, model);
  }

  protected override same(a: Referent, b: Referent | undefined): boolean {
    return super.same(a, b) && (!a || !b || this.typeOf(a) === this.typeOf(b));
  }

  protected override entriesOf(record: ModelRecord, slot: Slot): WireEntry[] {
    const { value, confirmed, half } = slot;
    if (isKey(half?.key)) throw this.fault(`has a key but no type. Set "${this.typePath.join('.')}" too`);
    const loaded = getAt(record[STATE].base, this.typePath);
    const type = loaded !== undefined && this.same(value, confirmed) ? loaded : value && this.typeOf(value);
    return [...super.entriesOf(record, slot), [this.typePath, type]];
  }

  private partsOf(record: ModelRecord): { key?: unknown; type?: unknown } {
    const { value, half } = this.slotOf(record) ?? {};
    return half ?? { key: value && value.$pk, type: value && this.typeOf(value) };
  }

  /** The key and the type may be set one by one, in either order. */
  private setParts(record: ModelRecord, { key, type }: { key?: unknown; type?: unknown }): void {
    const model = this.modelOf(type);
    if (!model && type !== undefined && type !== null)
      throw this.refusal(`the type ${this.types.join(' or ')}`, type);
    if (model && isKey(key)) return this.set(record, this.recordAt(model, key, this.slotOf(record)));
    this.set(record, null);
    this.change(record, { ...(this.slotOf(record) as Slot), half: { key, type } });
  }

  private modelOf(given: unknown): Model | undefined {
    const type = typeof given === 'string' || typeof given === 'number' ? String(given) : '';
    if (!this.types.includes(type)) return undefined;
    const model =
      this.models.get(type) ?? this.host.findModel((this.target as Data)[type], `${this.name}.${type}`);
    this.models.set(type, model);
    return model;
  }

  private typeOf(record: ModelRecord): string | undefined {
    const exact = this.types.find((type) => this.modelOf(type) === record.$type);
    return exact ?? this.types.find((type) => isOf(record, this.modelOf(type) as Model));
  }
}
