/** Where a row keeps its entity's tag. It is the one annotation that stays in a row. */
export const ETAG = '@odata.etag';

/** `ModelLabel` as `modelLabel`. A name that starts with two capitals, such as `ID` or `VAT`, stays. */
export function toCamel(wire: string): string {
  // A `$` name is private: it is no attribute, and is never written.
  return wire === ETAG ? '$etag' : wire.replace(/^[A-Z](?![A-Z])/, (letter) => letter.toLowerCase());
}

/** `modelLabel` as `ModelLabel`. */
export function toPascal(name: string): string {
  return name.replace(/^[a-z]/, (letter) => letter.toUpperCase());
}
