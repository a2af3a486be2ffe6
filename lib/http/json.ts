import { DecodeError, messageOf } from '../errors.js';
import { copy, type Data, hasToJson, isArray, MAX_DEPTH, setOwn, tooDeep } from '../values.js';

/** Turning digits into a `bigint` takes more than linear time, so their number is bounded. */
const MAX_DIGITS = 4096;

/** A JSON string or number. Matching strings too keeps the digits inside them out of reach. */
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** Results of `parseJson` that nothing has claimed. A mark on the value, not state that APIs could share. */
const unclaimed = new WeakSet<object>();

/**
 * Parses JSON like `JSON.parse`, but an integer beyond 2^53 becomes an exact `bigint`, a byte-order mark is
 * skipped and blank text gives `undefined`.
 *
 * @throws DecodeError if the text is not JSON, or is past a limit.
 */
export function parseJson(text: string): unknown {
  const json = text.trim(); // Takes a byte-order mark too.
  if (json === '') return undefined;
  try {
    let value: unknown = JSON.parse(json);
    if (hasUnsafeNumber([value], 0))
      value = withBigInts(value, JSON.parse(json.replace(TOKEN, quoteInteger)));
    if (typeof value === 'object' && value !== null) unclaimed.add(value);
    return value;
  } catch (cause) {
    // A syntax error quotes the text around the fault, which may hold anything.
    throw new DecodeError(cause instanceof SyntaxError ? 'the body is not JSON' : messageOf(cause), {
      cause,
    });
  }
}

/**
 * Data that the caller may keep for good. Records remember the rows they were read from, so data that someone
 * else could still change is copied; fresh results of `parseJson` are not.
 */
export function claim(data: unknown): unknown {
  return unclaimed.delete(data as object) ? data : copy(data);
}

/** One walk that finds numbers which may have lost digits, and enforces the depth limit. */
function hasUnsafeNumber(parent: object, depth: number): boolean {
  if (depth > MAX_DEPTH) throw tooDeep();
  let found = false;
  if (isArray(parent)) {
    for (let index = 0; index < parent.length; index++) if (isUnsafe(parent[index], depth)) found = true;
  } else {
    for (const key in parent) if (isUnsafe((parent as Data)[key], depth)) found = true;
  }
  return found;
}

function isUnsafe(value: unknown, depth: number): boolean {
  if (typeof value === 'number') return Math.abs(value) > Number.MAX_SAFE_INTEGER;
  return typeof value === 'object' && value !== null && hasUnsafeNumber(value, depth + 1);
}

function quoteInteger(token: string): string {
  if (!/^-?\d{16,}$/.test(token) || Number.isSafeInteger(Number(token))) return token;
  if (token.length > MAX_DIGITS)
    throw new RangeError(`a number is longer than the limit of ${MAX_DIGITS} digits`);
  return `"${token}"`;
}

/** The same text parsed twice differs exactly at the large integers, so no marker can be mistaken for data. */
function withBigInts(value: unknown, quoted: unknown): unknown {
  if (typeof value === 'number') return typeof quoted === 'string' ? BigInt(quoted) : value;
  if (typeof value === 'object' && value !== null) {
    for (const [key, item] of Object.entries(value)) {
      setOwn(value as Data, key, withBigInts(item, (quoted as Data)[key]));
    }
  }
  return value;
}

/** Writes JSON like `JSON.stringify`, but a `bigint` becomes a number with all its digits. */
export function stringifyJson(value: unknown): string {
  try {
    // Some applications patch `BigInt` to write text, which would change the value's type on the wire.
    if (!('toJSON' in BigInt.prototype)) return JSON.stringify(value);
  } catch {
    // It holds a bigint, or has a fault that the walk below reports.
  }
  return write(value, 0) as string;
}

function write(given: unknown, depth: number): string | undefined {
  const value = typeof given === 'object' && given !== null && hasToJson(given) ? given.toJSON() : given;
  if (typeof value === 'bigint') return String(value);
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  if (depth >= MAX_DEPTH) throw tooDeep();
  if (isArray(value)) return `[${Array.from(value, (item) => write(item, depth + 1) ?? 'null').join()}]`;
  const members = Object.entries(value).flatMap(([key, item]) => {
    const text = write(item, depth + 1);
    return text === undefined ? [] : `${JSON.stringify(key)}:${text}`;
  });
  return `{${members.join()}}`;
}
