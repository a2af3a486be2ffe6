import type { Path } from '../serializer/paths.js';
import { rebase } from '../serializer/reconcile.js';
import { type Data, equal, getOwn, setOwn } from '../values.js';
import type { Saved } from './merge.js';
import type { RecordState } from './state.js';

/** A save that a read may overlap. One that left before `at` may have been answered with it or without it. */
export interface RecentSave {
  /** When the server confirmed it, or infinity while it is in flight. */
  at: number;
  /** The wire keys that it changed, each with the value that it replaced. */
  replaced: Map<string, unknown>;
  /** While it is in flight: the latest row whose version was higher than the record's. */
  newer?: Data;
}

/** Whether a row is older than what the record has: by version if both have one, else by when it was asked for. */
export function isStale(state: RecordState, base: Data, row: Data, ticket: number): boolean {
  const order = versionOrder(state, base, row);
  return order === 0 ? ticket < state.stamp : order < 0;
}

function versionOrder({ runtime }: RecordState, base: Data, row: Data): number {
  const { versionKey } = runtime.settings;
  return versionKey === undefined ? 0 : compareVersions(getOwn(row, versionKey), getOwn(base, versionKey));
}

/** Compares numbers, digits in text, or instants. Anything else, such as a missing version, gives 0. */
function compareVersions(a: unknown, b: unknown): number {
  const rank = (version: unknown): number | bigint => {
    if (typeof version === 'number' || typeof version === 'bigint') return version;
    if (typeof version !== 'string') return NaN;
    return /^\d{1,64}$/.test(version) ? BigInt(version) : Date.parse(version);
  };
  return rank(a) < rank(b) ? -1 : Number(rank(a) > rank(b));
}

/** Whether a save's answer speaks for a key though a later read came first: it sent the key, or the read told nothing new. */
export function isStillOpen(state: RecordState, saved: Saved | undefined, row: Data, wire: string): boolean {
  const { base = {} } = state;
  if (!saved) return false;
  if (saved.sent.has(wire)) return true;
  return versionOrder(state, base, row) >= 0 && equal(getOwn(saved.baseAtStart, wire), getOwn(base, wire));
}

/** What an older row can still tell: keys that nothing has told yet, and what its save has left open. */
export function stillNews(state: RecordState, row: Data, saved: Saved | undefined): Data {
  const isNews = (wire: string): boolean =>
    getOwn(state.base, wire) === undefined || isStillOpen(state, saved, row, wire);
  return Object.fromEntries(Object.entries(row).filter(([wire]) => isNews(wire)));
}

/** A save's answer, under a row of a higher version that had to wait for it. */
export function withNewer(state: RecordState, answer: Data, { newer }: Saved): Data {
  return newer && versionOrder(state, answer, newer) > 0 ? { ...answer, ...newer } : answer;
}

const since = (saves: RecentSave[], ticket: number): RecentSave[] => saves.filter(({ at }) => at > ticket);

/**
 * Keeps other answers away from the keys that a save is changing, until `forgetSending`.
 * One that showed the sent value early would make a later edit back to the old value look like none.
 */
export function noteSending({ active }: RecordState, wires: string[]): RecentSave {
  const save = { at: Infinity, replaced: new Map(wires.map((wire) => [wire, undefined])) };
  active.saves = [...(active.saves ?? []), save];
  return save;
}

/** Says that a save is no longer in flight. */
export function forgetSending({ active }: RecordState, save: RecentSave): void {
  active.saves = active.saves?.filter((other) => other !== save);
}

/** Notes what a save and its answer changed, for as long as a read that overlaps it can still be answered. */
export function noteSave({ runtime, base, active }: RecordState, before: Data | undefined): void {
  const { timeline } = runtime.api;
  const changed = Object.keys(base ?? {}).filter((wire) => !equal(getOwn(before, wire), getOwn(base, wire)));
  const save = { at: timeline.now(), replaced: new Map(changed.map((wire) => [wire, getOwn(before, wire)])) };
  active.saves = [...since(active.saves ?? [], timeline.oldest), save];
}

/** The saves that a row may not know of. Of those that are confirmed, its version may show that it does. */
export function savesSince(state: RecordState, row: Data, ticket: number): RecentSave[] | undefined {
  const { activity, base, runtime } = state;
  if (!activity?.saves || !base) return undefined;
  const { timeline } = runtime.api;
  const isNewer = versionOrder(state, base, row) > 0;
  const saves = since(activity.saves, isNewer ? timeline.now() : ticket);
  if (isNewer) for (const save of saves) save.newer = row;
  if (since(activity.saves, Math.min(ticket, timeline.oldest)).length === 0) activity.saves = undefined;
  return saves.length > 0 ? saves : undefined;
}

/**
 * A row that was read while saves were on their way, with their effect. The server may have served the read
 * first, and then it shows the very values that they replaced. Any other value is someone's later change.
 */
export function withSaves(row: Data, base: Data | undefined, saves: RecentSave[]): Data {
  const result = { ...row };
  for (const [wire, was] of saves.flatMap(({ replaced }) => [...replaced])) {
    const now = getOwn(base, wire);
    if (!Object.hasOwn(row, wire)) continue;
    if (now === undefined) delete result[wire];
    else setOwn(result, wire, was === undefined ? now : rebase(was, result[wire], now));
  }
  return result;
}

/** Whether some save changed what is at one of the wire paths. */
export function changedAny(saves: RecentSave[], paths: readonly Path[]): boolean {
  return saves.some(({ replaced }) => paths.some(([wire = '']) => replaced.has(wire)));
}
