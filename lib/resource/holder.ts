import type { Collection } from './collection.js';
import type { Resource } from './resource.js';
import type { Scope } from './state.js';

/**
 * How records refer to a collection that holds them. Shared records outlive their collections, so they refer
 * to them weakly, or one cached record would keep every list that it was ever in.
 */
export class Holder implements Scope {
  /** The `holders` of a record that only this collection holds. */
  readonly alone: readonly Holder[] = [this];
  private readonly reference: { deref(): Collection | undefined };

  constructor(collection: Collection, isWeak: boolean) {
    this.reference = isWeak ? new WeakRef(collection) : { deref: () => collection };
  }

  /** The collection, unless nothing else refers to it any more. */
  get collection(): Collection | undefined {
    return this.reference.deref();
  }

  /** It also stands in for its collection as the scope of a shared record. */
  $urlFor(resource: Resource): string | null {
    return resource.$type.$urlFor(resource);
  }
}

/** The holders of a record that has many. Unlike an array of them it is that record's own, and changed in place. */
export class Crowd extends Set<Holder> {
  private pruneAbove = 0;

  /** Adds a holder. Now and then it drops those whose collections are gone. */
  join(holder: Holder): this {
    if (this.add(holder).size <= this.pruneAbove) return this;
    for (const other of this) if (!other.collection) this.delete(other);
    this.pruneAbove = this.size * 2;
    return this;
  }
}
