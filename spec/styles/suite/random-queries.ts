import fc from 'fast-check';
import { type Backend, BRANDS, DATES, type Feature, LABELS, YEARS } from './backend.js';

/** A condition as data: an operator and its arguments. */
export type Term = [op: string, ...args: unknown[]];

/** The condition of a term. `user` is compared with the users by their place. */
export function conditionOf([op, ...args]: Term, operators, users: unknown[]) {
  if (['and', 'or', 'not'].includes(op))
    return operators[op](...args.map((term) => conditionOf(term as Term, operators, users)));
  const [path, value] = args;
  const valueOf = (given) => (path === 'user' && given !== null ? users[given] : given);
  return operators[op](path, Array.isArray(value) ? value.map(valueOf) : valueOf(value));
}

/** Random queries, mostly of what a backend has. */
export function queriesFor({ lacks, collates }: Backend) {
  const oneOf = <T>(choices: [Feature, fc.Arbitrary<T>][]) =>
    fc.oneof(
      ...choices.map(([feature, arbitrary]) => ({ arbitrary, weight: lacks.includes(feature) ? 1 : 20 })),
    );
  const pool = {
    brand: BRANDS,
    modelLabel: LABELS,
    year: YEARS,
    sold: [true, false],
    madeAt: DATES,
    user: [0, 1],
  };
  const valuesOf = (path: string) => fc.constantFrom(...pool[path].filter((value) => value !== null));
  const over = (paths: string[], term: (path: string) => fc.Arbitrary<Term>) => fc.oneof(...paths.map(term));
  const compare = (op: Feature, paths: string[]): [Feature, fc.Arbitrary<Term>] => [
    op,
    over(paths, (path) => valuesOf(path).map((value) => [op, path, value])),
  ];
  const ordered = ['year', 'madeAt', ...(collates ? [] : ['brand'])];
  const texts = fc.constantFrom(...BRANDS, 'R', 'rl', '%', '_', '.', '\\', "'", ',', ' 7', '^', '');

  const test = oneOf<Term>([
    compare('eq', Object.keys(pool)),
    compare('neq', Object.keys(pool)),
    ...(['lt', 'lte', 'gt', 'gte'] as const).map((op) => compare(op, ordered)),
    [
      'in',
      over(['brand', 'year', 'user'], (path) =>
        fc.array(valuesOf(path), { maxLength: 4 }).map((values) => ['in', path, values]),
      ),
    ],
    ...(['contains', 'startsWith'] as const).map((op): [Feature, fc.Arbitrary<Term>] => [
      op,
      fc.tuple(fc.constant(op), fc.constantFrom('brand', 'modelLabel'), texts),
    ]),
    [
      'null',
      fc.tuple(
        fc.constantFrom('eq', 'neq'),
        fc.constantFrom('modelLabel', 'year', 'madeAt', 'user'),
        fc.constant(null),
      ),
    ],
  ]);
  const joined = (inner: fc.Arbitrary<Term>) =>
    oneOf<Term>([
      ['eq', test],
      ['eq', fc.tuple(fc.constant('and'), inner, test)],
      ['or', fc.tuple(fc.constant('or'), inner, inner)],
      ['not', fc.tuple(fc.constant('not'), inner)],
    ]);
  const names = [...ordered, 'sold', ...(collates ? [] : ['modelLabel'])].flatMap((name) => [
    name,
    `-${name}`,
  ]);
  return fc.record({
    where: joined(joined(test)),
    sort: fc.array(fc.constantFrom(...names), { maxLength: 2 }),
    // An offset of whole pages, which every dialect can say.
    window: fc.option(fc.record({ limit: fc.integer({ min: 1, max: 7 }), page: fc.nat(2) }), { freq: 2 }),
  });
}
