import { setImmediate as tick } from 'node:timers/promises';
import { inspect } from 'node:util';
import { expect } from 'chai';
import { DirtyModel, Observable, SharedModel } from 'restmix/plugins';
import { reactive, watch } from 'vue';
import { api, failureOf, pluck, server, unhandled, useApi } from '../support/setup.js';

const ROW = {
  id: 1,
  brand: 'Trek',
  dim: { size: 1, inner: { depth: 2 } },
  sizes: [3, 1, { a: 1 }],
  soldAt: '2031-03-01T00:00:00.000Z',
  ownerId: 1,
  tagIds: [1],
  repairs: [{ cost: 1 }],
};

/** Subscribes, and returns a function that tells how often a change is heard. */
function listenTo(resource) {
  let count = 0;
  resource.$subscribe(() => count++);
  return async (change) => {
    await tick();
    count = 0;
    change();
    await tick();
    return count;
  };
}

const STACKS = {
  alone: [DirtyModel, Observable],
  'below SharedModel': [Observable, SharedModel],
  'above SharedModel': [SharedModel, Observable],
};

for (const [stack, plugins] of Object.entries(STACKS)) {
  describe(`Observable, ${stack}`, () => {
    useApi();
    let Bike, User, Tag, bike;
    beforeEach(() => {
      api.rebase(...plugins);
      [User, Tag] = [api.model('/users'), api.model('/tags')];
      Bike = api.model('/bikes').mix({
        soldAt: { serialize: 'date' },
        owner: { belongsTo: User },
        tags: { belongsToMany: Tag },
        parts: { hasMany: api.model('/parts') },
        repairs: { nests: api.model() },
      });
      bike = Bike.$buildRaw(ROW);
    });

    it('tells of every kind of edit, on the record and on its collection', async () => {
      const edits = [
        () => (bike.brand = 'Kona'),
        () => (bike.colour = undefined),
        () => delete bike.colour,
        () => Object.defineProperty(bike, 'note', { value: {}, enumerable: true, configurable: true }),
        () => bike.dim.inner.depth++,
        () => delete bike.dim.size,
        () => bike.sizes[2].a++,
        () => bike.sizes.push(4),
        () => bike.sizes.reverse(),
        () => (bike.sizes.length = 1),
        () => bike.soldAt.setUTCFullYear(2040),
        () => (bike.seen = new Set()),
        () => bike.seen.add(1),
        () => (bike.$selected = true),
        () => (bike.owner = User.$new(2)),
        () => (bike.ownerId = 3),
        () => bike.tags.push(Tag.$new(2)),
        () => (bike.tags = []),
        () => bike.repairs[0].cost++,
        () => bike.repairs.$build({ cost: 5 }).$reveal(),
        () => bike.$extend({ brand: 'Giant' }),
        () => bike.$restore('dim.size'),
        () => bike.$restore(),
        () => bike.$decode({ brand: 'Orbea' }),
      ];
      let listed = 0;
      Bike.$collection()
        .$add(bike)
        .$subscribe(() => listed++);
      const heard = listenTo(bike);
      for (const edit of edits) expect(await heard(edit), String(edit)).to.equal(1);
      expect(listed).to.equal(edits.length);
    });

    it('tells once for a tick, at its end, and gives the record', async () => {
      const seen = [];
      bike.$subscribe((given) => seen.push([given === bike, given.brand]));
      bike.brand = 'Kona';
      bike.dim.size++;
      bike.brand = 'Giant';
      expect(seen).to.eql([]);
      await tick();
      expect(seen).to.eql([[true, 'Giant']]);
    });

    it('tells of a nested object that was held across ticks, or assigned', async () => {
      const { inner } = bike.dim;
      const heard = listenTo(bike);
      expect([await heard(() => inner.depth++), await heard(() => inner.depth++)]).to.eql([1, 1]);
      bike.box = { inner };
      expect(await heard(() => bike.box.inner.depth++)).to.equal(1);
      expect(bike.box.inner).to.equal(bike.dim.inner);
    });

    it('stays silent when nothing has changed', async () => {
      const heard = listenTo(bike);
      const idle = [
        () => (bike.brand = 'Trek'),
        () => Object.assign(bike, { ...bike }),
        () => Object.assign(bike, { owner: bike.owner }),
        () => delete bike.missing,
        () => [JSON.stringify(bike), bike.$encode(), bike.$dirty(), bike.parts, bike.soldAt.getTime()],
        () => bike.$decode(ROW),
        () => bike.$restore(),
        () => (bike.owner.name = 'Ann'),
        () => bike.parts.$build().$reveal(),
        () => Object.freeze(bike),
      ];
      for (const work of idle) expect(await heard(work), String(work)).to.equal(0);
    });

    it('stays silent when a merge fails', async () => {
      const bikes = Bike.$collection().$add(bike);
      const fail = () => expect(() => bikes.$decode([{ ...ROW, brand: 'Kona' }, { id: 2 }, 7])).to.throw();
      expect([await listenTo(bike)(fail), await listenTo(bikes)(fail)]).to.eql([0, 0]);
      expect([bike.brand, bikes.length]).to.eql(['Trek', 1]);
    });

    it('tells of each status', async () => {
      const seen = [];
      bike.$subscribe(() => seen.push(bike.$status));
      await bike.$save();
      await failureOf(bike.$fetch());
      bike.$fetch();
      await tick();
      await failureOf(bike.$cancel());
      expect(seen).to.eql(['pending', 'ok', 'pending', 'error', 'pending', 'canceled']);
    });

    it('tells of the members and the order of a collection', async () => {
      const bikes = Bike.$collection();
      const heard = listenTo(bikes);
      const changes = [
        () => bikes.$decode([{ id: 3 }, { id: 2 }]),
        () => bikes.$add(bike),
        () => bikes.sort((a, b) => a.id - b.id),
        () => bikes.reverse(),
        () => bike.$moveTo(0),
        () => bikes.push(Bike.$build()),
        () => bikes.pop(),
        () => bikes.$remove(bike),
      ];
      for (const change of changes) expect(await heard(change), String(change)).to.equal(1);
      expect(await heard(() => bikes.sort((a, b) => b.id - a.id))).to.equal(0);
      expect(await heard(() => (bike.brand = 'Kona'))).to.equal(0);
      expect(pluck(bikes, 'id')).to.eql([3, 2]);
      expect(await heard(() => bikes.$clear())).to.equal(1);
    });

    it('tells of a plain list and its records', async () => {
      server.on('GET /bikes', [{ id: 2 }]);
      const list = Bike.$search().$asList();
      const lengths = [];
      list.$subscribe(({ length }) => lengths.push(length));
      await list;
      const heard = listenTo(list);
      for (const change of [() => list.push(bike), () => bike.dim.size++, () => list.pop()])
        await heard(change);
      expect(await heard(() => bike.dim.size++)).to.equal(0);
      expect(lengths).to.eql([1, 2, 2, 1]);
    });

    if (plugins.includes(SharedModel)) {
      it('keeps a live list current through assignments, and tells of it', async () => {
        const list = Bike.$live({ where: (one) => one.dim.size > 0, sort: 'soldAt' });
        const heard = listenTo(list);
        expect(await heard(() => Bike.$feed({ ...ROW, id: 2 }))).to.equal(1);
        expect(await heard(() => bike.soldAt.setUTCFullYear(2040))).to.equal(1);
        expect(pluck(list, 'id')).to.eql([2, 1]);
        expect(await heard(() => (bike.brand = 'Kona'))).to.equal(1);
        expect(await heard(() => (bike.dim.size = 0))).to.equal(1);
        expect(await heard(() => (bike.brand = 'Giant'))).to.equal(0);
        expect(pluck(list, 'id')).to.eql([2]);
      });
    }

    it('hands the failure of a listener to onError, and goes on', async () => {
      const [thrown, rejected] = [new Error('thrown'), new Error('rejected')];
      bike.$subscribe(() => {
        throw thrown;
      });
      bike.$subscribe(() => Promise.reject(rejected));
      const heard = listenTo(bike);
      expect([await heard(() => bike.dim.size++), await heard(() => bike.dim.size++)]).to.eql([1, 1]);
      expect(unhandled.splice(0)).to.eql([thrown, rejected, thrown, rejected]);
    });

    it('tells of a change although an after-change hook throws', async () => {
      const error = new Error('no');
      bike.$on('after-change', () => {
        throw error;
      });
      expect(await listenTo(bike)(() => bike.dim.size++)).to.equal(1);
      expect(unhandled.splice(0)).to.eql([error]);
    });

    it('stops at once when asked to, and on dispose', async () => {
      let count = 0;
      const listener = () => count++;
      const [stop] = [bike.$subscribe(listener), bike.$subscribe(listener)];
      bike.dim.size++;
      stop();
      stop();
      await tick();
      expect(count).to.equal(1);

      bike.dim.size++;
      api.dispose();
      bike.$subscribe(listener)();
      bike.$subscribe(listener);
      bike.dim.size++;
      await tick();
      expect(count).to.equal(1);
    });

    it('is data to logs, copies and JSON, but cannot be cloned', () => {
      const small = Bike.$buildRaw({ id: 2, dim: { size: 1 } });
      expect(inspect(small)).to.equal('Bike { id: 2, dim: { size: 1 } }');
      expect(JSON.stringify(small)).to.equal('{"id":2,"dim":{"size":1}}');
      expect({ ...small }).to.eql({ id: 2, dim: { size: 1 } });
      expect(small).to.be.instanceOf(Bike);
      expect(() => structuredClone(small)).to.throw('could not be cloned');
      expect(structuredClone(small.toJSON())).to.eql({ id: 2, dim: { size: 1 } });
    });

    it('finds an item of an array as it was given, and as it is read', () => {
      const item = {};
      bike.sizes.push(item);
      expect([bike.sizes.indexOf(item), bike.sizes.lastIndexOf(bike.sizes[3])]).to.eql([3, 3]);
      expect(bike.tags.includes(bike.tags[0])).to.equal(true);
    });

    it('can be frozen, and can hold frozen data', () => {
      bike.box = Object.freeze({ inner: {} });
      Object.defineProperty(bike, 'fixed', { value: { a: 1 } });
      Object.freeze(bike);
      expect([bike.box.inner, bike.fixed, bike.dim.size]).to.eql([{}, { a: 1 }, 1]);
      expect(() => (bike.brand = 'Kona')).to.throw(TypeError);
      expect(() => delete bike.brand).to.throw(TypeError);
    });

    it("works behind Vue's reactive(), so that both hear of edits and answers", async () => {
      server.on('GET /bikes/1', { ...ROW, brand: 'Kona' });
      const [proxy, brands] = [reactive(bike), []];
      watch(
        () => proxy.brand,
        (brand) => brands.push(brand),
      );
      await proxy.$fetch();
      expect([brands, bike.$dirty()]).to.eql([['Kona'], []]);
      expect(await listenTo(bike)(() => proxy.dim.size++)).to.equal(1);

      const bikes = Bike.$collection();
      reactive(bikes).$add(proxy);
      expect(bikes[0]).to.equal(bike);
      expect(await listenTo(bikes)(() => proxy.dim.size++)).to.equal(1);
    });
  });
}

