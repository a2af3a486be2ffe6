import type { AnyModel, toolkit } from '../../lib/index.js';
import type { WireQuery } from '../../plugins/index.js';
import { cannotSay, type WireComparison } from './dialect.js';

/** A test as an operator and a value, for `filter[name][operator]`. Whether a value is missing is the operator `null`. */
export function operandsOf(model: AnyModel, { op, field, value }: WireComparison): [string, unknown] {
  if (value === null) return /^n?eq$/.test(op) ? ['null', op === 'eq'] : cannotSay(model, 'null');
  // The key alone would match the records of every type.
  return field.relation?.type ? cannotSay(model, `"${field.path}", which has several types,`) : [op, value];
}

/** An order as `-year,brand`. A name counts the first time, where a server might take the last. */
export function sortOf(
  sort: WireQuery['sort'],
  nameOf: (field: toolkit.WireField) => string,
): string | undefined {
  const firsts = sort.filter(
    ({ field }, at) => sort.findIndex((other) => other.field.path === field.path) === at,
  );
  return firsts.map(({ field, descending }) => (descending ? '-' : '') + nameOf(field)).join() || undefined;
}
