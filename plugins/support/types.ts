import type { AttributesOf, CollectionOf, ListOf, RecordOf } from '../../lib/index.js';

/** An attribute of a model or a resource, or a dotted path into one. */
export type PathIn<T> = (keyof AttributesOf<T> & string) | `${keyof AttributesOf<T> & string}.${string}`;

/** A record, collection or list as `await` gives it: without the `then` that an action's result has. */
export type Settled<T> = T extends { $isCollection: true }
  ? CollectionOf<T>
  : T extends unknown[]
    ? ListOf<T>
    : RecordOf<T>;
