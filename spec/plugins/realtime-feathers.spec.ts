import { expect } from 'chai';
import { createApi } from 'restmix';
import { Realtime, socketIoSource } from 'restmix/plugins';
import { io } from 'socket.io-client';
import { startFeathers } from '../backends/feathers-server.js';
import { until } from '../backends/until.js';
import { data, pluck } from '../support/setup.js';

describe('Realtime with Feathers', () => {
  let feathers: Awaited<ReturnType<typeof startFeathers>>;
  let ann, bob, errors: unknown[];

  async function newClient() {
    const socket = io(feathers.url, { transports: ['websocket'], forceNew: true });
    await until(() => socket.connected);
    const api = createApi({ baseUrl: feathers.url, onError: (error) => errors.push(error) });
    const Bike = api.model('/bikes').mix(Realtime(socketIoSource(socket)), {
      'Model.unpack': (resource, raw) => (resource.$isCollection ? raw.data : raw),
    });
    return { socket, api, Bike };
  }

  beforeEach(async () => {
    errors = [];
    feathers = await startFeathers();
    for (const brand of ['Trek', 'Giant', 'Kona']) await feathers.bikes.create({ brand, size: 1 });
    [ann, bob] = await Promise.all([newClient(), newClient()]);
  });
  afterEach(async () => {
    for (const { api, socket } of [ann, bob]) {
      api.dispose();
      socket.close();
    }
    await feathers.stop();
    expect(errors).to.eql([]);
  });

  it("shows one client's writes to the other, with a hook for each and no request", async () => {
    const heard: unknown[] = [];
    for (const change of ['create', 'update', 'destroy'])
      bob.Bike.mix({ $hooks: { [`after-push-${change}`]: (row) => heard.push([change, row.brand]) } });
    const listed = await bob.Bike.$search();
    const live = bob.Bike.$live({ sort: 'brand' });

    const bike = await ann.Bike.$create({ brand: 'Cube' });
    await until(() => expect(pluck(live, 'brand')).to.eql(['Cube', 'Giant', 'Kona', 'Trek']));
    await bike.$update({ brand: 'Haro' });
    await bike.$extend({ brand: 'Yeti' }).$save(['brand']);
    await ann.Bike.$new(1).$destroy();
    await until(() => heard.length === 4);

    expect(heard.join(' ')).to.equal('create,Cube update,Haro update,Yeti destroy,Trek');
    expect(pluck(live, 'brand')).to.eql(['Giant', 'Kona', 'Yeti']);
    expect(pluck(listed, 'brand')).to.eql(['Giant', 'Kona']);
    expect(feathers.lines.filter((line) => line.startsWith('GET'))).to.eql(['GET /bikes']);
  });

  it("keeps the caller's object, once in each list, when the echo beats its own POST", async () => {
    const [listed, all, others] = [await ann.Bike.$search(), ann.Bike.$all(), bob.Bike.$all()];
    const release = feathers.hold('POST');
    const bike = listed.$create({ brand: 'Cube' }).$reveal();
    await until(() => all.length === 4 && others.length === 1);
    expect([bike.$pk, listed.length]).to.eql([undefined, 4]);

    release();
    await bike;
    for (const list of [listed, all]) {
      expect(pluck(list, 'id')).to.eql([1, 2, 3, 4]);
      expect(list[3]).to.equal(bike);
    }
    expect(ann.Bike.$peek(4)).to.equal(bike);
    await bob.Bike.$peek(4).$update({ size: 2 });
    await until(() => bike.size === 2);
  });

  it("keeps another client's change that beats the answer to the POST", async () => {
    const release = feathers.hold('POST');
    const bike = ann.Bike.$create({ brand: 'Cube', size: 1 });
    await until(() => bob.Bike.$peek(4) !== undefined);
    await bob.Bike.$peek(4).$update({ size: 2 });
    await until(() => ann.Bike.$peek(4).size === 2);
    release();
    expect(data(await bike)).to.eql({ id: 4, brand: 'Cube', size: 2 });
    expect(bike.$dirty()).to.eql([]);
  });

  it("keeps another client's delete that beats the answer to the POST", async () => {
    const all = ann.Bike.$all();
    const release = feathers.hold('POST');
    const bike = ann.Bike.$create({ brand: 'Cube' });
    await until(() => all.length === 1);
    await bob.Bike.$new(4).$destroy();
    await until(() => all.length === 0);
    release();
    await bike;
    expect([bike.$destroyed, all.length, ann.Bike.$peek(4)]).to.eql([true, 0, undefined]);
  });

  it("ends with the server's value when another client writes during a save", async () => {
    const bike = await ann.Bike.$find(1);
    const release = feathers.hold('PUT');
    bike.$update({ brand: 'Mine' });
    await until(() => bob.Bike.$peek(1)?.brand === 'Mine');
    await bob.Bike.$peek(1).$extend({ brand: 'Theirs', size: 2 }).$save(['brand', 'size']);
    await until(() => bike.size === 2);
    release();
    await bike;
    await until(() => expect(data(bike)).to.eql({ id: 1, brand: 'Theirs', size: 2 }));
  });

  it('catches up on a missed create, update and delete, and keeps unsaved edits', async () => {
    const [listed, live] = [await ann.Bike.$search(), ann.Bike.$live({ sort: '-id' })];
    const [trek, giant] = listed;
    trek.size = 9;
    ann.socket.disconnect();
    await bob.Bike.$create({ brand: 'Cube', size: 1 });
    await bob.Bike.$find(1).$update({ brand: 'Trek 2' });
    await bob.Bike.$new(2).$destroy();
    feathers.lines.length = 0;

    ann.socket.connect();
    await until(() => giant.$destroyed);
    expect(pluck(listed, 'id')).to.eql([1, 3, 4]);
    expect(pluck(live, 'id')).to.eql([4, 3, 1]);
    expect(listed[0]).to.equal(trek);
    expect([data(trek), trek.$dirty()]).to.eql([{ id: 1, brand: 'Trek 2', size: 9 }, ['size']]);
    expect(feathers.lines).to.eql(['GET /bikes', 'GET /bikes/2']);
  });

  it('sends nothing for a record that nobody watches until its next $find', async () => {
    const bike = await ann.Bike.$find(1);
    ann.socket.disconnect();
    await feathers.bikes.patch(1, { brand: 'Trek 2' });
    ann.socket.connect();
    await until(() => ann.socket.connected);
    await ann.Bike.$find(2);
    expect([bike.brand, feathers.lines]).to.eql(['Trek', ['GET /bikes/1', 'GET /bikes/2']]);

    expect(ann.Bike.$find(1)).to.equal(bike);
    await until(() => bike.brand === 'Trek 2');
  });
});
