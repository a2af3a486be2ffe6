import { createApi, mixin } from 'restmix';
import type { AttributesOf, CollectionOf, Key, Params, RecordOf, ApiRequest, ApiResponse } from 'restmix';
import { AMSApi } from 'restmix/styles';
import { is } from './exact.js';

interface DirtyApi {
  $dirty(name?: keyof AttributesOf<this>): boolean;
}
const Dirty = mixin.adding<{ record: DirtyApi }>(function () {
  this.define('$dirty', () => true);
});
const Style = mixin.adding<{ attrs: { id: number }; collection: { $page: number } }>(() => {});
const Slug = mixin.requiring<{ brand: string }>()({
  slug() {
    return this.brand.toLowerCase();
  },
});
const plain = createApi();
const api = plain.rebase(AMSApi, Style, Dirty);

interface BikeData {
  brand: string;
  createdAt: string;
  soldOn: string | null;
  kind: 'road' | 'mtb';
  dim: { height: number };
}

export const Bike = api.model<BikeData>('/bikes').mix(Slug, {
  wheels: { init: 2 },
  kind: { init: 'road' },
  createdAt: { decode: (text: string) => new Date(text) },
  soldOn: { serialize: 'day' },
  'dim.height': { mask: 'U' },
  owner: { belongsTo: () => User },
  parts: { hasMany: () => Part },
  title: {
    computed() {
      return `${this.brand} ${this.wheels}`;
    },
  },
  $extend: {
    Record: {
      pedal() {
        is<number>()(this.wheels);
        is<string>()(this.title);
        return this.wheels;
      },
      sprint(times: number) {
        return this.pedal() * times + this.slug().length;
      },
      ownerName() {
        return this.owner?.name;
      },
      $save(paths) {
        is<number>()(this.wheels);
        // @ts-expect-error an override does not see the methods of its own definition
        this.pedal();
        return this.$super(paths);
      },
      $dirty(name) {
        is<boolean>()(this.$super(name));
        return !this.$super(name);
      },
    },
    Scope: {
      $search(params) {
        is<Params | undefined>()(params);
        // @ts-expect-error $super has the signature of $search
        this.$super(1);
        return this.$super({ inStock: true, ...params });
      },
    },
    Model: {
      byTeam(team: string) {
        return this.$search({ team });
      },
    },
    Collection: {
      wheelCount() {
        return this.reduce((sum, bike) => sum + bike.wheels, 0);
      },
    },
    List: {
      ofBrand(brand: string) {
        return this.$asList((bikes) => bikes.filter((bike) => bike.brand === brand));
      },
    },
    Resource: {
      where() {
        return this.$url();
      },
    },
  },
  $hooks: {
    'before-save'(request) {
      is<ApiRequest>()(request);
      is<number>()(this.pedal());
      is<string>()(this.parts[0]!.serial);
      // @ts-expect-error no such attribute
      void this.nope;
    },
    'after-fetch-many'(response) {
      is<ApiResponse>()(response);
      is<number>()(this.length);
    },
    'after-add'(bike) {
      is<number>()(bike.wheels);
    },
  },
});

export const User = api.model<{ name: string }>('/users').mix({
  bikes: { hasMany: () => Bike },
  boss: { belongsTo: () => User },
  $extend: {
    Record: {
      count() {
        return this.bikes.length;
      },
    },
    Scope: {
      $search(params) {
        return this.$super(params);
      },
    },
  },
});

export const Part = api.model<{ serial: string }>('/parts').mix({
  bike: { belongsTo: () => Bike },
  maker: { hasOne: User },
  fits: { belongsToMany: () => Bike },
});

// An action gives the resource at once, and awaiting that gives it without `then`.
const pending = Bike.$find(1);
is<string>()(pending.brand);
const bike = await pending;
is<RecordOf<typeof Bike>>()(bike);
is<RecordOf<typeof Bike>>()(await pending.$save().$fetch());
is<RecordOf<typeof Bike>>()((await Promise.all([pending]))[0]);
is<RecordOf<typeof Bike>>()(new Bike({ brand: 'Trek' }));
is<CollectionOf<typeof Bike>>()(await Bike.$search());
// @ts-expect-error the awaited record is not thenable
void bike.then;

// Attributes
is<number>()(bike.id);
is<number>()(bike.wheels);
is<Date>()(bike.createdAt);
is<Date | null>()(bike.soldOn);
is<'road' | 'mtb'>()(bike.kind);
is<string>()(bike.title);
is<Key | null | undefined>()(bike.ownerId);
bike.wheels = 3;
bike.$save(['brand', 'dim.height', 'owner']);
// @ts-expect-error not an attribute
bike.$save(['brnad']);
// @ts-expect-error it has no setter
bike.title = 'x';
// @ts-expect-error a path is no attribute
void bike['dim.height'];
Bike.$build({ wheels: 3, owner: User.$find(1) });
Bike.$build({ owner: 1, parts: [{ serial: 'a' }, Part.$build()] });
// @ts-expect-error wrong type
Bike.$build({ wheels: 'x' });
// @ts-expect-error a key is required
Bike.$find(undefined);

// Relations
is<string>()(bike.owner!.bikes[0]!.owner!.boss!.boss!.name);
is<number>()(bike.owner!.count());
is<Date>()(bike.parts[0]!.fits[0]!.parts[0]!.bike!.createdAt);
is<string>()(bike.parts[0]!.maker.name);
// @ts-expect-error a reference may be null
void bike.owner.name;

// Methods
is<number>()(bike.sprint(2));
is<string | undefined>()(bike.ownerName());
is<number>()((await Bike.byTeam('a')).wheelCount());
is<number>()(Bike.$search().$page);
is<string>()((await Bike.$search().ofBrand('a').ofBrand('b'))[0]!.brand);
is<string | null>()(Bike.dummy().where());
is<string | null>()(bike.where());
bike.$dirty('wheels');
pending.$dirty('brand');
bike.$on('after-save', function (response) {
  is<number>()(response.status + this.wheels);
});
// @ts-expect-error not an attribute of this host
bike.$dirty('name');
// @ts-expect-error a collection's method is not a list's
Bike.list().wheelCount();
// @ts-expect-error rebase returns the wider type, and the old name keeps its own
plain.model<BikeData>('/x').$build().$dirty();

// Inheritance
const Tandem = api.model<{ seats: number }>('/tandems').mix(Bike, { wheels: { init: 3 } });
is<number>()(Tandem.$build().pedal() + Tandem.$build().seats);
is<Date>()(Tandem.$build().createdAt);
