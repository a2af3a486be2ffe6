import { type Builder, type Key, type Params, toolkit } from '../../lib/index.js';
import { signatureOf } from '../support/signature.js';
import { cacheOf } from './cache.js';
import type { Query } from './query-log.js';

type HostCollection = toolkit.HostCollection;

/** What one collection has asked for. */
interface Fetches {
  hasAsked: boolean;
  /** The own parameters of each fetch whose rows it shows. */
  pages: Params[];
}

const newFetches = (): Fetches => ({ hasAsked: false, pages: [] });

/** The own parameters of each fetch whose rows a collection shows. */
export function pagesOf(collection: HostCollection): readonly Params[] {
  return toolkit.stateOf(collection, newFetches).pages;
}

/** Keeps a plugin's own collection out of the latest collections, where it would take the place of a real one. */
export function unlisted(collection: HostCollection): HostCollection {
  toolkit.stateOf(collection, newFetches).hasAsked = true;
  return collection;
}

function signatureFor(collection: HostCollection, params: Params): string | undefined {
  try {
    const owner = collection.$owner;
    return owner ? signatureOf(params, owner.$url(), collection.$url()) : signatureOf(params);
  } catch {
    return undefined; // It cannot be asked for at all, as the fetch will say.
  }
}

/** Fills a collection with a hydrated list, unless a record of it has gone. */
function serve(collection: HostCollection, { rows, metadata }: Query): boolean {
  const model = collection.$type;
  const isThere = (key: Key): unknown => cacheOf(model).peek(toolkit.idOf(model, key) ?? '');
  if (!rows.every((row) => toolkit.isPlain(row) || isThere(row))) return false;
  const data = rows.map((row) => (toolkit.isPlain(row) ? row : toolkit.exportRow(model.$new(row), true)));
  const read = (own: unknown): void => {
    collection.$decode(own);
    if (metadata) collection.$metadata = toolkit.copy(metadata);
  };
  void collection.$action(() => toolkit.merge(model, data, read, { old: true, partial: true }));
  return true;
}

/** Notes what collections fetch, and answers their first fetch from a server render that has made it already. */
export function logSearches(builder: Builder): void {
  builder.define('Collection', {
    $fetch(own?: Params) {
      const model = this.$type;
      const cache = cacheOf(model);
      const fetches = toolkit.stateOf(this, newFetches);
      const page = { ...own };
      const params = { ...this.$params, ...page };
      const signature = signatureFor(this, params);
      if (signature === undefined) return this.$super(own);

      const note = (query: Query): void => {
        cache.queries.add(signature, query);
        if (!fetches.pages.some((other) => toolkit.equal(other, page))) fetches.pages.push(page);
      };
      if (!fetches.hasAsked) {
        fetches.hasAsked = true;
        cache.prepare();
        cache.queries.addCollection(this);
        // Only a request can take a collection to the place that a fetch's own parameters name.
        const isMoved = model
          .$url()
          ?.split('/')
          .some((part) => part.startsWith(':') && part.slice(1) in page);
        const hydrated = isMoved ? undefined : cache.queries.take(signature);
        if (hydrated && serve(this, hydrated)) {
          note({ ...hydrated, params: this.$owner ? undefined : params });
          return this;
        }
      }

      const keyOf = (row: unknown): Query['rows'][number] => {
        const key = toolkit.isPlain(row) ? model.inferKey(row) : (row as Key);
        const isFound = key !== undefined && cache.get(toolkit.idOf(model, key) ?? '') !== undefined;
        return isFound ? key : (row as Key);
      };
      function onFeed(this: HostCollection, rows: unknown[]): void {
        if (toolkit.stateOf(this, newFetches) !== fetches) return; // A relation inside the answer.
        note({
          params: this.$owner ? undefined : params,
          rows: rows.map(keyOf),
          metadata: this.$metadata,
        });
      }
      const fetch = this.$super.bind(this);
      return this.$decorate({ 'after-feed-many': onFeed }, () => fetch(own));
    },

    $reset() {
      toolkit.stateOf(this, newFetches).pages = [];
      return this.$super();
    },
  });
}
