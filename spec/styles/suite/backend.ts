import { createApi } from 'restmix';
import { FindMany, PagedModel, Queries, SharedModel } from 'restmix/plugins';

/** What a dialect may be unable to say, or a server to do. The manual's table has a row for each. */
export const FEATURES = [
  'eq',
  'neq',
  'lt',
  'lte',
  'gt',
  'gte',
  'in',
  'contains',
  'startsWith',
  'null',
  'or',
  'not',
  'sort',
  'fields',
  'include',
  'limit',
  'offset',
  'field errors',
] as const;
export type Feature = (typeof FEATURES)[number];

/**
 * A real server of the shop, which starts empty. Under its dialect's names it has:
 *
 * - users: name
 * - bikes: brand, modelLabel, year, sold, madeAt and a user, of which all but brand and sold may be null
 * - parts: name and a bike
 * - tags: name, and a key of any text that the client chooses
 *
 * A bike with a blank brand is refused, as is one whose modelLabel is `taken`. If the server pages its lists
 * unasked, a page has 5 rows, and may have up to 50.
 */
export interface Backend {
  /** As the manual's table heads its column. */
  name: string;
  /** The style, and any settings that its page of the manual asks for. */
  style: unknown;
  start(): Promise<{ url: string; stop(): Promise<void> }>;
  lacks: readonly Feature[];
  /** Texts that the dialect cannot say as a value, or in a list of values. */
  refuses?: RegExp;
  /** The relations of a bike that it can include, if not all. */
  includes?: readonly string[];
  /** Whether the server orders text by a language's rules, and so not as a live list does. */
  collates?: boolean;
  /** The path of each table, if it is not `/bikes` and so on. */
  pathOf?(table: string): string;
}

/** A client of the shop. The models are the same for every backend: only the `rebase` line differs. */
export function shopAt(url: string, backend: Backend) {
  const requests: string[] = [];
  const unhandled: unknown[] = [];
  const api = createApi({ baseUrl: url, onError: (error) => unhandled.push(error) });
  api.rebase(Queries, backend.style, SharedModel, PagedModel, FindMany, {
    $hooks: { 'before-request': ({ method, url: path }) => void requests.push(`${method} ${path}`) },
  });
  const model = (table: string) => api.model(backend.pathOf?.(table) ?? `/${table}`);
  const [User, Tag] = [model('users'), model('tags')];
  const Part = model('parts').mix({ bike: { belongsTo: () => Bike } });
  const Bike = model('bikes').mix({
    madeAt: { serialize: 'date' },
    user: { belongsTo: User },
    parts: { hasMany: Part, by: 'bikeId' },
  });
  return { api, User, Bike, Part, Tag, requests, unhandled };
}

export type Shop = ReturnType<typeof shopAt>;

/** Texts that mean something in a URL, a filter or a pattern. */
export const HOSTILE = [
  "O'Brien",
  '"quoted"',
  'a,b',
  'R&D 100%',
  'a+b c',
  '%41',
  'a_c',
  '.*',
  '(x[',
  'back\\slash',
  '$gt',
  'null',
  'true',
  '12',
  'é#?=;',
];
export const BRANDS = ['Trek', 'trek', 'Giant', 'abc', 'a', 'b', 'A', ...HOSTILE];
export const LABELS = ['Marlin', 'Talon', 'marlin 7', null];
export const YEARS = [2019, 2020, 2021, 999, null];
export const DATES = [0, 1, 2].map((day) => new Date(Date.UTC(2031, 2, 1 + day, 12, 30)));

/** Fills the shop through its own API. */
export async function stock({ User, Bike, Part }: Shop): Promise<void> {
  const users = [await User.$create({ name: 'Ann' }), await User.$create({ name: 'Bob' }), null];
  for (const [at, brand] of [...BRANDS, 'Trek', 'Giant'].entries()) {
    const pick = <T>(values: T[], step = 1) => values[Math.floor(at / step) % values.length];
    const bike = await Bike.$create({
      brand,
      modelLabel: pick(LABELS),
      year: pick(YEARS),
      sold: at % 2 === 0,
      madeAt: pick([...DATES, null], 2),
      user: pick(users),
    });
    for (const name of at < 2 ? ['wheel', 'seat'] : []) await Part.$create({ name: `${name} ${at}`, bike });
  }
}
