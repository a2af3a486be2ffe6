import { createApi, HttpError, mixin } from 'restmix';
import { AMSApi } from 'restmix/styles';

const step = (title: string): void => console.log(`\n${title}`);
const show = (result: unknown): void => console.log(`  = ${JSON.stringify(result)}`);

// A mixin bundles attributes, methods and hooks for any model to take.
const Logged = mixin({
  $hooks: {
    'before-request'({ method, url, params, data }) {
      const query = Object.entries(params).map(([name, value]) => `${name}=${String(value)}`);
      const body = data === undefined ? '' : ` ${JSON.stringify(data)}`;
      console.log(`  > ${method} ${url}${query.length > 0 ? '?' : ''}${query.join('&')}${body}`);
    },
    'after-request': ({ status }) => console.log(`  < ${status}`),
    'after-request-error': ({ status }) => console.log(`  < ${status}`),
  },
});

const Timestamps = mixin({ createdAt: { serialize: 'date', mask: 'CU' } });

/** Walks through the bike shop at `baseUrl`. */
export async function tour(baseUrl: string): Promise<void> {
  // Every model of this API speaks the Rails style: snake_case on the wire, and data under a root key.
  const api = createApi({ baseUrl }).rebase(AMSApi, Logged);

  const User = api.model<{ id: number; name: string }>('/users');
  const Part = api.model<{ id: number; name: string }>('/parts');
  const Bike = api.model<{ id: number; brand: string; inStock: boolean }>('/bikes').mix(Timestamps, {
    inStock: true,
    owner: { belongsTo: User },
    parts: { hasMany: Part },
    $extend: {
      Scope: {
        $search(params) {
          return this.$super({ in_stock: true, ...params });
        },
      },
    },
  });

  step('Search. The $super override adds in_stock, and the style renames the attributes.');
  const bikes = await Bike.$search({ brand: 'Trek' });
  show(bikes);

  step('Read a date, which the Timestamps mixin has decoded.');
  const trek = await Bike.$find(1);
  show({ year: trek.createdAt.getUTCFullYear() });

  step('Follow its relations.');
  show(await trek.owner?.$fetch());
  show((await trek.parts.$fetch()).map((part) => part.name));

  step('Create a bike in the collection, and a part below it.');
  const bike = await bikes.$create({ brand: 'Trek', owner: trek.owner });
  show({ bike, bikes: bikes.length });
  show(await bike.parts.$create({ name: 'bell' }));

  step('Patch one attribute. An edit made while the request is in flight survives its answer.');
  bike.brand = 'Giant';
  const saving = bike.$save(['brand']);
  bike.inStock = false;
  await saving;
  show({ brand: bike.brand, inStock: bike.inStock });

  step('Destroy it, which takes it out of the collection.');
  await bike.$destroy();
  show({ destroyed: bike.$destroyed, bikes: bikes.length });

  step('Handle a 404.');
  try {
    await Bike.$find(bike.id);
  } catch (error) {
    if (!(error instanceof HttpError)) throw error;
    show({ error: error.name, status: error.status });
  }
}
