import type { Params } from '../types/http.js';
import type { Collection } from './collection.js';
import type { Graph } from './graph.js';
import { KeyIndex } from './key-index.js';
import { type Key, keyId, sameKey } from './keys.js';
import type { Model } from './model.js';
import type { ModelRecord } from './record.js';
import { outerScope, RUNTIME, STATE } from './state.js';

/** Finds the records that the rows of one arrival at a collection belong to. */
export class Members {
  private index: KeyIndex | undefined = undefined;
  private readonly records: readonly ModelRecord[];

  /** @param place The `:name` segments of the URL that the rows are from. A key counts only there. */
  constructor(
    private readonly collection: Collection,
    held: readonly ModelRecord[],
    private readonly place: Params | undefined,
  ) {
    this.records = place ? held.filter((record) => isAt(record, place)) : held;
  }

  /** Lets the arrival's references find the records that are here, also before their own rows are read. */
  offerTo(graph: Graph): void {
    if (graph.depth === 0 && this.collection[STATE].runtime.home.hasOwnKeys)
      addAll(graph.records, this.records);
  }

  /** The record for a key: the collection's own, else the one that a reference has already made, else a new one. */
  recordFor(model: Model, key: Key | undefined, index: number, graph: Graph): ModelRecord {
    if (key === undefined) return this.make(model, key);
    // A refresh mostly finds each record where it was, and then needs no index.
    const there = this.records[index];
    if (there?.[STATE].pk === key && there[STATE].runtime.model === model) return there;

    const id = keyId(key);
    const own = (this.index ??= addAll(new KeyIndex(), this.records)).of(model);
    if (!model[RUNTIME].home.hasOwnKeys) return own.get(id) ?? own.set(id, this.make(model, key));
    const known = graph.records.of(model);
    const found = known.get(id);
    if (graph.depth === 0) return known.set(id, own.get(id) ?? found ?? this.make(model, key));

    // A row inside another belongs to that host alone, so it takes no record that already has a place.
    const isFree = found !== undefined && found[STATE].holders.length === 0 && !found[STATE].base;
    const record = own.get(id) ?? own.set(id, isFree ? found : this.make(model, key));
    return found ? record : known.set(id, record);
  }

  private make(model: Model, key: Key | undefined): ModelRecord {
    const { collection, place } = this;
    const isOwnType = model === collection.$type;
    const record = (isOwnType ? collection : model).$new(key);
    // The collection may go on to another place, but the record stays where it was found.
    if (place) record[STATE].active.pathParams = place;
    if (isOwnType) return record;
    record[STATE].scope = collection;
    outerScope(collection).adopt?.(record);
    return record;
  }
}

function isAt(record: ModelRecord, place: Params): boolean {
  const own = record[STATE].activity?.pathParams ?? place;
  return Object.keys(place).every((name) => sameKey(own[name] as Key, place[name] as Key));
}

function addAll(index: KeyIndex, records: readonly ModelRecord[]): KeyIndex {
  for (const record of records) {
    const { pk, runtime } = record[STATE];
    if (pk !== undefined) index.of(runtime.model).set(keyId(pk), record);
  }
  return index;
}
