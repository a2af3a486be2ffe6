import { type Data, getOwn } from '../values.js';
import { applyDefaults } from './attributes.js';
import type { Model } from './model.js';
import type { ModelRecord } from './record.js';
import type { Runtime } from './runtime.js';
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
  const entries = Object.entries(base.settings.subtypes ?? {});
  const subtypes = entries.map(([type, subtype]) => base.findModel(subtype, `subtypes.${type}`));
  // A subtype inherits its base's list, but its siblings are not its own.
  return subtypes.includes(runtime.model) && !subtypes.includes(model);
}

/** Reads a row into a record. One that was made before its type was known becomes that type first. */
export function feedRow(record: ModelRecord, row: Data, mask?: string): void {
  const { runtime, base } = record[STATE];
  if (runtime.settings.subtypes && !base) morph(record, runtime, modelOfRow(runtime.model, row)[RUNTIME]);
  record.$decode(row, mask);
}

function morph(record: ModelRecord, from: Runtime, to: Runtime): void {
  if (to === from) return;
  const state = record[STATE];
  from.api.merge?.guard(record);
  from.api.merge?.onFailure(() => void Object.setPrototypeOf(record, from.prototypes.Record));
  Object.setPrototypeOf(record, to.prototypes.Record);
  const held = state.links ?? [];
  const kept: unknown[] = [];
  for (const link of to.links) {
    const earlier = from.links.find(
      (other) => other.name === link.name && other.constructor === link.constructor,
    );
    kept[link.slot] = earlier && held[earlier.slot];
  }
  Object.assign(state, { runtime: to, links: kept });
  applyDefaults(record);
}
