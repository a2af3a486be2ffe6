import {
  type ApiRequest,
  type ApiResponse,
  type Builder,
  DecodeError,
  HttpError,
  type Key,
  type ListOf,
  type Mixin,
  mixin,
  type Params,
  type Pending,
  type RecordOf,
  toolkit,
} from '../lib/index.js';
import type { PageDialect } from './paged-model/page.js';
import { amountOf, isRecord, labelOf, refusal } from './support/checks.js';
import { defineFallback } from './support/fallback.js';
import { signatureOf } from './support/signature.js';

type HostModel = toolkit.HostModel;
type HostRecord = toolkit.HostRecord;

/** The members that `FindMany` gives to a model. */
export interface FindManyMembers {
  /** The request for the records with some keys, which a style says. Its URL is the model's by default. */
  encodeKeys(keys: readonly Key[], params: Params): { url?: string; params: Params };
  /** Whether a key can be one of a list, if a style has such a limit. A record with another asks on its own. */
  canListKey?(key: Key): boolean;
  /** Loads those of the records that are unresolved, in as few requests as their keys fit in. */
  $populate(records: Iterable<RecordOf<this>>, params?: Params): Pending<ListOf<this>>;
}

/** What `FindMany` adds to a model. */
export interface FindManyShape {
  model: FindManyMembers;
  config: {
    /** The parameter that lists the keys: `'ids'` by default. */
    findManyKey?: string;
    /** The most keys that one request may ask for, for a server that pages its answer. */
    findManyLimit?: number;
    /** The longest path and query of one request: 7,500 characters by default. */
    maxUrlLength?: number;
    /** Whether the finds of one tick share a request. */
    batch?: boolean;
  };
  hooks: {
    /** Gets the request for many keys, and may change it. */
    'before-find-many': (request: ApiRequest) => void;
  };
}

/** Servers are to accept 8,000 (RFC 9110, 4.1). The rest is left for the base URL and the API's parameters. */
const MAX_URL_LENGTH = 7500;

/** One record's wait for a batch. It resolves to nothing if the record is to ask on its own. */
interface Wish {
  record: HostRecord;
  signal: AbortSignal;
  isPopulating: boolean;
  resolve(response: ApiResponse | undefined): void;
  reject(error: unknown): void;
}

/** Wishes by key. */
type Group = Map<string, Wish[]>;

/** The server has answered a batch without one of its keys. */
class LeftOut extends HttpError {}

const newPopulating = (): { count: number } => ({ count: 0 });

/** Whether a record's key is one that its style cannot write in a list. */
function isUnlistable({ $type: model, $pk: key }: HostRecord): boolean {
  return (model as HostModel & FindManyMembers).canListKey?.(key as Key) === false;
}

/** Whether a record is at its key below its model's URL, where a list of keys can find it too. */
export function canBatch(record: HostRecord): boolean {
  const { $type: model, $pk: key } = record;
  return (
    '$populate' in model &&
    key !== undefined &&
    !Array.isArray(key) &&
    !isUnlistable(record) &&
    model.$url()?.includes('/:') === false &&
    record.$url() === model.$urlFor(record)
  );
}

/** The request for some keys, as the model's style writes it. */
function requestFor(model: HostModel, params: Params, group: Group): ApiRequest {
  const keys = [...group.values()].map(([wish]) => wish?.record.$pk as Key);
  const { url = model.$url() as string, params: query } = (model as HostModel & FindManyMembers).encodeKeys(
    keys,
    params,
  );
  return { method: 'GET', url, params: query, headers: {} };
}

/** Wishes in groups that each fit in one request. */
function split(model: HostModel, params: Params, group: Group): Group[] {
  const { url, params: query } = requestFor(model, params, group);
  const length = url.length + 1 + toolkit.queryStringOf(model, query).replaceAll("'", '%27').length;
  const byLength = length / amountOf(model, 'maxUrlLength', MAX_URL_LENGTH);
  const limit = Math.floor(amountOf(model, 'findManyLimit', Infinity));
  // Even parts, with room for some to have longer keys than the rest.
  const fitting = byLength <= 1 ? group.size : Math.ceil(group.size / Math.ceil(byLength * 1.1));
  const size = Math.max(1, Math.min(limit, fitting));
  if (size >= group.size) return [group];
  const entries = [...group];
  const parts = Array.from({ length: Math.ceil(group.size / size) }, (_, at) =>
    entries.slice(at * size, (at + 1) * size),
  );
  return parts.flatMap((part) => split(model, params, new Map(part)));
}

