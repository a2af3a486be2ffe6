import { inspect } from 'node:util';
import { isReactive, reactive, watch } from 'vue';
import { expect } from 'chai';
import { api, data, failureOf, server, useApi } from '../support/setup.js';

describe('records', () => {
  useApi();
  let Bike;
  beforeEach(() => {
    Bike = api.model('/bikes');
    server.on('GET /bikes/1', { id: 1, brand: 'Trek', dim: { width: 1, height: 2 } });
  });

  it('is there at once, and fills when its answer comes', async () => {
    const bike = Bike.$find(1, { full: true });
    expect([data(bike), bike.$pk, bike.$status, bike.$resolved]).to.eql([{}, 1, 'pending', false]);
    expect(await bike).to.equal(bike);
    expect([bike.brand, bike.$status, bike.$resolved, bike.$response.status]).to.eql([
      'Trek',
      'ok',
      true,
      200,
    ]);
    expect(server.lines).to.eql(['GET /bikes/1?full=true']);
  });

  it('shows only data to logs, keys, copies and JSON', async () => {
    const bike = await Bike.$find(1);
    expect(inspect(bike)).to.equal("Bike { id: 1, brand: 'Trek', dim: { width: 1, height: 2 } }");
    expect(Reflect.ownKeys({ ...bike })).to.eql(['id', 'brand', 'dim']);
    expect(JSON.parse(JSON.stringify(bike))).to.eql(data(bike));
    expect(structuredClone(bike)).to.eql(data(bike));
  });

  it('is created by POST, and from then on updated by PUT', async () => {
    server.on('POST /bikes', { id: 5, brand: 'Trek' }, 201);
    const bike = Bike.$build({ brand: 'Trek', $mine: 1 });
    const { $key } = bike;
    expect([bike.$isNew(), bike.$url(), bike.$mine]).to.eql([true, null, undefined]);
    await bike.$save();
    bike.$note = 'private';
    await bike.$update({ brand: 'Kona' });
    expect(server.requests.map(({ line, body }) => [line, body])).to.eql([
      ['POST /bikes', { brand: 'Trek' }],
      ['PUT /bikes/5', { id: 5, brand: 'Kona' }],
    ]);
    expect([bike.$isNew(), bike.$pk, bike.$key]).to.eql([false, 5, $key]);
    expect(Bike.$build().$key).not.to.equal($key);
  });

  it('creates a record that was built with a key attribute', async () => {
    const bike = await Bike.$create({ id: 'mine' });
    expect([server.last.line, bike.$pk]).to.eql(['POST /bikes', 'mine']);
  });

  it('patches the chosen paths, by the configured method', async () => {
    const bike = await Bike.$find(1);
    Object.assign(bike, { brand: 'Kona', year: 2020 }).dim.height = 3;
    await bike.$save(['dim.height']);
    Bike.mix({ $config: { patchMethod: 'PUT' } });
    await bike.$save(['brand', 'dim', 'dim.width']);
    expect(server.requests.slice(1).map(({ line, body }) => [line, body])).to.eql([
      ['PATCH /bikes/1', { dim: { height: 3 } }],
      ['PUT /bikes/1', { brand: 'Kona', dim: { width: 1, height: 3 } }],
    ]);
  });

  it('refuses a patch that names nothing, and shows the failure', async () => {
    const bike = await Bike.$find(1);
    expect((await failureOf(bike.$save(['brnad']))).message).to.contain('cannot save "brnad"');
    expect(bike.$status).to.equal('error');
    expect(() => bike.$save({ brand: 'x' })).to.throw('To set and save, use $update');
    expect(server.requests).to.have.length(1);
  });

  it('is destroyed once, and cannot be saved afterwards', async () => {
    const bike = await Bike.$new(1).$destroy().$destroy();
    expect([bike.$destroyed, server.lines]).to.eql([true, ['DELETE /bikes/1']]);
    const error = await failureOf(bike.$save());
    expect(error.message).to.contain('was destroyed');
    expect([bike.$status, bike.$error]).to.eql(['error', error]);
  });

  it('resolves only what is not resolved, and lets a hook expire it', async () => {
    const bike = await Bike.$new(1).$resolve().$resolve();
    expect(server.requests).to.have.length(1);
    await bike.$reset().$resolve();
    await bike.$on('before-resolve', () => bike.$reset()).$resolve();
    expect(server.requests).to.have.length(3);
  });

  it('extends in its turn, after what is queued', async () => {
    const bike = await Bike.$find(1).$extend({ brand: 'Kona' });
    expect(bike.brand).to.equal('Kona');
    expect(() => bike.$extend('x')).to.throw('attributes must be an object');
    expect(() => bike.$extend({ toJSON: 1 })).to.throw('is a member of the record');
  });

  it("copies another record's attributes without sharing them", async () => {
    const bike = await Bike.$find(1);
    const twin = Bike.$build(bike);
    twin.dim.width = 9;
    expect([twin.$isNew(), twin.brand, bike.dim.width]).to.eql([true, 'Trek', 1]);
  });

  it("copies another record's references and nested records too", () => {
    Bike.mix({ owner: { belongsTo: Bike }, other: { belongsTo: Bike }, lines: { nests: api.model() } });
    const row = { ownerId: 2, lines: [{ n: 1 }] };
    const bike = Bike.$buildRaw(row);
    const twin = Bike.$build(bike);
    expect([twin.$encode(), twin.lines[0] === bike.lines[0]]).to.eql([row, false]);
  });

  it('saves nothing of an update that cannot be applied', async () => {
    const bike = Bike.mix({ owner: { belongsTo: Bike } }).$new(1);
    expect((await failureOf(bike.$update({ a: 1, owner: {} }))).message).to.contain('"owner" takes a record');
    expect(server.lines).to.eql([]);
  });

  it('cannot be extended as a class', () => {
    expect(() => new (class extends Bike {})()).to.throw('Add methods with mix()');
  });

  it('visits its attributes, computed ones too', () => {
    const seen = [];
    const bike = Bike.mix({ loud: { computed: (self) => self.brand.toUpperCase() } }).$build({
      brand: 'a',
      loud: 'x',
    });
    bike.$note = 1;
    bike.$each((value, name) => seen.push([name, value]));
    expect(seen).to.eql([
      ['brand', 'a'],
      ['loud', 'A'],
    ]);
    expect(() => (bike.loud = 'B')).to.throw('"loud" is computed');
  });

  it('keeps nothing of the data that it was handed', () => {
    const raw = { id: 1, tags: ['a'] };
    const bike = Bike.$buildRaw(raw);
    raw.tags.push('b');
    bike.$decode({ id: 1, tags: ['c'] });
    expect([bike.$pk, bike.tags, bike.$resolved]).to.eql([1, ['c'], true]);
  });

  it('works behind a Vue proxy, which sees answers arrive', async () => {
    const bike = reactive(Bike.$new(1));
    const brands = [];
    watch(
      () => bike.brand,
      (brand) => brands.push(brand),
    );
    await bike.$fetch();
    bike.dim.width = 5;
    await bike.$save();
    const bikes = reactive(Bike.$collection()).$add(bike);
    await bike.$destroy();
    expect([isReactive(bike.dim), brands, bikes.length]).to.eql([true, ['Trek'], 0]);
    expect(server.requests[1].body).to.eql({ id: 1, brand: 'Trek', dim: { width: 5, height: 2 } });
  });

  describe('at a fixed URL', () => {
    it('is fetched and saved there', async () => {
      server.on('GET /me', { id: 7, name: 'Ann' });
      await (await api.singleton('/me').$fetch()).$save();
      await Bike.single(() => '/bikes/featured').$update({ brand: 'Kona' });
      expect(server.lines).to.eql(['GET /me', 'PUT /me', 'PATCH /bikes/featured']);
    });
  });
});
