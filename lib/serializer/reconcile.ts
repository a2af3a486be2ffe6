import { type Data, equal, getOwn, isPlain, setOwn, unwrapped } from '../values.js';
import { type Reader, wireValue } from './decode.js';
import { Writer } from './encode.js';
import type { Field } from './level.js';
import type { Plan } from './plan.js';

/** One row's arrival at a record that already has attributes. */
export interface Arrival {
  /** The row that came, perhaps with only some keys. */
  row: Data;
  /** What the server had confirmed before it, and what it has confirmed now. */
  before: Data | undefined;
  after: Data;
  /** The record's defaults, which count as unedited. */
  defaults: Data | undefined;
  /** Whether to read values again that the server did not change: a save may have left them undecoded. */
  thorough: boolean;
  /** The attributes as they were when their edits were given up. Edits made since then stay. */
  discard: Data | undefined;
  /** The same for some attributes alone: those that a save could not send. */
  unsendable: Data | undefined;
}

/**
 * The three-way merge: `theirs`, with whatever turned `was` into `mine`. Objects merge key by key; an array is
 * one value. Where nothing changes, `mine` itself comes back, so that objects keep their identity.
 */
export function rebase(was: unknown, mine: unknown, theirs: unknown): unknown {
  if (!isPlain(was) || !isPlain(mine) || !isPlain(theirs)) {
    return equal(mine, was) && !equal(mine, theirs) ? theirs : mine;
  }
  const merged: Data = {};
  let changed = false;
  for (const key of new Set([...Object.keys(theirs), ...Object.keys(mine)])) {
    const value = rebase(getOwn(was, key), getOwn(mine, key), getOwn(theirs, key));
    if (value !== undefined) setOwn(merged, key, value);
    changed ||= !Object.is(value, getOwn(mine, key));
  }
  return changed ? merged : mine;
}

/** The record's attributes that a wire object has a place for. */
export function fieldsIn(plan: Plan, data: Data): Field[] {
  return [...plan.root.layoutOf(data).fields.filter((field) => field !== undefined), ...plan.root.mapped];
}

/** `news` over `old`, key by key at every depth. */
function deepOverlay(old: unknown, news: unknown): unknown {
  if (!isPlain(old) || !isPlain(news)) return news;
  const merged = Object.entries(news).map(([key, value]) => [key, deepOverlay(getOwn(old, key), value)]);
  return { ...old, ...(Object.fromEntries(merged) as Data) };
}

/**
 * What the server has confirmed once a row has come. A key that it now spells another way replaces the old.
 *
 * @param partial Whether the row's objects may lack keys that they still have: all, none, or those of some keys.
 */
export function overlay({ root }: Plan, base: Data, row: Data, partial: boolean | ReadonlySet<string>): Data {
  const after = { ...base, ...row };
  for (const wire of partial === true ? Object.keys(row) : partial || []) {
    if (Object.hasOwn(row, wire)) setOwn(after, wire, deepOverlay(getOwn(base, wire), row[wire]));
  }
  const [old, fresh] = [root.layoutOf(base), root.layoutOf(row)];
  for (const [name, { wire }] of old === fresh ? [] : fresh.byName) {
    const spelt = old.byName.get(name)?.wire;
    if (spelt !== undefined && !Object.hasOwn(row, spelt) && !Object.hasOwn(base, wire)) delete after[spelt];
  }
  return after;
}

/** Works out what an arrival changes: the new value of each attribute that gets one. Edits are left standing. */
export function reconcile(reader: Reader, arrival: Arrival): [name: string, value: unknown][] {
  const { plan } = reader;
  const record = unwrapped(reader.record);
  const { row, before, after, defaults, thorough, discard, unsendable } = arrival;
  const earlier = before && plan.root.layoutOf(before).byName;
  const changes: [string, unknown][] = [];
  let names: Map<string, string> | undefined;

  for (const field of fieldsIn(plan, after)) {
    if ((wireValue(field, row) === undefined && !field.force) || reader.skips(field)) continue;
    const raw = wireValue(field, after);
    const shown = field.path ? field : earlier?.get(field.name);
    const confirmed = shown && wireValue(shown, before);
    const known = confirmed !== undefined || (field.force === true && before !== undefined);
    const isThere = field.path !== undefined || Object.hasOwn(record, field.name);
    const name = isThere
      ? field.name
      : ((names ??= respelt(plan, record, after)).get(field.wire) ?? field.name);
    const current = getOwn(record, name);
    // A mask may have kept it from being read. Otherwise, a known attribute that is missing was deleted.
    const unread = current === undefined && (!known || field.mask !== undefined);
    if (known && !unread && !thorough && equal(raw, confirmed)) continue;

    let next = reader.read(field, raw);
    if (!unread) {
      const givenUp = discard ?? (getOwn(unsendable, name) === undefined ? undefined : unsendable);
      const mine = givenUp ? rebase(getOwn(givenUp, name), current, next) : current;
      const was = known ? reader.recall(field, confirmed) : getOwn(defaults, name);
      const onlyLooksEdited =
        known && !equal(mine, was) && new Writer(plan, reader.record, 'U').writesAs(field, mine, confirmed);
      next = rebase(onlyLooksEdited ? mine : was, mine, next);
    }
    if (!Object.is(next, current)) changes.push([name, next]);
  }
  return changes;
}

/** By wire key, the attributes that a row has under another name: `imageURL` is answered as `image_url`. */
export function respelt({ root }: Plan, record: Data, row: Data): Map<string, string> {
  const { byName } = root.layoutOf(row);
  const fields = Object.keys(record).flatMap((name) => (byName.has(name) ? [] : root.fieldNamed(name)));
  return new Map(fields.filter(({ path }) => !path).map(({ wire, name }) => [wire, name]));
}
