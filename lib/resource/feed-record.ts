import { Reader, wireValue } from '../serializer/decode.js';
import { fieldsIn, overlay, reconcile } from '../serializer/reconcile.js';
import { isMasked } from '../serializer/rules.js';
import { type Data, equal, getOwn, isPlain, kindOf, snapshot } from '../values.js';
import { dispatchSettled } from './dispatch.js';
import { keyId } from './keys.js';
import type { LinkArrival } from './link.js';
import type { Discard, Discards, Merge } from './merge.js';
import { changedAny, isStale, type RecentSave, savesSince, stillNews, withSaves } from './order.js';
import type { ModelRecord } from './record.js';
import type { Runtime } from './runtime.js';
import { type RecordState, STATE } from './state.js';

/** A value as a record's row. Throws if it cannot be one. */
export function asRow(value: unknown, runtime: Runtime): Data {
  if (isPlain(value)) return value;
  throw new TypeError(`expected an object for a ${runtime.label()} record, and got ${kindOf(value)}`);
}

/** Notes a record as it is now. An answer that comes with the note gives up the edits that it holds. */
export function markEdits(record: ModelRecord, discards: Discards = new Map()): Discards {
  const state = record[STATE];
  if (discards.has(state)) return discards;
  const attributes = Object.fromEntries(
    Object.entries(record).map(([name, value]) => [name, snapshot(value)]),
  );
  const discard: Discard = { attributes, links: [] };
  discards.set(state, discard);
  for (const link of state.runtime.links) discard.links[link.slot] = link.mark?.(record, discards);
  return discards;
}

/** Sets attributes to what a merge worked out. */
export function applyChanges(record: ModelRecord, changes: [name: string, value: unknown][]): void {
  for (const [name, value] of changes) {
    if (value === undefined) delete record[name];
    else record[name] = value;
  }
}

/** Makes a record forget what a row lacks, edits aside: for a row that is its whole content, not a part of it. */
export function forgetAllBut(record: ModelRecord, row: Data, merge: Merge): void {
  const state = record[STATE];
  const { base, runtime } = state;
  if (!base || Object.keys(base).every((wire) => Object.hasOwn(row, wire))) return;
  merge.guard(record);
  const reader = new Reader(runtime.plan, record);
  for (const field of fieldsIn(runtime.plan, base)) {
    const was = wireValue(field, row) === undefined ? wireValue(field, base) : undefined;
    if (was !== undefined && equal(record[field.name], reader.recall(field, was))) delete record[field.name];
  }
  state.base = Object.fromEntries(Object.entries(base).filter(([wire]) => Object.hasOwn(row, wire)));
}

/**
 * Merges a row into a record. Every row enters here, so this is where two promises are kept: older data never
 * overwrites newer, and no edit is lost unless the record's own `$fetch` gave it up.
 */
export function feedRecord(record: ModelRecord, given: Data, letter: string, merge: Merge): void {
  const state = record[STATE];
  const { runtime, base } = state;
  const { origin, graph } = merge;
  const saved = origin.saved?.get(state);
  const discard = origin.discards?.get(state);
  const saves = saved ? undefined : savesSince(state, given, origin.ticket);
  const row = saves ? withSaves(given, base, saves) : given;
  const stale = base !== undefined && isStale(state, base, row, origin.ticket);
  const thorough = saved !== undefined || discard !== undefined;

  if (base === undefined || thorough || !state.whole || !state.resolved || !equal(row, base)) {
    merge.guard(record);
    const reader = new Reader(runtime.plan, record, letter);
    if (base === undefined && isUntouched(record, state)) {
      state.base = row;
      reader.readInto(record, runtime.plan.root, row);
    } else {
      const after =
        base === undefined
          ? row
          : overlay(runtime.plan, base, stale ? stillNews(row, base, saved?.sent) : row);
      const { defaults } = state;
      const arrival = { row, before: base, after, defaults, thorough, discard: discard?.attributes };
      state.base = after;
      applyChanges(record, reconcile(reader, arrival));
    }
    state.pk = runtime.model.inferKey(state.base) ?? state.pk;
    state.exists ||= merge.answered;
    // The answer to an update may be a mere receipt, so it does not count as loading the record.
    if (!saved || saved.creates) {
      state.resolved = true;
      // A key alone is a mere pointer inside another row, and a mere receipt for a create.
      const isStub = (saved !== undefined || graph.depth > 0) && runtime.settings.keys.isBare(row);
      state.whole ||= !origin.partial && !isStub;
    }
  }
  if (!stale) state.stamp = Math.max(state.stamp, origin.ticket);

  if (runtime.links.length > 0)
    feedLinks(record, { merge, row, stale, mark: undefined }, letter, discard, saves);
  dispatchSettled(record, 'after-feed', given);
}

function feedLinks(
  record: ModelRecord,
  arrival: LinkArrival,
  letter: string,
  discard?: Discard,
  saves?: RecentSave[],
): void {
  const { runtime, pk } = record[STATE];
  const { graph } = arrival.merge;
  // A related row may point back here.
  if (graph.depth === 0 && pk !== undefined && runtime.hasOwnKeys)
    graph.records.of(runtime.model).set(keyId(pk), record);
  graph.depth++;
  for (const link of runtime.links) {
    if (isMasked(link.rule.mask, record, letter)) continue;
    const stale = arrival.stale || (saves !== undefined && changedAny(saves, link.paths));
    link.feed(record, discard || saves ? { ...arrival, stale, mark: discard?.links[link.slot] } : arrival);
  }
  graph.depth--;
  graph.feedSideloads();
}

/** Whether a record has nothing but its declared defaults, so that a row can simply be read over it. */
function isUntouched(record: ModelRecord, { defaults, runtime }: RecordState): boolean {
  for (const name in record) {
    if (!runtime.plan.root.declared.has(name) || !equal(record[name], getOwn(defaults, name))) return false;
  }
  return true;
}
