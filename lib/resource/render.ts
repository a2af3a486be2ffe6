import { Reader, wireValue } from '../serializer/decode.js';
import { select, Writer } from '../serializer/encode.js';
import { deleteAt, getAt, parsePath, type Path, setAt, valuesAt, withValueAt } from '../serializer/paths.js';
import { fieldsIn } from '../serializer/reconcile.js';
import { isMasked } from '../serializer/rules.js';
import { copy, type Data, equal, getOwn, isPlain, snapshot } from '../values.js';
import { dispatch } from './dispatch.js';
import { applyChanges } from './feed-record.js';
import type { WireEntry } from './link.js';
import type { Merge } from './merge.js';
import { noteSave } from './order.js';
import type { ModelRecord } from './record.js';
import { STATE } from './state.js';

/** What `$encode` writes: all for a create or an update, or the attribute paths of a patch. */
export type EncodeMask = string | readonly string[];

/** What one save's body holds, so that the save's success can count it as confirmed. */
export class Rendering {
  private readonly confirmations: ((merge: Merge) => void)[] = [];
  private readonly cleanups: (() => void)[] = [];

  /** Runs `work`, counting what it encodes of `record` as part of this body. */
  covering<T>(record: ModelRecord, work: () => T): T {
    const { active } = record[STATE];
    active.rendering = this;
    try {
      return work();
    } finally {
      active.rendering = undefined;
    }
  }

  /** Adds something to do when the save succeeds, before its answer is read. */
  onConfirm(confirm: (merge: Merge) => void): void {
    this.confirmations.push(confirm);
  }

  /** Adds something to do when the save succeeds, after its answer is read. */
  onSettled(cleanup: () => void): void {
    this.cleanups.push(cleanup);
  }

  /** Confirms the body, lets `readAnswer` merge the answer over it, and cleans up. */
  confirm(merge: Merge, readAnswer: () => void): void {
    for (const confirm of this.confirmations) confirm(merge);
    readAnswer();
    for (const cleanup of this.cleanups) cleanup();
  }
}

/** A record as wire data. */
export function renderRecord(record: ModelRecord, mask: EncodeMask): Data {
  const { runtime, base, defaults, activity } = record[STATE];
  const { plan } = runtime;
  const letter = typeof mask === 'string' ? mask : 'U';
  const paths = typeof mask === 'string' ? undefined : mask.map((path) => resolvePath(record, path));
  const only = paths && select(paths);
  const rendering = activity?.rendering;

  const writer = new Writer(plan, record, letter);
  const out = writer.writeRecord(base, only, letter === 'U' && !only ? defaults : undefined);
  for (const link of runtime.links) {
    if ((only && !only.has(link.name)) || isMasked(link.rule.mask, record, letter)) continue;
    for (const [path, value] of link.write?.(record, rendering) ?? []) {
      setAt(out, path, value, only && ((made) => writer.partial.push(made)));
    }
  }

  const written =
    rendering && changesIn(out, writer.partial).map(([path, value]): WireEntry => [path, copy(value)]);
  if (runtime.api.heard.has('before-render')) dispatch(record, 'before-render', [out]);
  if (written) {
    // What a hook took out was not sent, so it stays an edit.
    const sent = written.filter(([[wire]]) => Object.hasOwn(out, wire as string));
    rendering.onConfirm(confirmation(record, sent, letter, only === undefined));
    rendering.onSettled(volatileCleanup(record, letter, paths));
  }
  return out;
}

/** The attribute that a patch's path names. An array is one value, so a path ends at the first. */
function resolvePath(record: ModelRecord, text: string): Path {
  const { runtime, base } = record[STATE];
  const [first = '', ...rest] = Object.hasOwn(record, text) ? [text] : parsePath(text);
  const name = runtime.aliases.get(first) ?? first;
  if (runtime.links.some((link) => link.name === name)) return [name];

  const path = [name];
  for (const key of rest) {
    if (!isPlain(getAt(record, path))) break;
    path.push(key);
  }
  const isKnown =
    runtime.plan.root.declared.has(name) || (base && runtime.plan.root.layoutOf(base).byName.has(name));
  if (getAt(record, path) === undefined && (path.length > 1 || !(isKnown || Object.hasOwn(record, name)))) {
    throw new TypeError(`${runtime.label()}: cannot save "${text}": the record has no such attribute`);
  }
  return path;
}

/** Wire data as the values that it sets, by path. A patch sets only some keys of the objects in `partial`. */
function changesIn(data: Data, partial: readonly Data[], above: Path = []): WireEntry[] {
  return Object.entries(data).flatMap(([wire, value]) =>
    partial.includes(value as Data)
      ? changesIn(value as Data, partial, [...above, wire])
      : [[[...above, wire], value]],
  );
}

/** Makes what was sent the record's base. An edit made since then differs from it, and so survives the answer. */
function confirmation(
  record: ModelRecord,
  sent: WireEntry[],
  letter: string,
  isWhole: boolean,
): (merge: Merge) => void {
  const state = record[STATE];
  const { plan, model } = state.runtime;
  const reader = new Reader(plan, record);
  const fields = state.base ? fieldsIn(plan, state.base) : [];
  const deleted = fields.filter(({ name, path }) => isWhole && !path && getOwn(record, name) === undefined);
  // Where two attributes show one wire value, the unedited one must follow, or it would look like an edit.
  const followers = (plan.hasMaps ? fields : [])
    .filter((field) => equal(getOwn(record, field.name), reader.recall(field, wireValue(field, state.base))))
    .map((field) => ({ field, value: snapshot(getOwn(record, field.name)) }));

  return (merge) => {
    merge.guard(record);
    const before = state.base;
    let base = { ...before };
    for (const { wire } of deleted) delete base[wire];
    for (const [path, value] of sent) {
      if (path.length === 1 && path[0] !== '__proto__') base[path[0] as string] = value;
      else base = withValueAt(base, path, value) as Data;
    }
    state.base = base;
    state.stamp = Math.max(state.stamp, merge.origin.ticket);
    state.pk = model.inferKey(base) ?? state.pk;
    const sentKeys = Object.fromEntries(sent.map(([[wire]]) => [wire as string, true]));
    noteSave(state, before, sentKeys);
    merge.origin.saved?.set(state, { sent: sentKeys, creates: letter === 'C' });

    const moved = followers.filter(
      ({ field, value }) =>
        equal(getOwn(record, field.name), value) && !equal(wireValue(field, before), wireValue(field, base)),
    );
    applyChanges(
      record,
      moved.map(({ field }) => [field.name, reader.read(field, wireValue(field, base))]),
    );
  };
}

/** Forgets the volatile attributes that were sent, unless they have been set anew since. */
function volatileCleanup(record: ModelRecord, letter: string, only: Path[] | undefined): () => void {
  const state = record[STATE];
  const { plan } = state.runtime;
  const isSent = (path: Path): boolean =>
    (only?.some((chosen) => chosen.every((name, index) => name === path[index])) ?? true) &&
    !isMasked(plan.fieldAt(path).mask, record, letter);
  const sent = plan.volatiles
    .filter(isSent)
    .map((path) => ({ path, value: snapshot(valuesAt(record, path)) }));
  return () => {
    for (const { path, value } of sent) {
      const wirePath = plan.wirePath(path);
      // The answer may have put its own form of the value in place.
      const echoed = equal(valuesAt(record, path), valuesAt(state.base, wirePath));
      if (echoed || equal(valuesAt(record, path), value)) deleteAt(record, path);
      state.base = copy(state.base);
      deleteAt(state.base, wirePath);
    }
  };
}
