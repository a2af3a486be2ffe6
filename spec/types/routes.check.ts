import { type CollectionOf, createApi, type ListOf, mixin, type RecordOf } from 'restmix';
import { BulkError, fromScheme, Retry, Routes, SharedModel } from 'restmix/plugins';
import { is } from './exact.js';

export const api = createApi().rebase(Routes, Retry({ retries: 2 }));
export const Part = api.model<{ id: number; name: string }>('/parts');
export const Bike = api
  .model<{ id: number; brand: string }>('/bikes')
  .mix({
    $routes: {
      Record: {
        sell: { method: 'POST', answer: 'one', request: (sale: { price: number }) => ({ sale }) },
        similar: { answer: 'many' },
        spares: { answer: 'many', model: () => Part },
        frame: { answer: 'one', model: Part },
        admin: { routes: { ban: { method: 'POST' } } },
        photo: { url: (_, bike) => `/photos/${bike.$key}` },
      },
      Collection: { archive: { method: 'POST' } },
      Model: { newest: { answer: 'one' }, top: { answer: 'many' }, ping: {} },
      update: { method: 'POST' },
    },
  })
  .mix({ wheels: 2 });
export const Together = createApi()
  .model<{ id: number }>('/bikes')
  .mix(Routes, { $routes: { Model: { top: { answer: 'many' } } } });
export const Sellable = mixin(Routes, { $routes: { Record: { sell: { method: 'POST', answer: 'one' } } } });
type Bike = RecordOf<typeof Bike>;
type Bikes = CollectionOf<typeof Bike>;

export async function checks(error: unknown): Promise<void> {
  const bike = await Bike.$find(1).sell({ price: 5 });
  is<Bike>()(bike);
  is<Bikes>()(await bike.similar());
  is<CollectionOf<typeof Part>>()(await bike.spares({ worn: true }));
  is<RecordOf<typeof Part>>()(await bike.frame());
  is<string>()((await bike.admin().ban()).brand);
  is<Bikes>()(await Bike.$search().archive());
  is<Bike>()(await Bike.newest());
  is<Bikes>()(await Bike.top());
  is<number | undefined>()((await Bike.ping()).$response?.status);
  is<CollectionOf<typeof Together>>()(await Together.top());
  is<string>()((await Part.mix(Sellable).$new(1).sell()).name);
  // @ts-expect-error a price is a number
  bike.sell({ price: '5' });
  // @ts-expect-error it needs its input
  bike.sell();
  // @ts-expect-error a call of the model
  bike.top();
  // @ts-expect-error no such meaning
  Part.mix({ $routes: { Record: { sell: { answer: 'all' } } } });
  // @ts-expect-error the plugin comes first
  createApi().model('/x').mix({ $routes: {} });
  // @ts-expect-error it must be called
  Part.mix(Retry);

  is<ListOf<typeof Bike>>()(await Bike.$createMany([{ brand: 'Trek' }]));
  is<Bikes>()(await Bike.$search().$saveAll());
  is<ListOf<typeof Bike>>()(await Bike.list([bike]).$destroyAll());
  // @ts-expect-error a brand is text
  Bike.$createMany([{ brand: 1 }]);
  if (error instanceof BulkError) is<boolean>()(error.failures[0]!.record.$isNew());

  const models = fromScheme(createApi().rebase(SharedModel), { models: { Pig: { url: '/pigs' } } });
  is<unknown>()(models.Pig.$peek(1)?.name);
  models.Pig.$search().$saveAll();
  // @ts-expect-error no such model
  void models.Cow;
}
