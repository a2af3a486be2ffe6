import type { Params } from '../types/http.js';
import { keyPath, pathParamsOf, takePathParams } from './address.js';
import { assign, attributeEntries, newRecord } from './attributes.js';
import type { Collection } from './collection.js';
import { graveOf } from './deletions.js';
import { dispatch } from './dispatch.js';
import { asRow } from './feed-record.js';
import { heirOf, register, sharedId } from './identity.js';
import type { Key } from './keys.js';
import { fetchKeepingEdits } from './loadable.js';
import { merging } from './merge.js';
import type { Model } from './model.js';
import { feedRow } from './polymorphism.js';
import type { ModelRecord } from './record.js';
import type { Resource } from './resource.js';
import type { Runtime } from './runtime.js';
import {
  attach,
  CollectionState,
  holderOf,
  isCollection,
  RUNTIME,
  type Scope,
  STATE,
  type State,
} from './state.js';

/** Makes a real array with a resource's slot and the given prototype. */
export function newArray<T>(prototype: object, state: State): T {
  return attach(Object.setPrototypeOf([], prototype) as object, state) as T;
}

/** Makes a collection. Every collection is made here. */
export function newCollection(runtime: Runtime, scope: Scope, params: Params): Collection {
  const state = new CollectionState(runtime, scope);
  const collection = newArray<Collection>(runtime.prototypes.Collection, state);
  state.params = params;
  holderOf(collection); // Now, since later it may be seen through a proxy.
  dispatch(collection, 'after-collection-init', []);
  return collection;
}

/** The shared record at the place that `params` name, for a model whose URL has `:name` segments. */
function placed(record: ModelRecord, params: Params | undefined): ModelRecord {
  const { runtime, sharedAs, scope, pk } = record[STATE];
  if (!runtime.store || runtime.hasOwnKeys || !params || sharedAs !== undefined) return record;
  takePathParams(record, params);
  const id = sharedId(runtime, pk as Key, scope, pathParamsOf(record));
  if (id === undefined) return record;
  const stored = runtime.store.get(id);
  if (!stored) register(record, runtime.store, id);
  return stored ?? record;
}

/** What models and collections share: making records and collections. `ScopeApi` documents the members. */
export abstract class ScopeMembers implements Scope {
  abstract readonly $type: Model;
  abstract $urlFor(resource: Resource): string | null;

  $new(key?: Key | null): ModelRecord {
    const runtime = this.$type[RUNTIME];
    const { store } = runtime;
    if (!store || key === undefined || key === null) return newRecord(runtime, this, key ?? undefined);
    const place = runtime.hasOwnKeys || !isCollection(this) ? undefined : pathParamsOf(this);
    const id = sharedId(runtime, key, this, place);
    return (id === undefined ? undefined : store.get(id)) ?? newRecord(runtime, this, key, id);
  }

  $build(attributes?: unknown): ModelRecord {
    const entries = attributeEntries(this.$type[RUNTIME], attributes);
    const record = this.$new();
    assign(record, entries);
    return record;
  }

  $buildRaw(raw: unknown, mask?: string): ModelRecord {
    const runtime = this.$type[RUNTIME];
    const built = merging(runtime.api, this, raw, (merge, data) => {
      const row = asRow(data, runtime);
      const key = this.$type.inferKey(row);
      const grave = graveOf(this.$type, key, merge);
      if (grave) return grave;
      const record = this.$new(key);
      feedRow(record, row, mask);
      return record;
    });
    return heirOf(built);
  }

  $find(key: Key, params?: Params): ModelRecord {
    keyPath(this.$type[RUNTIME], key); // Throws now for a key that would lead anywhere but to one record.
    const record = placed(this.$new(key), params);
    const { runtime, sharedAs } = record[STATE];
    if (sharedAs === undefined) return fetchKeepingEdits(record, params);
    const query = takePathParams(record, { ...params });
    runtime.store?.find(record, query, () => void fetchKeepingEdits(record, query));
    return record;
  }

  $create(attributes?: unknown): ModelRecord {
    return this.$build(attributes).$save();
  }

  $collection(params?: Params): Collection {
    if (!isCollection(this)) return newCollection(this.$type[RUNTIME], this, { ...params });
    const state = this[STATE];
    return newCollection(state.runtime, state.scope, { ...state.params, ...params });
  }

  $search(params?: Params): Collection {
    return this.$collection(params).$fetch();
  }
}
