import type { AnyModel, Key } from '../../lib/index.js';
import { keyNamesOf, keyTypeOf, literalOf, noteKeyTypes } from './literals.js';

/** One part of a key predicate, with or without its name. */
const PART = /(?:([^=,']+)=)?(?:[^=,']*'((?:[^']|'')*)'|([^=,']+))(?:,|$)/guy;

/** `Bikes(1)`, `Tags('a')` or `Stock(Shop='north',BikeId=1)`. */
export function keyUrlOf(model: AnyModel, base: string, key: Key): string {
  const [names, values] = [keyNamesOf(model), [key].flat()];
  const parts = names.map((name, at) => {
    const literal = encodeURIComponent(literalOf(model, values[at], keyTypeOf(model, name, values[at])));
    return names.length > 1 ? `${name}=${literal}` : literal;
  });
  return base.replace(/\/*(?=\?|$)/, () => `(${parts.join()})`);
}

function bareValueOf(text: string): string | number | bigint {
  if (!/^-?\d+$/.test(text)) return text;
  return Number.isSafeInteger(Number(text)) ? Number(text) : BigInt(text);
}

/** What is in the parentheses that end a URL's path, unescaped. */
function predicateOf(url: string): string {
  const segment =
    url
      .replace(/[?#].*/s, '')
      .split('/')
      .filter(Boolean)
      .at(-1) ?? '';
  try {
    return /^[^(]+\((.+)\)$/s.exec(decodeURIComponent(segment))?.[1] ?? '';
  } catch {
    return ''; // Badly escaped. The body may still have the key.
  }
}

/** The key in the URL of an entity, if it has all of it. */
export function keyInUrl(model: AnyModel, url: string): Key | undefined {
  const [names, predicate] = [keyNamesOf(model), predicateOf(url)];
  const parts = [...predicate.matchAll(PART)];
  if (parts.map(([whole]) => whole).join('') !== predicate) return undefined;
  const row = Object.fromEntries(
    parts.map(([, name = names[0] as string, quoted, bare = '']) => [
      name,
      quoted?.replaceAll("''", "'") ?? bareValueOf(bare),
    ]),
  );
  noteKeyTypes(model, row);
  return model.inferKey(row);
}
