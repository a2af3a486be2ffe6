import { type CollectionOf, createApi, HttpError, type ListOf, type RecordOf } from 'restmix';
import { PagedModel, Queries, type Query, queryOperators, SharedModel } from 'restmix/plugins';
import { EveApi, JsonServerApi } from 'restmix/styles';
import { is } from './exact.js';

const api = createApi().rebase(JsonServerApi, SharedModel, Queries, PagedModel);
const Part = api.model<{ id: number; name: string }>('/parts');
const User = api.model<{ id: number }>('/users');
export const Bike = api
  .model<{ id: number; brand: string; year: number | null; dim: { height: number } }>('/bikes')
  .mix({ madeAt: { serialize: 'date' }, owner: { belongsTo: User }, parts: { hasMany: Part } });
export const recent = Bike.$query().where({
  brand: ['Trek', null],
  year: undefined,
  owner: 2,
  'dim.height': 3,
});

const Ranges = queryOperators({
  between(path: string, low: number, high: number) {
    return this.and(this.gte(path, low), this.lte(path, high));
  },
  near: { test: (held, value) => held === value },
});

export async function checks(error: HttpError): Promise<void> {
  const query: Query<typeof Bike> = recent
    .where(({ and, eq, gt, contains, in: among }) =>
      and(
        eq('year', null),
        gt('madeAt', new Date()),
        contains('brand', 'x'),
        among('owner', [User.$new(1), 2]),
        undefined,
      ),
    )
    .sort('-year', 'dim.height')
    .fields('brand')
    .include('owner')
    .limit(5);
  const bikes = await query.$search();
  is<CollectionOf<typeof Bike>>()(bikes);
  is<RecordOf<typeof Bike>>()(await query.$find(1));
  is<ListOf<typeof Bike>>()(Bike.$live(query));
  is<string>()((await bikes[0]!.parts.$query().where({ name: 'bell' }).$search())[0]!.name);

  // @ts-expect-error no such attribute
  query.where({ brnd: 'Trek' });
  // @ts-expect-error a year is a number
  query.where(({ gt }) => gt('year', '2020'));
  // @ts-expect-error nothing is above null
  query.where(({ gt }) => gt('year', null));
  // @ts-expect-error a year is no text
  query.where(({ contains }) => contains('year', '2'));
  // @ts-expect-error no such attribute
  query.sort('-brnd');
  // @ts-expect-error a query takes a condition, not a test
  query.where(() => true);
  // @ts-expect-error it is another model's
  Part.$live(query);
  // @ts-expect-error it has not been mixed in
  query.where(({ between }) => between('year', 1, 2));
  Bike.mix(Ranges)
    .$query()
    .where(({ or, between, near }) => or(between('year', 1, 2), near('year', 1)));

  is<number | undefined>()((await bikes.$fetchMore()).$total);
  for await (const bike of Bike.$search().$walk()) is<RecordOf<typeof Bike>>()(bike);
  is<string[] | undefined>()(error.fieldErrors.brand);
  is<string>()(createApi().rebase(EveApi).model('/bikes').$new().id);
}
