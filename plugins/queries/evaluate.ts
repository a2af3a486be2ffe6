import type { toolkit } from '../../lib/index.js';
import { valueAt } from '../support/paths.js';
import { compareRanks, rankAt, rankerOf } from '../support/ranks.js';
import type { Comparison, Condition } from './condition.js';
import { addedOperators, type PrimitiveOperator } from './operators.js';
import type { QueryData } from './wire-query.js';

type Test = (record: toolkit.HostRecord) => boolean;

/** What each comparison asks of the order of the held value and the given one. */
const ORDERS: Record<string, (order: number) => boolean> = {
  lt: (order) => order < 0,
  lte: (order) => order <= 0,
  gt: (order) => order > 0,
  gte: (order) => order >= 0,
};

function comparisonTest(model: toolkit.HostModel, { op, field: path, value }: Comparison): Test {
  const keys = path.split('.');
  const [rank, held] = [rankAt(model, path), rankerOf(model, path)];
  const added = addedOperators(model)[op] as PrimitiveOperator | undefined;
  if (added) return (record) => Boolean(added.test(valueAt(record, keys), value));

  if (op === 'contains' || op === 'startsWith') {
    const text = (value as string).toLowerCase();
    const method = op === 'contains' ? 'includes' : 'startsWith';
    return (record) => {
      const own = valueAt(record, keys);
      return typeof own === 'string' && own.toLowerCase()[method](text);
    };
  }
  const ranks = (op === 'in' ? (value as unknown[]) : [value]).map(rank);
  const holds = ORDERS[op];
  // Loosely, since a `bigint` and a number may be the same.
  const isWanted = (own: unknown): boolean =>
    ranks.some((wanted) => own === wanted || (typeof own === 'bigint' && compareRanks(own, wanted) === 0));
  const skipsMissing = op === 'neq' && model.getProperty('neqSkipsNull') === true;
  return (record) => {
    const own = held(record);
    if (own === undefined && (holds || skipsMissing)) return false;
    return holds ? holds(compareRanks(own, ranks[0])) : isWanted(own) !== (op === 'neq');
  };
}

function testOf(model: toolkit.HostModel, condition: Condition): Test {
  if (!condition.of) return comparisonTest(model, condition);
  const tests = condition.of.map((inner) => testOf(model, inner));
  if (condition.op === 'and') return (record) => tests.every((test) => test(record));
  return (record) => tests.some((test) => test(record)) === (condition.op === 'or');
}

/** A query as a live list runs it. */
export function liveOptionsOf(model: toolkit.HostModel, { where, sort, limit, offset }: QueryData): object {
  const names = sort.map(({ field, descending }) => (descending ? '-' : '') + field);
  return { where: testOf(model, where), sort: names, limit, offset };
}
