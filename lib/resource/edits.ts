import { Reader, wireValue } from '../serializer/decode.js';
import type { Field } from '../serializer/level.js';
import { getAt } from '../serializer/paths.js';
import { fieldsIn } from '../serializer/reconcile.js';
import { type Data, equal, getOwn, isPlain, snapshot } from '../values.js';
import type { Link } from './link.js';
import type { Discard, Discards, Merge } from './merge.js';
import type { ModelRecord } from './record.js';
import { STATE } from './state.js';

/** Stands in a note for a value that is not to be given up. It equals nothing. */
const CHANGED = Symbol('changed');

/** Notes a record as it is now. An answer that comes with the note gives up the edits that it holds. */
export function markEdits(record: ModelRecord, discards: Discards = new Map()): Discards {
  const state = record[STATE];
  if (discards.has(state)) return discards;
  const attributes = Object.fromEntries(
    Object.entries(record).map(([name, value]) => [name, snapshot(value)]),
  );
  const discard: Discard = { record, attributes, links: [] };
  discards.set(state, discard);
  for (const link of state.runtime.links) discard.links[link.slot] = link.mark?.(record, discards);
  return discards;
}

/**
 * Takes out of the notes whatever has changed since. Called as its request leaves: an earlier fetch in
 * the queue may have given those edits up already, and the same edit made again is a new one.
 */
export function narrowEdits(discards: Discards | undefined): void {
  for (const [{ runtime }, discard] of discards ?? []) {
    const { record, attributes, links } = discard;
    discard.attributes = commonPart(attributes, { ...record }) as Data;
    for (const link of runtime.links) {
      const [noted, now] = [links[link.slot], link.mark?.(record, new Map())];
      if (noted?.length !== now?.length || noted?.some((held, index) => held !== now?.[index]))
        links[link.slot] = undefined;
    }
  }
}

function commonPart(noted: unknown, now: unknown): unknown {
  if (!isPlain(noted) || !isPlain(now)) return equal(noted, now) ? noted : CHANGED;
  return Object.fromEntries(
    Object.entries(noted).map(([key, value]) => [key, commonPart(value, getOwn(now, key))]),
  );
}

/** Sets attributes to what a merge worked out. */
export function applyChanges(record: ModelRecord, changes: [name: string, value: unknown][]): void {
  for (const [name, value] of changes) {
    if (value === undefined) delete record[name];
    else record[name] = value;
  }
}

/** The fields whose attributes are as the server last confirmed them. */
export function uneditedFields(record: ModelRecord): Field[] {
  const { base, runtime } = record[STATE];
  if (!base) return [];
  const reader = new Reader(runtime.plan, record);
  return fieldsIn(runtime.plan, base).filter((field) =>
    equal(getOwn(record, field.name), reader.recall(field, wireValue(field, base))),
  );
}

/** Whether the program has changed any of a record's own attributes. */
export function hasEdits(record: ModelRecord): boolean {
  const { defaults } = record[STATE];
  const confirmed = new Set(uneditedFields(record).map(({ name }) => name));
  return Object.keys(record).some(
    (name) => !confirmed.has(name) && !equal(record[name], getOwn(defaults, name)),
  );
}

/** Makes a record forget what a row lacks, edits aside: for a row that is its whole content, not a part of it. */
export function forgetAllBut(record: ModelRecord, row: Data, merge: Merge): void {
  const state = record[STATE];
  const { base } = state;
  if (!base || Object.keys(base).every((wire) => Object.hasOwn(row, wire))) return;
  merge.guard(record);
  for (const field of uneditedFields(record))
    if (wireValue(field, row) === undefined) delete record[field.name];
  state.base = Object.fromEntries(Object.entries(base).filter(([wire]) => Object.hasOwn(row, wire)));
}

/** Makes a record at a fixed URL forget which one it was, since that URL now holds another, or none. */
export function vacate(record: ModelRecord, merge: Merge): void {
  merge.guard(record);
  forgetAllBut(record, {}, merge);
  Object.assign(record[STATE], { pk: undefined, base: undefined, links: undefined, whole: false });
}

/** Whether a relation holds nothing but its default, given what the server has confirmed. */
export function holdsDefault(record: ModelRecord, link: Link, base: Data | undefined): boolean {
  const initial = getOwn(record[STATE].defaults, link.name);
  return initial !== undefined && isUnsaid(link, base) && equal(link.toJson(record), initial);
}

const isUnsaid = (link: Link, base: Data | undefined): boolean =>
  link.paths.every((path) => getAt(base, path) === undefined);
