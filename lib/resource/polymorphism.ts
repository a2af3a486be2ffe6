import { Reader } from '../serializer/decode.js';
import { type Data, getOwn } from '../values.js';
import { applyDefaults } from './attributes.js';
import { forgetAllBut } from './edits.js';
import { release } from './identity.js';
import type { Merge } from './merge.js';
import type { Model } from './model.js';
import type { ModelRecord } from './record.js';
import type { Runtime } from './runtime.js';
import { RUNTIME, STATE } from './state.js';

/** The models that a model lists as its `subtypes`, by type name. */
export function subtypesOf(runtime: Runtime): Map<string, Model> {
  const entries = Object.entries(runtime.settings.subtypes ?? {});
  return new Map(entries.map(([type, subtype]) => [type, runtime.findModel(subtype, `subtypes.${type}`)]));
}

/** The model that a subtype inherits from and is listed by. */
export function findBase(runtime: Runtime): Runtime | undefined {
  const lists = (other: Runtime): boolean =>
    runtime.chain.has(other.model) && [...subtypesOf(other).values()].includes(runtime.model);
  return runtime.api.registry.models.map((model) => model[RUNTIME]).find(lists);
}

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

/** Adds a subtype's name to the wire data of a create, unless that has one. */
export function writeType({ base, model }: Runtime, out: Data): void {
  if (base)
    out[base.settings.typeKey] ??= [...subtypesOf(base)].find(([, subtype]) => subtype === model)?.[0];
}

/** Whether a record is of a model: its own, one that it inherits from, or one that lists it among its `subtypes`. */
export function isOf(record: ModelRecord, model: Model): boolean {
  const { runtime } = record[STATE];
  if (runtime.model === model || runtime.chain.has(model)) return true;
  // A subtype inherits its base's list, but its siblings are not its own.
  return !model[RUNTIME].base && [...subtypesOf(model[RUNTIME]).values()].includes(runtime.model);
}

/** Reads a row into a record. One that was made before its type was known becomes that type first. */
export function feedRow(record: ModelRecord, row: Data, mask?: string): void {
  const { runtime, base } = record[STATE];
  const { merge } = runtime.api;
  if (runtime.settings.subtypes && merge && !(base && runtime.base)) {
    morph(record, modelOfRow(runtime.model, row)[RUNTIME], merge);
  }
  record.$decode(row, mask);
}

function morph(record: ModelRecord, to: Runtime, merge: Merge): void {
  const state = record[STATE];
  const { runtime: from, base, links: held = [] } = state;
  if (to === from) return;
  merge.guard(record);
  if (to.store !== from.store) release(record);
  merge.onFailure(() => void Object.setPrototypeOf(record, from.prototypes.Record));
  // What the old model has read, the new one reads again with its own decoders.
  forgetAllBut(record, {}, merge);
  Object.setPrototypeOf(record, to.prototypes.Record);

  const links: unknown[] = [];
  for (const link of to.links) {
    const earlier = from.links.find(
      (other) => other.name === link.name && other.constructor === link.constructor,
    );
    links[link.slot] = earlier && held[earlier.slot];
  }
  const scope = state.scope === from.model && !to.model.isNested() ? to.model : state.scope;
  Object.assign(state, { runtime: to, base, links, scope });
  if (base)
    Object.assign(record, new Reader(to.plan, record).readInto({}, to.plan.root, base), { ...record });
  applyDefaults(record);
}