/** Sends one request for a group of keys, and settles every wish in it. */
async function ask(model: HostModel, params: Params, group: Group): Promise<void> {
  const wishes = [...group.values()].flat();
  const dummy = model.dummy(true);
  const answered = new Set<Wish>();
  let count = 0;
  const read = (body: unknown): void => {
    const rows = model.unpack(dummy, body);
    if (!Array.isArray(rows) || !rows.every(toolkit.isPlain))
      throw new DecodeError(
        `expected an array of ${labelOf(model)} records, and got ${toolkit.kindOf(rows)}`,
      );
    count = rows.length;
    for (const row of rows) {
      for (const wish of group.get(String(model.inferKey(row))) ?? []) {
        if (!wish.signal.aborted) toolkit.decodeRow(wish.record, row);
        answered.add(wish);
      }
    }
  };
  let wanted = wishes.length;
  for (const { signal } of wishes)
    signal.addEventListener('abort', () => void (--wanted === 0 && dummy.$cancel()));

  const request = requestFor(model, params, group);
  const hasKeysInPath = request.url !== model.$url();
  dummy.$dispatch('before-find-many', [request]);
  try {
    await dummy.$send(
      request,
      ({ data, status }) => void (status === 204 || toolkit.merge(model, data, read)),
    );
  } catch (error) {
    // Where the keys are in the path, a 404 says that none of them is there.
    if (!(hasKeysInPath && error instanceof HttpError && error.status === 404)) throw error;
  }

  const response = dummy.$response as ApiResponse;
  const rest = wishes.filter((wish) => !answered.has(wish));
  const query = new URLSearchParams(toolkit.queryStringOf(model, request.params));
  // The rest may be on the next page. Each round has fewer keys, so this ends.
  const isCut =
    rest.length > 0 &&
    answered.size > 0 &&
    (model as Partial<PageDialect>).unpackPage?.({ collection: dummy, response, query, count }).next;
  if (isCut) send(model, params, rest);
  for (const wish of isCut ? answered : wishes) {
    const { record } = wish;
    // A server may cut its answer short, so a record that was there before is not given up for that.
    if (answered.has(wish) || record.$resolved) wish.resolve(answered.has(wish) ? response : undefined);
    else {
      const message = `${labelOf(model)}: the server left the key ${String(record.$pk)} out of its answer`;
      wish.reject(
        new LeftOut(message, { resource: record, response: { ...response, status: 404, data: undefined } }),
      );
    }
  }
}

function send(model: HostModel, params: Params, all: Wish[]): void {
  const wishes = all.filter(({ signal }) => !signal.aborted);
  const [first] = wishes;
  if (wishes.length === 1 && !first?.isPopulating) return first?.resolve(undefined);
  const byKey: Group = new Map();
  for (const wish of wishes) {
    const key = String(wish.record.$pk);
    if (!byKey.get(key)?.push(wish)) byKey.set(key, [wish]);
  }
  for (const group of wishes.length > 0 ? split(model, params, byKey) : []) {
    ask(model, params, group).catch((error: unknown) =>
      [...group.values()].flat().forEach((wish) => wish.reject(error)),
    );
  }
}

/** Gathers the finds of one tick, by their parameters. */
function batchFinds(builder: Builder): void {
  const model = builder.$type;
  const batches = new Map<string, Wish[]>();

  const join = (params: Params, wish: Wish): void => {
    const signature = signatureOf(params);
    if (batches.get(signature)?.push(wish)) return;
    const wishes = [wish];
    batches.set(signature, wishes);
    queueMicrotask(() => {
      batches.delete(signature);
      try {
        send(model, params, wishes);
      } catch (error) {
        for (const each of wishes) each.reject(error);
      }
    });
  };

  builder.stage('conflict', async ({ action, resource: record, signal, find }, next) => {
    if (action !== 'fetch' || !find) return next();
    const isPopulating = toolkit.stateOf(record, newPopulating).count > 0;
    if (!(isPopulating || model.getProperty('batch')) || !canBatch(record)) return next();
    const response = await new Promise<ApiResponse | undefined>((resolve, reject) =>
      join(find.params, { record, signal, isPopulating, resolve, reject }),
    );
    return response ?? next();
  });
}

/** Has the reads that `work` queues for a record join a batch, whatever the setting `batch` is. */
export async function inBatch(record: HostRecord, work: () => Promise<unknown>): Promise<void> {
  const populating = toolkit.stateOf(record, newPopulating);
  populating.count++;
  try {
    await work();
  } finally {
    populating.count--;
  }
}

async function populate(record: HostRecord, params: Params | undefined): Promise<void> {
  try {
    await inBatch(record, () =>
      record
        .$resolve(params)
        .$asPromise()
        .then(() => undefined),
    );
  } catch (error) {
    const isGone = error instanceof HttpError && error.status === 404 && isUnlistable(record);
    if (!(error instanceof LeftOut || isGone)) throw error;
  }
}

/** Loads many records by key in one request. */
export const FindMany: Mixin<FindManyShape> = /* @__PURE__ */ mixin.adding((builder) => {
  batchFinds(builder);
  defineFallback(builder, 'encodeKeys', (model, keys: Key[], params: Params) => {
    const name = model.getProperty('findManyKey') ?? 'ids';
    if (typeof name !== 'string') throw refusal(model, '$config.findManyKey', 'text', name);
    return { params: { ...params, [name]: keys } };
  });
  builder.define('Model.$populate', function (given: unknown, params?: Params) {
    const items: unknown[] = Symbol.iterator in Object(given) ? [...(given as Iterable<unknown>)] : [given];
    const stray = items.findIndex((item) => !isRecord(item));
    if (stray >= 0) throw refusal(this, '$populate', 'records, as $new(key) makes them', items[stray]);
    const records = items as HostRecord[];
    const wanted = [...new Set(records)].filter(
      (record) => !record.$resolved && !record.$isNew() && !record.$destroyed,
    );
    const list = this.list(records);
    const load = async (): Promise<void> =>
      void (await Promise.all(wanted.map((record) => populate(record, params))));
    return wanted.length === 0 ? list : list.$action(load, { long: true });
  });
});
