import type { AnyModel } from '../../lib/index.js';
import { cannotSay, type WireComparison } from './dialect.js';

/** A test as an operator and a value, for `filter[name][operator]`. Whether a value is missing is the operator `null`. */
export function operandsOf(model: AnyModel, { op, field, value }: WireComparison): [string, unknown] {
  if (value === null) return /^n?eq$/.test(op) ? ['null', op === 'eq'] : cannotSay(model, 'null');
  // The key alone would match the records of every type.
  return field.relation?.type ? cannotSay(model, `"${field.path}", which has several types,`) : [op, value];
}
