import { type AnyModel, DecodeError, type Key, parseJson, stringifyJson, toolkit } from '../../lib/index.js';
import { amountOf } from '../support/checks.js';
import { Cache, cacheOf, isLoaded } from './cache.js';
import { feedRow, idOfRow } from './feed.js';
import type { Query } from './query-log.js';

type HostModel = toolkit.HostModel;

/** Any API, whatever it was rebased on. */
interface AnyApi {
  dispose(): void;
}

/** One model's part of a state. */
interface Part {
  rows: unknown[];
  /** The rows that may lack attributes. */
  partial: unknown[];
  lists: { query: string; rows: Query['rows']; metadata?: Query['metadata'] }[];
}

/** The version of the format. A later release must still read every earlier one. */
const VERSION = 1;

/** The parts whose models were not defined when they were hydrated, by name. */
const newWaiting = (): Map<string, Part[]> => new Map();

/** The models that have a cache of their own. */
function sharedModelsOf({ models }: toolkit.Context): HostModel[] {
  return models.filter((model) => toolkit.storeOf(model) instanceof Cache && cacheOf(model).model === model);
}

/** What a state may call a model. `dehydrate` uses the first. */
function namesOf(model: AnyModel): string[] {
  const names = [model.identity(true), model.identity()].filter((name) => name !== undefined);
  try {
    const url = model.$url();
    return url === null ? names : [url, ...names];
  } catch {
    return names; // Its URL is a function that needs what is not there yet.
  }
}

function partOf(model: HostModel): Part {
  const cache = cacheOf(model);
  // A record whose row does not say where it belongs goes inside its parent, or in a list.
  const isPlaced = (record: toolkit.HostRecord): boolean =>
    isLoaded(record) && idOfRow(model, record.$pk as Key, toolkit.standingOf(record).row ?? {}) !== undefined;
  const records = cache
    .entries()
    .map(([, record]) => record)
    .filter(isPlaced);
  const rowsOf = (isWhole: boolean): unknown[] =>
    records
      .filter((record) => toolkit.standingOf(record).isWhole === isWhole)
      .map((record) => toolkit.exportRow(record));
  const isDeleted = (row: unknown): unknown =>
    !toolkit.isPlain(row) && cache.graveOf(toolkit.idOf(model, row as Key) ?? '');
  const lists = [...cache.queries.asked].map(([query, { rows, metadata }]) => ({
    query,
    rows: rows.filter((row) => !isDeleted(row)),
    metadata,
  }));
  return { rows: rowsOf(true), partial: rowsOf(false), lists };
}

/**
 * An API's shared records and latest lists, as the server confirmed them, for `hydrate`.
 *
 * @returns JSON text that is safe inside a `<script>` element, and means the same there as an expression.
 */
export function dehydrate(api: AnyApi): string {
  const state = new Map<string, Part>();
  for (const model of sharedModelsOf(toolkit.contextOf(api))) {
    const [name] = namesOf(model);
    const { rows, partial, lists } = partOf(model);
    if (name === undefined || rows.length + partial.length + lists.length === 0) continue;
    const part = state.get(name) ?? { rows: [], partial: [], lists: [] };
    state.set(name, {
      rows: part.rows.concat(rows),
      partial: part.partial.concat(partial),
      lists: part.lists.concat(lists),
    });
  }
  const json = stringifyJson({ $version: VERSION, ...Object.fromEntries(state) });
  // As an expression, a long integer would lose digits and `__proto__` would set a prototype. Text does neither.
  const exact = /\d{16}|"__proto__"/.test(json) ? JSON.stringify(json) : json;
  return exact.replace(
    /[<>&\u2028\u2029]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

function readState(given: unknown): Map<string, Part> {
  let state = typeof given === 'string' ? given : toolkit.copy(given);
  for (let turn = 0; turn < 2 && typeof state === 'string'; turn++) state = parseJson(state);
  if (!toolkit.isPlain(state))
    throw new DecodeError(
      `hydrate() takes what dehydrate() gave, or rows by model, and got ${toolkit.kindOf(state)}`,
    );
  const { $version = VERSION, ...parts } = state;
  if ($version !== VERSION)
    throw new DecodeError(
      `hydrate() reads version ${VERSION} of the format, and got ${stringifyJson($version)}`,
    );

  const isList = (list: unknown): boolean =>
    toolkit.isPlain(list) && typeof list.query === 'string' && Array.isArray(list.rows);
  const readPart = ([name, value]: [string, unknown]): [string, Part] => {
    const { rows, partial = [], lists = [] } = toolkit.isPlain(value) ? value : { rows: value };
    if (Array.isArray(rows) && Array.isArray(partial) && Array.isArray(lists) && lists.every(isList))
      return [name, { rows, partial, lists: lists as Part['lists'] }];
    throw new DecodeError(
      `hydrate() expected an array of rows for "${name}", and got ${toolkit.kindOf(value)}`,
    );
  };
  return new Map(Object.entries(parts).map(readPart));
}

/** Reads parts into their models as one arrival. */
function absorb(parts: [HostModel, Part][]): void {
  const [[first] = []] = parts;
  if (!first) return;
  toolkit.merge(first, undefined, () => {
    for (const [model, { rows, partial }] of parts) {
      const feed = (some: unknown[]) => (): void => some.forEach((row) => feedRow(model, row));
      toolkit.merge(model, undefined, feed(partial), { old: true, partial: true });
      toolkit.merge(model, undefined, feed(rows), { old: true });
    }
  });
  for (const [model, { lists }] of parts) {
    const maxAge = amountOf(model, 'maxAge', Infinity);
    for (const { query, rows, metadata } of lists)
      cacheOf(model).queries.offer(query, { params: undefined, rows, metadata }, maxAge);
  }
}

/**
 * Fills an API's shared models, so that the finds and searches of a server render need no request. It discards
 * no edit, and replaces nothing that the API has loaded itself.
 *
 * @param state What `dehydrate` gave, as text or parsed, or arrays of rows by the URL or name of their model.
 * @throws DecodeError if the state cannot be read. Nothing has changed then.
 */
export function hydrate(api: AnyApi, state: unknown): void {
  const context = toolkit.contextOf(api);
  const parts = readState(state);
  const taken = sharedModelsOf(context).flatMap((model) =>
    namesOf(model)
      .filter((name, index, all) => parts.has(name) && all.indexOf(name) === index)
      .map((name) => ({ model, name })),
  );
  absorb(taken.map(({ model, name }) => [model, parts.get(name) as Part]));

  const waiting = toolkit.stateOf(context, newWaiting);
  for (const { name } of taken) parts.delete(name);
  for (const [name, part] of parts) waiting.set(name, [...(waiting.get(name) ?? []), part]);
}

/** Has a model take what was hydrated before it was defined. Not yet: the rest of its chain is still to come. */
export function hydrateLater(cache: Cache): void {
  const { model } = cache;
  const context = toolkit.contextOf(model);
  const waiting = toolkit.stateOf(context, newWaiting);
  if (waiting.size === 0) return;
  cache.onFirstUse = () => {
    const names = namesOf(model);
    const parts = names.flatMap((name) => waiting.get(name) ?? []);
    for (const name of names) waiting.delete(name);
    try {
      absorb(parts.map((part) => [model, part]));
    } catch (error) {
      context.report(error); // What uses the model now is not at fault, and can ask the server.
    }
  };
}
