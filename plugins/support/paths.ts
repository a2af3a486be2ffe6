import type { AttributesOf } from '../../lib/index.js';

/** What a path of keys leads to, through relations too, or `undefined`. */
export function valueAt(root: unknown, keys: readonly string[]): unknown {
  let value = root;
  for (const key of keys) value = Object(value) === value ? Reflect.get(value as object, key) : undefined;
  return value;
}

/** An attribute of a model or a resource, or a dotted path into one. */
export type PathIn<T> = (keyof AttributesOf<T> & string) | `${keyof AttributesOf<T> & string}.${string}`;
