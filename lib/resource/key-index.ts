import { keyId, type KeyId } from './keys.js';
import type { Model } from './model.js';
import type { ModelRecord } from './record.js';
import type { Runtime } from './runtime.js';
import { RUNTIME, STATE } from './state.js';

/**
 * One model's records by key. Rows mostly come in the order of their keys, and a key above all others is known to
 * be new. So such records wait in a list, which costs far less than a map, until one of them might be sought.
 */
export class KeyMap {
  private readonly map = new Map<KeyId, ModelRecord>();
  private waiting: ModelRecord[] | undefined = undefined;
  private highest = -1;

  get(id: KeyId): ModelRecord | undefined {
    if (typeof id === 'number' && id > this.highest) return undefined;
    if (this.waiting) this.flush(this.waiting);
    return this.map.get(id);
  }

  /** Adds a record, and gives it back. */
  set(id: KeyId, record: ModelRecord): ModelRecord {
    if (typeof id === 'number' && id > this.highest) {
      this.highest = id;
      (this.waiting ??= []).push(record);
    } else if (this.waiting?.at(-1) !== record) {
      if (this.waiting) this.flush(this.waiting);
      this.map.set(id, record);
    }
    return record;
  }

  private flush(records: ModelRecord[]): void {
    for (const record of records) this.map.set(keyId(record[STATE].pk ?? ''), record);
    this.waiting = undefined;
  }
}

/** Records by model and key. */
export class KeyIndex {
  private readonly byModel = new Map<Runtime, KeyMap>();
  /** The rows of a list ask for one model again and again. */
  private lastModel: Model | undefined = undefined;
  private lastRecords: KeyMap | undefined = undefined;

  /** The records of one model, and of the subtypes that share its URL. */
  of(model: Model): KeyMap {
    if (model === this.lastModel) return this.lastRecords as KeyMap;
    const { home } = model[RUNTIME];
    let records = this.byModel.get(home);
    if (!records) this.byModel.set(home, (records = new KeyMap()));
    this.lastModel = model;
    return (this.lastRecords = records);
  }
}
