// One request for many writes. Each record still runs its own action, with its hooks and its merge, and only
// the requests are joined: so what holds for a `$save` holds here too.

import { type ApiRequest, type ApiResponse, type Builder, DecodeError, toolkit } from '../../lib/index.js';
import { carried } from '../support/carried.js';
import { isRecord } from '../support/checks.js';
import { isBlank, textOf, transform } from './answers.js';
import type { BulkRoute } from './types.js';
import { keyNamesOf, UrlWriter } from './url.js';

type HostRecord = toolkit.HostRecord;
type Row = Record<string, unknown>;

export type BulkAction = 'createMany' | 'saveAll' | 'destroyAll';

const METHODS = { createMany: 'POST', saveAll: 'PATCH', destroyAll: 'DELETE' };

const WRITES: Record<string, BulkAction> = { create: 'createMany', update: 'saveAll', destroy: 'destroyAll' };

/** A record's write that waits for the others. */
interface Part {
  record: HostRecord;
  request: ApiRequest;
  url: string;
  signal: AbortSignal;
  resolve(response: ApiResponse): void;
  reject(error: unknown): void;
}

/** A record's place in a batch, for one attempt. */
interface Seat {
  batch: Batch;
  /** Why the answer, though a success, cannot be read. */
  fault?: DecodeError;
}

const newSlot = (): { invitedTo?: Batch | undefined; seat?: Seat | undefined } => ({});

/** A record's place in a batch, if its present action is part of one. */
export const seatOf = (record: HostRecord): Seat | undefined => toolkit.stateOf(record, newSlot).seat;

/** A row that says which record it is for, as that of a record which was never loaded does not. */
function withKey({ record, request }: Part): Row {
  const key = [record.$pk].flat();
  const names = record.$pk === undefined ? [] : keyNamesOf(record.$type);
  return { ...Object.fromEntries(names.map((name, at) => [name, key[at]])), ...(request.data as Row) };
}

/** The writes of one bulk action. It goes once each record has brought its request or has dropped out. */
export class Batch {
  private readonly awaited: Set<HostRecord>;
  private readonly parts: Part[] = [];

  constructor(
    private readonly owner: toolkit.HostList,
    readonly action: BulkAction,
    private readonly route: BulkRoute,
    private readonly records: readonly HostRecord[],
  ) {
    this.awaited = new Set(records);
  }

  /** Has a record's next write join, if it is of this kind. */
  invite(record: HostRecord): void {
    toolkit.stateOf(record, newSlot).invitedTo = this;
  }

  /** Goes on without a record, whose action is over or is of another kind. */
  leave(record: HostRecord): void {
    const slot = toolkit.stateOf(record, newSlot);
    if (slot.invitedTo === this) slot.invitedTo = slot.seat = undefined;
    this.tick(record);
  }

  /** Takes a record's request, and gives its share of the answer. */
  join(record: HostRecord, request: ApiRequest, signal: AbortSignal): Promise<ApiResponse> {
    const { action, route, owner } = this;
    const base = (): string | null => (action === 'createMany' ? request.url : owner.$url());
    const url = new UrlWriter(record, action).write(route.url ?? '', base);
    carried.add(request);
    return new Promise((resolve, reject) => {
      this.parts.push({ record, request, url, signal, resolve, reject });
      signal.addEventListener('abort', () => reject(signal.reason as Error));
      this.tick(record);
    });
  }

  private tick(record: HostRecord): void {
    this.awaited.delete(record);
    if (this.awaited.size > 0 || this.parts.length === 0) return;
    const order = new Map(this.records.map(({ $key }, at) => [$key, at]));
    const placeOf = (part: Part): number => order.get(part.record.$key) as number;
    const byUrl = new Map<string, Part[]>();
    for (const part of this.parts.splice(0).sort((a, b) => placeOf(a) - placeOf(b)))
      if (!part.signal.aborted && !byUrl.get(part.url)?.push(part)) byUrl.set(part.url, [part]);
    for (const parts of byUrl.values())
      this.send(parts).catch((error: unknown) => parts.forEach((part) => part.reject(error)));
  }

