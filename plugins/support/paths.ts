/** What a path of keys leads to, through relations too, or `undefined`. */
export function valueAt(root: unknown, keys: readonly string[]): unknown {
  let value = root;
  for (const key of keys) value = Object(value) === value ? Reflect.get(value as object, key) : undefined;
  return value;
}
