/** An object seen as data. */
export type Data = Record<string, unknown>;

/** Any function. */
export type Method = (this: unknown, ...args: unknown[]) => unknown;

/** Whether a value has keys: any object but a function. */
export function isObject(value: unknown): value is Data {
  return typeof value === 'object' && value !== null;
}

/** A value's built-in class, such as `Blob`. Unlike `instanceof`, it holds across realms. */
export function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice('[object '.length, -1);
}