  private async send(parts: Part[]): Promise<void> {
    const { action, route } = this;
    const model = this.owner.$type;
    const [{ url, record: first }] = parts as [Part];
    const dummy = model.dummy(true);
    const isDestroy = action === 'destroyAll';
    const items = parts.map((part) => (isDestroy ? part.record.$pk : withKey(part)));
    const request: ApiRequest = {
      method: route.method ?? METHODS[action],
      url,
      params: { ...toolkit.copy(route.params) },
      headers: { ...route.headers },
    };
    if (route.request) request.data = route.request(items, first);
    else if (!isDestroy) request.data = model.pack(dummy, items);
    else request.params[(model.getProperty('findManyKey') as string | undefined) ?? 'ids'] = items;

    let wanted = parts.length;
    for (const { signal } of parts)
      signal.addEventListener('abort', () => void (--wanted === 0 && dummy.$cancel()));
    let rows: (Row | undefined)[] = [];
    let fault: DecodeError | undefined;
    try {
      await dummy.$send(request, (response) => {
        if (isDestroy || isBlank(response)) return;
        rows = toolkit.merge(model, response.data, (body) =>
          this.share(
            parts,
            route.response ? transform(route.response, body, response) : model.unpack(dummy, body),
          ),
        );
      });
    } catch (error) {
      // The server has acted, and each record must learn that, or its next save would create it again.
      if (!(error instanceof DecodeError && error.response)) throw error;
      fault = error;
    }
    const { status, headers, data } = dummy.$response as ApiResponse;
    parts.forEach((part, at) => {
      const seat = seatOf(part.record);
      if (seat?.batch === this && fault) seat.fault = fault;
      // Its `Location` and `ETag` are no one record's.
      part.resolve({
        status,
        headers: { 'content-type': headers['content-type'] },
        data: fault ? data : rows[at],
      });
    });
  }

  /** The row for each part: by position for new records, and otherwise by key. */
  private share(parts: Part[], rows: unknown): (Row | undefined)[] {
    if (!Array.isArray(rows) || !rows.every(toolkit.isPlain))
      throw new DecodeError(`expected an array of records, and got ${toolkit.kindOf(rows)}`);
    if (this.action === 'createMany') {
      if (rows.length === parts.length) return rows;
      throw new DecodeError(`expected a row for each of ${parts.length} new records, and got ${rows.length}`);
    }
    const byKey = new Map(rows.map((row) => [textOf(this.owner.$type.inferKey(row)), row]));
    return parts.map(({ record }) => byKey.get(textOf(record.$pk)));
  }
}

/** Lets a model's records join batches. The envelope is the whole request's, so theirs are bare rows. */
export function enableBatches(builder: Builder): void {
  builder.define('Record', {
    $wrap(mask?: string) {
      return seatOf(this) ? this.$encode(mask) : this.$super(mask);
    },
    $unwrap(body: Row, mask?: string) {
      const seat = seatOf(this);
      if (!seat) return this.$super(body, mask);
      if (seat.fault) throw seat.fault;
      toolkit.decodeRow(this, body);
      return this;
    },
  });
  builder.stage('conflict', ({ action, resource: record }, next) => {
    if (!(action in WRITES) || !isRecord(record)) return next();
    const slot = toolkit.stateOf(record, newSlot);
    const batch = slot.invitedTo;
    // An earlier action may have created it, and an override may save where it was asked to destroy.
    if (!batch || batch.action !== WRITES[action]) {
      batch?.leave(record);
      return next();
    }
    slot.seat = { batch };
    return next().finally(() => batch.leave(record));
  });
  builder.stage('transport', ({ action, resource, request, signal }, next) => {
    const seat = action in WRITES && isRecord(resource) ? seatOf(resource) : undefined;
    return seat ? seat.batch.join(resource as HostRecord, request, signal) : next();
  });
}
