import type { ArrayFormat, Params } from '../types/http.js';
import { hasToJson, isArray, isPlain, kindOf, MAX_DEPTH, tooDeep } from '../values.js';
import { escapeText } from './url.js';

/** Writes parameters as a query string, without the `?`. A space is `%20`, which every server reads as one. */
export function toQuery(params: Params, format: ArrayFormat): string {
  const pairs: string[] = [];

  const add = (name: string, value: unknown, depth: number): void => {
    if (value === undefined) return;
    if (depth > MAX_DEPTH) throw tooDeep();
    if (isPlain(value)) {
      for (const [key, item] of Object.entries(value)) add(`${name}[${key}]`, item, depth + 1);
    } else if (!isArray(value)) {
      pairs.push(`${escapeText(name)}=${toText(name, value)}`);
    } else if (value.some((item) => isPlain(item) || isArray(item))) {
      // Only an index says which fields belong to one item.
      value.forEach((item, index) => add(`${name}[${index}]`, item, depth + 1));
    } else if (format === 'comma') {
      const items = value.filter((item) => item !== undefined).map((item) => toText(name, item));
      if (items.length > 0) pairs.push(`${escapeText(name)}=${items.join()}`);
    } else {
      const itemName = format === 'brackets' && !name.endsWith('[]') ? `${name}[]` : name;
      for (const item of value) add(itemName, item, depth + 1);
    }
  };

  for (const [name, value] of Object.entries(params)) add(name, value, 0);
  return pairs.join('&');
}

function toText(name: string, given: unknown): string {
  if (given === null) return '';
  const value = typeof given === 'object' && hasToJson(given) ? given.toJSON() : given;
  if (typeof value === 'string') return escapeText(value);
  if (typeof value === 'boolean' || typeof value === 'bigint' || Number.isFinite(value)) {
    return escapeText(String(value));
  }
  const kind = typeof given === 'number' || given instanceof Date ? String(given) : kindOf(given);
  throw new TypeError(`the parameter "${name}" is ${kind}, which cannot be written in a query`);
}
