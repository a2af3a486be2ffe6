import { setImmediate as tick } from 'node:timers/promises';
import { inspect } from 'node:util';
import { expect } from 'chai';
import { Observable, SharedModel } from 'restmix/plugins';
import { api, failureOf, pluck, server, unhandled, useApi } from '../support/setup.js';

const ROW = {
  id: 1,
  brand: 'Trek',
  dim: { size: 1, inner: { depth: 2 } },
  items: [{ n: 1 }, { n: 2 }],
  soldAt: '2031-03-01T00:00:00.000Z',
  ownerId: 1,
  tagIds: [1, 2],
  repairs: [{ cost: 1 }, { cost: 2 }],
};

/** A resource's latest view, and a way to ask whether a change makes it another. */
function follow(resource) {
  const store = {
    view: undefined,
    async changesBy(change) {
      const before = store.view;
      await change();
      await tick();
      return store.view !== before;
    },
  };
  resource.subscribe((view) => void (store.view = view));
  return store;
}

describe('a view', () => {
  useApi();
  let Bike, User, Tag, bike, store;
  beforeEach(() => {
    api.rebase(SharedModel, Observable);
    [User, Tag] = [api.model('/users'), api.model('/tags')];
    Bike = api.model('/bikes').mix({
      soldAt: { serialize: 'date' },
      owner: { belongsTo: User },
      tags: { belongsToMany: Tag },
      parts: { hasMany: api.model('/parts') },
      lock: { hasOne: api.model('/locks') },
      repairs: { nests: api.model() },
    });
    server.on('GET /bikes/1', ROW);
    bike = Bike.$feed(ROW);
    store = follow(bike);
  });

  it('finds the items of its arrays, so that the right one is removed', () => {
    const { items } = store.view;
    items.splice(items.indexOf(items[0]), 1);
    bike.items = [...bike.items, { n: 3 }];
    expect(structuredClone(bike.$changes()).items.now).to.eql([{ n: 2 }, { n: 3 }]);
  });

  it('is another after each change of content, read or not', async () => {
    const changes = [
      () => (bike.brand = 'Kona'),
      () => bike.dim.inner.depth++,
      () => bike.soldAt.setUTCFullYear(2040),
      () => (bike.owner = 2),
      () => (bike.tags = [2, 1]),
      () => bike.repairs[0].cost++,
      () => bike.$restore(),
      () => bike.$destroy(),
    ];
    for (const change of changes) expect(await store.changesBy(change), String(change)).to.equal(true);
  });

  it('stays, with all that is in it, after an equal answer or an equal assignment', async () => {
    const partsOf = (view) => [
      view,
      view.dim,
      view.dim.inner,
      view.items[0],
      view.tags,
      view.owner,
      view.repairs[0],
    ];
    const before = partsOf(store.view);
    expect(store.view.$resolved).to.equal(true);
    await bike.$fetch();
    Object.assign(bike, structuredClone({ dim: ROW.dim, items: ROW.items }), { tags: [1, 2] });
    bike.soldAt = new Date(ROW.soldAt);
    await tick();
    partsOf(store.view).forEach((part, at) => expect(part).to.equal(before[at]));

    const { dim, items } = store.view;
    dim.extra = 1;
    delete dim.size;
    items.push(3);
    expect([{ ...bike.dim }, bike.items.length]).to.eql([{ inner: { depth: 2 }, extra: 1 }, 3]);
    expect([Object.keys(dim), 'size' in dim, items.length]).to.eql([['inner', 'extra'], false, 3]);
  });

  it('keeps the parts that have not changed', async () => {
    const { dim, items, repairs } = store.view;
    const [{ inner }, [first, second], [repair]] = [dim, items, repairs];
    Bike.$feed({ ...ROW, dim: { ...ROW.dim, size: 5 }, items: [{ n: 1 }, { n: 9 }] });
    bike.repairs[1].cost++;
    await tick();
    const { view } = store;
    expect([view.dim === dim, view.dim.inner === inner]).to.eql([false, true]);
    expect([view.items === items, view.items[0] === first, view.items[1] === second]).to.eql([
      false,
      true,
      false,
    ]);
    expect([view.repairs === repairs, view.repairs[0] === repair]).to.eql([false, true]);

    second.n = 0; // What it showed has been replaced.
    first.n = 7;
    expect(pluck(bike.items, 'n')).to.eql([7, 9]);
  });

  it('keeps the items of an array that move', async () => {
    const [first, second] = store.view.items;
    await store.changesBy(() => store.view.items.reverse());
    expect(store.view.items).to.have.ordered.members([second, first]);
    await store.changesBy(() => (store.view.items = store.view.items.filter((item) => item !== second)));
    expect(store.view.items).to.have.ordered.members([first]);
    expect(await store.changesBy(() => first.n++)).to.equal(true);
    expect(bike.$encode().items).to.eql([{ n: 2 }]);
  });

  it('follows the status once that was read', async () => {
    const seen = [];
    bike.subscribe((view) => void seen.push(view.$status));
    await bike.$fetch();
    expect(seen).to.eql([undefined, 'pending', 'ok']);
  });

  it('follows every change once it was asked something, but not for an action', async () => {
    bike.brand = 'Kona';
    await tick();
    expect(await store.changesBy(() => store.view.$save().catch())).to.equal(false);
    bike.brand = 'Giant';
    await tick();
    expect(store.view.$dirty()).to.eql(['brand']);
    expect(await store.changesBy(() => bike.$save())).to.equal(true);

    const missing = follow(Bike.$new(2));
    await failureOf(missing.view.$fetch());
    expect(missing.view.$error.status).to.equal(404);
    expect(await missing.changesBy(() => failureOf(missing.view.$fetch()))).to.equal(true);
  });

  it('follows a relation once it was read, and until it is replaced', async () => {
    const { owner } = bike;
    expect(await store.changesBy(() => (owner.name = 'Ann'))).to.equal(false);
    const held = store.view.owner;
    expect(await store.changesBy(() => (owner.name = 'Bo'))).to.equal(true);
    await store.changesBy(() => (bike.owner = null));
    owner.address = { city: 'Oslo' };
    expect(held.address.city).to.equal('Oslo');
    expect(await store.changesBy(() => (owner.name = 'Cy'))).to.equal(false);

    expect(store.view.parts.length).to.equal(0);
    expect(await store.changesBy(() => bike.parts.$decode([{ id: 1 }]))).to.equal(true);
    expect(await store.changesBy(() => (bike.parts[0].name = 'bell'))).to.equal(false);
    expect(store.view.parts[0].name).to.equal('bell');
    expect(await store.changesBy(() => (bike.parts[0].name = 'seat'))).to.equal(true);
    expect(follow(bike.parts).view.$owner.brand).to.equal('Trek');
  });

  it('follows a relation that a destroyed record has left', async () => {
    bike.$decode({ lock: { id: 1 } });
    expect([pluck(store.view.tags, '$pk'), store.view.lock.id]).to.eql([[1, 2], 1]);
    expect(await store.changesBy(() => Tag.$new(1).$destroy())).to.equal(true);
    expect(await store.changesBy(() => bike.lock.$destroy())).to.equal(true);
    expect([pluck(store.view.tags, '$pk'), store.view.lock.id]).to.eql([[2], undefined]);
    expect(await store.changesBy(() => (bike.lock.code = 1))).to.equal(true);
  });

  it("follows what the program's own getters and methods read", async () => {
    Bike.mix({ label: () => 'by', tagged: { computed: (self) => self.tags[0].name } }).mix({
      label() {
        return `${this.$super()} ${this.owner.name}`;
      },
    });
    expect([store.view.label(), store.view.tagged]).to.eql(['by undefined', undefined]);
    expect(await store.changesBy(() => (bike.owner.name = 'Ann'))).to.equal(true);
    expect(await store.changesBy(() => (bike.tags[0].name = 'red'))).to.equal(true);
  });

  it('of a list is another after a change in any row', async () => {
    const list = follow(Bike.$all());
    expect(await list.changesBy(() => Bike.$feed({ id: 2 }))).to.equal(true);
    expect(await list.changesBy(() => Bike.$feed({ id: 2, brand: 'Kona' }))).to.equal(true);
    expect(await list.changesBy(() => bike.$fetch())).to.equal(false);
  });

  it('stands for its record wherever one is taken', async () => {
    const [{ view }, user] = [store, follow(User.$new(5)).view];
    const bikes = Bike.$collection().$add(view);
    const list = follow(bikes).view;
    bike.owner = user;
    view.tags.push(follow(Tag.$new(7)).view);
    expect([bikes[0] === bike, bike.owner === User.$new(5), bike.tags[2] === Tag.$new(7)]).to.eql([
      true,
      true,
      true,
    ]);
    expect([bikes.$indexOf(view), list.indexOf(view), list.includes(bike)]).to.eql([0, 0, true]);
    expect(await view.$save()).to.equal(bike);
    expect(server.last.body).to.deep.include({ ownerId: 5, tagIds: [1, 2, 7] });
  });

  it('is data to logs, copies and JSON', () => {
    const { view } = store;
    expect([inspect(view), JSON.stringify(view), { ...view }]).to.eql([
      inspect(bike),
      JSON.stringify(bike),
      { ...bike },
    ]);
    expect([view instanceof Bike, view.$type === Bike, Array.isArray(view.parts)]).to.eql([true, true, true]);
  });

  it('can show frozen data, binary data and a cycle', async () => {
    const cycle = { n: 1 };
    cycle.self = cycle;
    Object.assign(bike, { frozen: Object.freeze({ inner: {} }), photo: new Uint8Array(1), seen: new Set() });
    await tick();
    expect([store.view.frozen.inner, store.view.photo.length]).to.eql([{}, 1]);
    expect(await store.changesBy(() => bike.seen.add(1))).to.equal(true);
    bike.cycle = cycle;
    await tick();
    expect(await store.changesBy(() => store.view.cycle.self.n++)).to.equal(true);
  });

  it('is not given again to a function that failed at once', async () => {
    const fail = () => {
      throw new Error('no');
    };
    expect(() => bike.subscribe(fail)).to.throw('no');
    await store.changesBy(() => (bike.brand = 'Kona'));
    expect(unhandled).to.eql([]);
  });
});
