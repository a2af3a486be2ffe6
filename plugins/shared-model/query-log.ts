import type { Key, Params, toolkit } from '../../lib/index.js';

/** A list that was fetched. */
export interface Query {
  /** What a new collection needs to ask the same, unless it was a relation's. */
  params: Params | undefined;
  /** The keys of its rows, or the rows themselves where a key does not find a record. */
  rows: (Key | Record<string, unknown>)[];
  metadata: Record<string, unknown> | undefined;
}

/** How many queries, and how many collections, a model remembers. */
const LIMIT = 100;

/** How long a hydrated list stands in for the server after its first use: a render may ask more than once. */
const GRACE = 1000;

/** A model's latest lists, for `dehydrate` and for catching up, and those that `hydrate` has brought. */
export class QueryLog {
  /** By signature, oldest first. */
  readonly asked = new Map<string, Query>();
  private references: WeakRef<toolkit.HostCollection>[] = [];
  private readonly hydrated = new Map<string, { query: Query; expires: number }>();

  /** The latest collections that were fetched and are still there. */
  get collections(): toolkit.HostCollection[] {
    return this.references
      .map((reference) => reference.deref())
      .filter((collection) => collection !== undefined);
  }

  /** Notes a query and its answer. */
  add(signature: string, query: Query): void {
    setLatest(this.asked, signature, query);
  }

  /** Notes a collection that is fetched for the first time. */
  addCollection(collection: toolkit.HostCollection): void {
    this.references = [...this.references.slice(1 - LIMIT), new WeakRef(collection)];
  }

  /** Offers a list that a server render has fetched. */
  offer(signature: string, query: Query, maxAge: number): void {
    setLatest(this.hydrated, signature, { query, expires: Date.now() + Math.max(maxAge, GRACE) });
  }

  /** The hydrated answer to a query, if there is one that still counts. */
  take(signature: string): Query | undefined {
    const offer = this.hydrated.get(signature);
    if (!offer || offer.expires < Date.now()) return void this.hydrated.delete(signature);
    offer.expires = Math.min(offer.expires, Date.now() + GRACE);
    return offer.query;
  }

  /** Drops the hydrated lists, since something has changed that they cannot know of. */
  outdate(): void {
    this.hydrated.clear();
  }

  clear(): void {
    this.asked.clear();
    this.references = [];
    this.outdate();
  }
}

function setLatest<T>(map: Map<string, T>, key: string, value: T): void {
  map.delete(key);
  const [oldest = key] = map.set(key, value).keys();
  if (map.size > LIMIT) map.delete(oldest);
}
