import { expect } from 'chai';
import { createApi, mixin } from 'restmix';
import { DjangoApi } from 'restmix/styles';
import { startDjango } from '../backends/django.js';
import { failureOf, pluck } from '../support/setup.js';
import { type Backend, BRANDS, shopAt, stock } from './suite/backend.js';
import { describeStyle } from './suite/suite.js';

const django: Backend = {
  name: 'Django',
  style: mixin(DjangoApi, { $config: { nullsFirst: true } }),
  start: startDjango,
  lacks: ['neq', 'or', 'not', 'fields', 'include'],
  refuses: /,/,
};

describeStyle(django);

describe('DjangoApi on Django', function () {
  this.timeout(120_000);
  const total = BRANDS.length + 2;
  const ids = Array.from({ length: total }, (_, at) => at + 1);
  let server: Awaited<ReturnType<typeof startDjango>>;
  let api, Bike, Tag, requests: string[];
  const bikesAt = (path: string, pageBy: string) => api.model(path).mix({ $config: { pageBy } });

  before(async () => {
    server = await startDjango();
    await stock(shopAt(server.url, django));
  });
  after(() => server?.stop());
  beforeEach(() => ({ api, Bike, Tag, requests } = shopAt(server.url, django)));

  it('pages by offset, from any row', async () => {
    const Offset = bikesAt('/offset-bikes', 'offset');
    expect(pluck(await Offset.$query().offset(3).limit(2).$search(), 'id')).to.eql([4, 5]);
    const bikes = await Offset.$query().limit(10).$search();
    const places = [[bikes.$page, bikes.$pageCount, bikes.$total]];
    while (bikes.$hasMore) places.push([(await bikes.$fetchMore()).$page, bikes.$pageCount, bikes.$total]);
    expect([pluck(bikes, 'id'), places]).to.eql([ids, [1, 2, 3].map((page) => [page, 3, total])]);
  });

  it('pages by cursor, with no numbers', async () => {
    const Cursor = bikesAt('/cursor-bikes', 'cursor');
    const bikes = await Cursor.$query().sort('-id').limit(10).$search();
    expect([bikes.length, bikes.$page, bikes.$total]).to.eql([10, undefined, undefined]);
    await bikes.$fetchMore().$fetchMore();
    expect([pluck(bikes, 'id'), bikes.$hasMore]).to.eql([[...ids].reverse(), false]);
  });

  it('reads a list that has no pages', async () => {
    const bikes = await bikesAt('/all-bikes', 'none').$query().sort('id').$search();
    expect([pluck(bikes, 'id'), bikes.$total, bikes.$hasMore]).to.eql([ids, total, false]);
  });

  for (const [path, pageBy, count] of [
    ['/offset-bikes', 'offset', 1],
    ['/cursor-bikes', 'cursor', 1],
    ['/all-bikes', 'none', 1],
    // The server ignores the size that is asked for, and so cuts each answer at 5 rows.
    ['/offset-bikes', 'number', 5],
  ] as const) {
    it(`fetches many by key from ${path} with pageBy "${pageBy}"`, async () => {
      const Model = bikesAt(path, pageBy);
      const bikes = await Model.$populate(ids.map((id) => Model.$new(id)));
      expect([bikes.every(({ brand }) => brand), requests.length]).to.eql([true, count]);
    });
  }

  it('gives no rows for a page past the last', async () => {
    const bikes = await Bike.$query().limit(10).offset(90).$search();
    expect([bikes.length, bikes.$hasMore]).to.eql([0, false]);
  });

  it('filters through a reference', async () => {
    const bikes = await Bike.$query().where({ 'user.name': 'Bob' }).limit(50).$search();
    expect(pluck(bikes, 'userId')).to.eql(Array(total / 3).fill(2));
  });

  it('settles a key with a comma that is gone', async () => {
    const [tag] = await Tag.$populate([Tag.$new('x,y')]);
    expect(tag.$error.status).to.equal(404);
  });

  it('gives the errors of nested serializers, and of the whole record', async () => {
    const errorsOf = async (values) =>
      (await failureOf(Bike.$create({ brand: 'X', sold: true, ...values }))).fieldErrors;
    expect(await errorsOf({ modelLabel: 'X' })).to.eql({ '': ['The label must differ from the brand.'] });
    expect(
      await errorsOf({ userId: 99, frontWheel: { rimSize: 13 }, spareWheels: [{ rimSize: 26 }, {}] }),
    ).to.eql({
      user: ['Invalid pk "99" - object does not exist.'],
      frontWheel: ['No wheel is that unlucky.'],
      'spareWheels.1.rimSize': ['This field is required.'],
    });
  });

  it('fails a POST that lacks its slash, and does not follow it as a read', async () => {
    const Slashless = api.model('/bikes').mix({ $config: { trailingSlash: false } });
    const bike = Slashless.$build({ brand: 'Lost', sold: true });
    expect(await failureOf(bike.$save())).to.include({ name: 'HttpError', status: 301 });
    expect([bike.$isNew(), (await Bike.$search()).$total]).to.eql([true, total]);
  });

  it('fails that POST too where the transport follows redirects, as a browser does', async () => {
    const browser = createApi({
      baseUrl: server.url,
      async transport({ method, url, headers, data }) {
        const response = await fetch(url, { method, headers, body: JSON.stringify(data) });
        return { status: response.status, headers: response.headers, data: await response.json() };
      },
    }).rebase(DjangoApi, { $config: { trailingSlash: false } });
    for (const path of ['/bikes', '/all-bikes']) {
      const bike = browser.model(path).$build({ brand: 'Lost', sold: true });
      expect(await failureOf(bike.$save())).to.include({ name: 'DecodeError' });
      expect(bike.$pk).to.equal(undefined);
    }
  });
});
