import { createApi, HttpError, mixin } from 'restmix';
import type { Modifiers, RecordOf } from 'restmix';
import { AMSApi } from 'restmix/styles';
import { is } from './exact.js';

const api = createApi();
const model = () => api.model<{ brand: string; price: number }>('/bikes');

// A definition may consist of nothing but functions that use `this`.
const Titled = model().mix({
  title: {
    computed() {
      return this.brand;
    },
  },
  total: {
    decode(count: number) {
      return count * this.price;
    },
  },
  $save(paths) {
    return this.$super(paths);
  },
  'Resource.$send'(request) {
    return this.$super(request);
  },
  'List.$asList'(transform) {
    return this.$super(transform);
  },
  $hooks: {
    'before-request'(request) {
      request.url += this.$type.identity();
    },
  },
});
is<string>()(Titled.$build().title);
is<number>()(Titled.$build().total);

// A function that returns a literal does not fix it for good.
const Literal = model()
  .mix({
    canEdit: () => true,
    label: () => 'bike',
    state: { init: () => 'draft', mask: () => 'CU' },
    one: { computed: () => 1 },
    size: (): 'S' | 'L' => 'S',
    same: <T>(value: T) => value,
  })
  .mix({
    canEdit() {
      return this.price > 1;
    },
    label() {
      return `${this.$super()}!`;
    },
  })
  .$build();
is<string>()(Literal.state);
is<'S' | 'L'>()(Literal.size());
is<Date>()(Literal.same(new Date()));
// @ts-expect-error an override keeps the kind of result
Literal.$type.mix({ label: () => 1 });
// @ts-expect-error and the parameters
model().mix({ 'Model.encodeName': (name: number) => String(name) });

// A mixin's methods give the records of the host that they are called on.
const Recent = mixin({
  deletedAt: { serialize: 'date', init: null },
  restore() {
    this.deletedAt = null;
    return this.$save();
  },
  $extend: {
    Scope: {
      recent(days: number) {
        return this.$search({ days });
      },
    },
    List: {
      living() {
        return this.$asList((records) => records.filter((record) => !record.deletedAt));
      },
    },
  },
});
const Host = model().mix(Recent).mix({ wheels: 2 });
is<RecordOf<typeof Host>>()(await Host.$build().restore());
is<number>()((await Host.recent(7).recent(1).living())[0]!.wheels);
is<Date | null>()(Host.$build().deletedAt);

// Requirements
const Slug = mixin.requiring<{ brand: string }>()({});
model().mix(mixin.requiring<{ note?: string }>()({}), [Slug]);
// @ts-expect-error also inside an array
api.model<{ name: string }>('/users').mix([Slug]);

// A style may say what its envelope is, and a plugin types its settings.
model().mix({
  'Model.unpack'(resource, { data, paging }: { data: unknown; paging: { page: number } }) {
    resource.$metadata = paging;
    return data;
  },
});
model().mix(AMSApi, { $config: { jsonRoot: 'data', linkAliases: { riders: () => Host } } });
// @ts-expect-error not a key
model().mix(AMSApi, { $config: { jsonRoot: 42 } });

// Stages
model().mix(function () {
  this.stage('retry', async ({ request }, next) =>
    request.method === 'GET' && (await next()).status ? next() : next(),
  );
  this.stage('validate', (call, next) => {
    if (call.action === 'create') is<string>()(call.resource.brand);
    return next();
  });
});

// What relations take
const Related = model().mix({ parts: { hasMany: Host }, tags: { belongsToMany: Host } });
Related.$build({ parts: [{ wheels: 1 }], tags: [1, Host.$build()] });
// @ts-expect-error a hasMany takes no keys
Related.$build({ parts: [1] });
// @ts-expect-error a belongsToMany takes no attributes
Related.$build({ tags: [{ wheels: 1 }] });

const instant = { serialize: 'date' } satisfies Modifiers;
is<Date>()(model().mix({ at: instant }).$build().at);

declare const error: unknown;
if (error instanceof HttpError) is<string | undefined>()(error.resource?.$type.identity());
