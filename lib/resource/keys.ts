import { toSegment } from '../http/url.js';
import { type Data, isArray } from '../values.js';

type KeyPart = string | number | bigint;

/** A primary key, in the type that the wire has it in. */
export type Key = KeyPart | KeyPart[];

/** A key as maps compare it. */
export type KeyId = string | number;

function isPart(value: unknown): value is KeyPart {
  return typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint';
}

/** Whether a value could be a key. */
export function isKey(value: unknown): value is Key {
  return isPart(value) || (isArray(value) && value.length > 0 && value.every(isPart));
}

/** The one form in which keys are compared: `6`, `6n` and `'6'` are one key, and `'06'` is another. */
export function keyId(key: Key): KeyId {
  if (typeof key === 'number') return key;
  const text = isArray(key) ? JSON.stringify(key.map(String)) : String(key);
  const number = Number(text);
  return Number.isFinite(number) && String(number) === text ? number : text;
}

/** Whether two keys find one record. */
export function sameKey(a: Key | undefined, b: Key | undefined): boolean {
  return a === b || (a !== undefined && b !== undefined && keyId(a) === keyId(b));
}

/** Items by key. Those without one are left out, and of two with one key the later stays. */
export function byKey<T>(items: readonly T[], keyOf: (item: T) => Key | undefined): Map<KeyId, T> {
  const index = new Map<KeyId, T>();
  for (const item of items) {
    const key = keyOf(item);
    if (key !== undefined) index.set(keyId(key), item);
  }
  return index;
}

const partsOf = (row: Data, wires: readonly string[]): unknown[] => wires.map((wire) => row[wire]);

/** One model's keys: how they are read from rows, and written to and read from URLs. */
export class KeyCodec {
  constructor(
    readonly wires: readonly string[],
    private readonly separator: string,
  ) {}

  /** A row's key, if it has all of it. */
  fromRow(row: Data): Key | undefined {
    const { wires } = this;
    // Nothing that an object inherits is a key, so no check for that is needed.
    const key = wires.length === 1 ? row[wires[0] as string] : partsOf(row, wires);
    return isKey(key) ? key : undefined;
  }

  /** The row that says nothing but a key. */
  toRow(key: Key): Data {
    const parts = [key].flat();
    return Object.fromEntries(this.wires.map((wire, index) => [wire, parts[index]]));
  }

  /** Whether a row says nothing but which record it is. */
  isBare(row: Data): boolean {
    for (const wire in row) if (!this.wires.includes(wire)) return false;
    return true;
  }

  /** A key as the end of a URL, escaped. Throws for one that cannot be. */
  toPath(key: unknown): string {
    if (this.wires.length === 1) return toSegment(key);
    if (!isArray(key) || key.length !== this.wires.length) {
      throw new TypeError(`a key must be an array of ${this.wires.join(' and ')}`);
    }
    // A separator such as `-` needs no escaping in a URL, but inside a part it would move the boundary.
    const hex = (character: string): string => `%${character.charCodeAt(0).toString(16).toUpperCase()}`;
    const escaped = this.separator.replace(/[^]/g, hex);
    return key.map((part) => toSegment(part).replaceAll(this.separator, escaped)).join(this.separator);
  }

  /** The key at the end of `location`, unless that is merely the URL that was posted to. */
  fromLocation(location: string, postedTo: string): Key | undefined {
    const segmentsOf = (url: string): string[] =>
      new URL(url, 'http://host/').pathname.split('/').filter(Boolean);
    try {
      const segments = segmentsOf(location);
      const posted = segmentsOf(postedTo).at(-1) ?? '';
      if (segments.at(-1) === posted) return undefined;
      // What was posted to `/bikes.json` is at `/bikes/7.json`.
      const [extension] = /\.\w+$/.exec(posted) ?? [];
      if (extension && segments.at(-1)?.endsWith(extension))
        segments.push((segments.pop() as string).slice(0, -extension.length));
      const count = this.wires.length;
      const last = segments.at(-1) ?? '';
      const texts =
        this.separator === '/' || count === 1 ? segments.slice(-count) : last.split(this.separator);
      const parts = texts.map((text) => keyId(decodeURIComponent(text)));
      if (parts.length !== count) return undefined;
      return count === 1 ? parts[0] : parts;
    } catch {
      return undefined; // Not a URL, or badly escaped.
    }
  }
}
