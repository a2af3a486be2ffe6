import { stringifyJson } from '../http/json.js';
import { type Key, keyId } from '../resource/keys.js';
import type { Model } from '../resource/model.js';
import type { ModelRecord } from '../resource/record.js';
import { STATE } from '../resource/state.js';
import { type Data, equal, getOwn } from '../values.js';

/** How many records each row is compared with, so that a long list costs no more than linear time. */
const REACH = 64;

const signOf = (key: Key | undefined, row: Data | undefined): string =>
  key === undefined ? stringifyJson(row ?? null) : `#${keyId(key)}`;

/** Whether a row has all of `data`, as it does when the server has only added a key and the like. */
export function completes(row: Data, data: Data = {}): boolean {
  return Object.entries(data).every(([wire, value]) => equal(getOwn(row, wire), value));
}

/** The record that each row was before, if it was any: known by key, else by content, else by place. */
export function matchRows(model: Model, rows: Data[], earlier: ModelRecord[]): (ModelRecord | undefined)[] {
  if (earlier.length === 0) return [];
  const bySign = new Map<string, ModelRecord[]>();
  for (const record of [...earlier].reverse()) {
    const sign = signOf(record.$pk, record[STATE].base);
    if (!bySign.get(sign)?.push(record)) bySign.set(sign, [record]);
  }
  const matched = rows.map((row) => bySign.get(signOf(model.inferKey(row), row))?.pop());
  const taken = new Set(matched);
  const left = new Set(earlier.filter((record) => !taken.has(record) && record.$pk === undefined));

  const pass = (find: (row: Data, index: number) => ModelRecord | undefined): void =>
    rows.forEach((row, index) => {
      const record = matched[index] ? undefined : find(row, index);
      if (record && left.delete(record)) matched[index] = record;
    });
  pass((row) => {
    let tried = 0;
    for (const record of left) {
      if (completes(row, record[STATE].base)) return record;
      if (++tried === REACH) break;
    }
    return undefined;
  });
  pass((_, index) => earlier[index]);
  return matched;
}
