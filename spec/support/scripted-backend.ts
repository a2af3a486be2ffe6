import type { Transport } from 'restmix';
import type { PushSource } from 'restmix/plugins';

export type Row = { id: number; version: number } & Record<string, unknown>;
export type Table = 'bikes' | 'users';
type Answer = { status: number; data?: unknown };

/** A request between the client and the server. It has an answer once the server has acted on it. */
export interface Flight {
  method: string;
  path: string[];
  query: URLSearchParams;
  data: Record<string, unknown>;
  answer?: Answer;
  end(answer: Answer | undefined): void;
}

/** A naive server behind a network that does nothing until it is told to, so that a history decides every order. */
export class ScriptedBackend {
  readonly tables: Record<Table, Map<number, Row>> = { bikes: new Map(), users: new Map() };
  readonly removed = new Map<number, Row>();
  readonly flights: Flight[] = [];
  readonly pushes: [event: string, row: Row][] = [];
  /** Every value that the server has ever stored. */
  readonly stored = new Set<unknown>();
  /** Whether a write is answered with no body. */
  isTerse = false;
  private lastId = 0;
  private listener: Parameters<PushSource>[0] | undefined;

  readonly source: PushSource = (listener) => void (this.listener = listener);

  readonly transport: Transport = ({ method, url, data }) =>
    new Promise((resolve, reject) => {
      const [path = '', query] = url.split('?');
      this.flights.push({
        method,
        path: path.split('/').slice(1),
        query: new URLSearchParams(query),
        data: structuredClone(data) as Flight['data'],
        end: (answer) =>
          answer ? resolve({ headers: {}, data: undefined, ...answer }) : reject(new Error('dropped')),
      });
    });

  /** Stores a row, as any client's write does, and queues its push. */
  write(table: Table, id: number | undefined, values: Record<string, unknown>): Row {
    const old = this.tables[table].get(id ?? 0);
    const row = { ...old, ...values, id: old?.id ?? ++this.lastId, version: (old?.version ?? 0) + 1 };
    this.tables[table].set(row.id, row);
    for (const value of Object.values(row)) this.stored.add(value);
    this.pushes.push([`${table} ${old ? 'updated' : 'created'}`, row]);
    return row;
  }

  /** Brings a deleted bike back, under its old key. */
  restore(id: number): void {
    const row = this.removed.get(id)!;
    this.removed.delete(id);
    this.tables.bikes.set(id, row);
    this.pushes.push(['bikes created', row]);
  }

  remove(id: number): void {
    this.removed.set(id, this.tables.bikes.get(id)!);
    this.pushes.push(['bikes removed', this.tables.bikes.get(id)!]);
    this.tables.bikes.delete(id);
  }

  /** Has the server act on a request, unless it has. */
  serve(flight: Flight): void {
    flight.answer ??= structuredClone(this.answerTo(flight));
  }

  /** Ends a request: with its answer, with a 503 if the server has not acted, or with none. */
  end(flight: Flight, how: 'answer' | 'refuse' | 'drop'): void {
    if (how === 'answer') this.serve(flight);
    this.flights.splice(this.flights.indexOf(flight), 1);
    flight.end(how === 'drop' ? undefined : (flight.answer ?? { status: 503 }));
  }

  push(index: number): void {
    for (const [event, row] of this.pushes.splice(index, 1))
      this.listener?.event(event, structuredClone(row));
  }

  /** Lets everything arrive, and whatever follows from that. */
  async rest(wait: () => Promise<unknown>, afterEach: () => void): Promise<void> {
    for (await wait(); this.flights.length + this.pushes.length > 0; await wait()) {
      afterEach();
      if (this.pushes.length > 0) this.push(0);
      else this.end(this.flights[0]!, 'answer');
    }
  }

  private answerTo({ method, path: [table, key, below], query, data }: Flight): Answer {
    const bikes = [...this.tables.bikes.values()];
    const row = this.tables[table as Table].get(Number(key));
    const found = (rows: unknown) => ({
      status: 200,
      data: { rows, users: query.has('include') ? [...this.tables.users.values()] : [] },
    });
    if (method === 'POST') return found(this.write('bikes', undefined, data));
    if (key === undefined) {
      const rows = [...this.tables[table as Table].values()];
      return found(query.has('ids') ? rows.filter(({ id }) => query.getAll('ids').includes(`${id}`)) : rows);
    }
    if (!row) return { status: 404 };
    if (below) return found(bikes.filter(({ ownerId }) => ownerId === row.id));
    if (method === 'GET') return found(row);
    if (method === 'DELETE') return (this.remove(row.id), { status: 204 });
    const written = this.write('bikes', row.id, data);
    return this.isTerse ? { status: 204 } : found(written);
  }
}
