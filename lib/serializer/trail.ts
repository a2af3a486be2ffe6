import { hasToJson, isArray, MAX_DEPTH } from '../values.js';

/** The way from a record down to the value being written, so that a fault can name its path. */
export class Trail {
  private readonly parents: object[];
  private readonly keys: (string | number)[] = [];

  constructor(
    record: object,
    private readonly label: () => string,
  ) {
    this.parents = [record];
  }

  /** Steps into an object. Throws if that closes a cycle or passes the depth limit. */
  enter(key: string | number, value: object): void {
    if (this.parents.includes(value)) throw this.fault(key, 'refers back to an object that holds it');
    if (this.parents.length >= MAX_DEPTH)
      throw this.fault(key, `is deeper than the limit of ${MAX_DEPTH} levels`);
    this.parents.push(value);
    this.keys.push(key);
  }

  /** Steps back out. */
  leave(): void {
    this.parents.pop();
    this.keys.pop();
  }

  /** The error for the value at `key` of the current object. */
  fault(key: string | number, problem: string, cause?: unknown): TypeError {
    const steps = [...this.keys, key].map((step) => (typeof step === 'number' ? `[${step}]` : `.${step}`));
    return new TypeError(
      `${this.label()}: "${steps.join('').slice(1)}" ${problem}`,
      cause === undefined ? undefined : { cause },
    );
  }
}

/** What a value is, if JSON would drop it or turn it into something else without a word. */
export function unwritable(value: unknown): string | undefined {
  if (typeof value === 'number') return Number.isFinite(value) ? undefined : String(value);
  if (typeof value === 'symbol') return 'a symbol';
  if (typeof value !== 'object' || value === null || isArray(value)) return undefined;
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? 'an invalid date' : undefined;
  const kind = Object.prototype.toString.call(value);
  return kind === '[object Object]' || (hasToJson(value) && !ArrayBuffer.isView(value))
    ? undefined
    : `a ${kind.slice(8, -1)}`;
}
