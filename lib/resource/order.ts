import type { Path } from '../serializer/paths.js';
import { rebase } from '../serializer/reconcile.js';
import { type Data, equal, getOwn, setOwn } from '../values.js';
import type { RecordState } from './state.js';

/** A save that a read may overlap. One that left before `at` may have been answered with it or without it. */
export interface RecentSave {
  /** When the server confirmed it, or infinity while it is in flight. */
  at: number;
  /** The wire keys that it changed, each with the value that it replaced. */
  replaced: Map<string, unknown>;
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

/** What an older row can still tell: keys that nothing has told yet, and what became of those its save sent. */
export function stillNews(row: Data, base: Data, sent: ReadonlySet<string> | undefined): Data {
  const isNews = (wire: string): boolean => !Object.hasOwn(base, wire) || sent?.has(wire) === true;
  return Object.fromEntries(Object.entries(row).filter(([wire]) => isNews(wire)));
}

const since = (saves: RecentSave[], ticket: number): RecentSave[] => saves.filter(({ at }) => at > ticket);

/**
 * Keeps other answers away from the keys that a save is changing, until the function that it returns is called.
 * One that showed the sent value early would make a later edit back to the old value look like none.
 */
export function noteSending({ active }: RecordState, wires: string[]): () => void {
  const save = { at: Infinity, replaced: new Map(wires.map((wire) => [wire, undefined])) };
  active.saves = [...(active.saves ?? []), save];
  return () => void (active.saves = active.saves?.filter((other) => other !== save));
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
  const saves = since(activity.saves, versionOrder(state, base, row) > 0 ? timeline.now() : ticket);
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

/** Whether a save sent what is at one of the wire paths. */
export function sentAny(sent: ReadonlySet<string> | undefined, paths: readonly Path[]): boolean {
  for (const path of paths) if (sent?.has(path[0] as string)) return true;
  return false;
}