describe('Observable', () => {
  useApi();

  it('takes only a function', () => {
    const Bike = api.model('/bikes').mix(Observable);
    expect(() => Bike.$new().$subscribe()).to.throw('Bike: $subscribe takes a function, and got undefined');
    expect(() => Bike.list().subscribe({})).to.throw('subscribe takes a function');
  });

  it('says that a record is older than the mixin', () => {
    const Bike = api.model('/bikes');
    const bike = Bike.$new();
    Bike.mix(Observable);
    expect(() => bike.$subscribe(() => {})).to.throw('mixed in before it is made');
  });

  it('follows a record that becomes a subtype', async () => {
    server.on('GET /vehicles/1', { id: 1, type: 'bike' });
    const Vehicle = api.model('/vehicles').mix(Observable, { $config: { subtypes: { bike: () => Bike } } });
    const Bike = api.model().mix(Vehicle, Observable);
    const vehicle = Vehicle.$find(1);
    const heard = listenTo(vehicle);
    expect(await vehicle).to.be.instanceOf(Bike);
    expect(await heard(() => (vehicle.wheels = 2))).to.equal(1);
  });

  it('takes an instance that it can no longer compare as changed, and leaves binary data alone', async () => {
    class Amount {
      value = 1n;
      toJSON() {
        return Number(this.value + 0n);
      }
    }
    const bike = api
      .model('/bikes')
      .mix(Observable)
      .$build({ price: new Amount(), photo: new Uint8Array(1) });
    const heard = listenTo(bike);
    expect([await heard(() => bike.photo[0]++), await heard(() => (bike.price.value = 1))]).to.eql([0, 1]);
  });
});
