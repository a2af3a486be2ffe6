import { type Data, getOwn } from '../values.js';
import { applyDefaults } from './attributes.js';
import type { Model } from './model.js';
import type { ModelRecord } from './record.js';
import { RUNTIME, STATE } from './state.js';

/** The model that a row is of: one of `model`'s `subtypes`, if its type field names one. */
export function modelOfRow(model: Model, row: Data): Model {
  const runtime = model[RUNTIME];
  const { subtypes, typeKey } = runtime.settings;
  if (!subtypes) return model;
  const type = getOwn(row, typeKey);
  const subtype =
    typeof type === 'string' || typeof type === 'number' ? getOwn(subtypes, String(type)) : undefined;
  return subtype === undefined ? model : runtime.findModel(subtype, `subtypes.${type as string}`);
}

/** Whether a record is of a model: its own, one that it inherits from, or one that lists it among its `subtypes`. */
export function isOf(record: ModelRecord, model: Model): boolean {
  const { runtime } = record[STATE];
  if (runtime.model === model || runtime.chain.has(model)) return true;
  const base = model[RUNTIME];
  const subtypes = Object.entries(base.settings.subtypes ?? {});
  // A subtype inherits its base's list of subtypes, but its siblings are not its own.
  const isBase = ([type, subtype]: [string, unknown]): boolean =>
    base.findModel(subtype, `subtypes.${type}`) !== model;
  const names = ([type, subtype]: [string, unknown]): boolean =>
    base.findModel(subtype, `subtypes.${type}`) === runtime.model;
  return subtypes.some(names) && subtypes.every(isBase);
}

/** Reads a row into a record. One that was made before its type was known becomes that type first. */
export function feedRow(record: ModelRecord, row: Data, mask?: string): void {
  const state = record[STATE];
  const from = state.runtime;
  const to = from.settings.subtypes && !state.base ? modelOfRow(from.model, row)[RUNTIME] : from;
  if (to !== from) {
    const become = (runtime: typeof from): void => {
      Object.setPrototypeOf(record, runtime.prototypes.Record);
      state.runtime = runtime;
    };
    from.api.merge?.guard(record);
    from.api.merge?.onFailure(() => become(from));
    const held = state.links ?? [];
    const kept: unknown[] = (state.links = []);
    for (const link of to.links) {
      const earlier = from.links.find(
        ({ name, constructor }) => name === link.name && constructor === link.constructor,
      );
      kept[link.slot] = earlier && held[earlier.slot];
    }
    become(to);
    applyDefaults(record);
  }
  record.$decode(row, mask);
}
