import { expect } from 'chai';
import { api, failureOf, pluck, server, useApi } from '../support/setup.js';

describe('collections', () => {
  useApi();
  let Bike;
  const ids = (records) => pluck(records, 'id');
  beforeEach(() => {
    Bike = api.model('/bikes');
    server.on('GET /bikes', [{ id: 1 }, { id: 2 }]).on('POST /bikes', { id: 3 }, 201);
  });

  it('is a real array of records, whose copies are plain', async () => {
    const bikes = await Bike.$search();
    expect([Array.isArray(bikes), bikes.$isCollection, bikes[0] instanceof Bike]).to.eql([true, true, true]);
    expect([bikes[0].$scope, bikes.$scope, bikes.$type]).to.have.ordered.members([bikes, Bike, Bike]);
    for (const plain of [bikes.map((bike) => bike), bikes.filter(Boolean), bikes.slice()]) {
      expect(Object.getPrototypeOf(plain)).to.equal(Array.prototype);
    }
    expect(Object.keys(bikes)).to.eql(['0', '1']);
    expect(JSON.stringify(bikes)).to.equal('[{"id":1},{"id":2}]');
    expect(bikes.$encode()).to.eql([{ id: 1 }, { id: 2 }]);
  });

  it('passes its parameters on to its own searches', async () => {
    const red = Bike.$collection({ colour: 'red' });
    await red.$search({ size: 'L' });
    red.$params = { colour: 'blue' };
    await red.$fetch();
    expect(server.lines).to.eql(['GET /bikes?colour=red&size=L', 'GET /bikes?colour=blue']);
  });

  it('appends what it decodes, until a reset', () => {
    const bikes = Bike.$collection()
      .$decode([{ id: 1 }])
      .$decode([{ id: 2 }]);
    expect(ids(bikes)).to.eql([1, 2]);
    expect(ids(bikes.$reset())).to.eql([1, 2]);
    expect(ids(bikes.$decode([{ id: 3 }]).$decode([{ id: 4 }]))).to.eql([3, 4]);
  });

  it('reads 204 as no rows, and keeps rows that have no key', async () => {
    const bikes = await Bike.$search();
    server.on('GET /bikes', undefined);
    expect(await bikes.$refresh()).to.have.length(0);
    expect(bikes.$decode([{ a: 1 }, { a: 1 }])).to.have.length(2);
  });

  it('holds a record that it created once the server has it', async () => {
    const bikes = await Bike.$search();
    const bike = bikes.$create({});
    expect(bikes).to.have.length(2);
    await bike;
    expect(bikes[2]).to.equal(bike);
  });

  it('reveals a record early, at its place, or not at all', async () => {
    const bikes = await Bike.$search();
    const early = bikes.$create({}).$moveTo(1).$reveal();
    expect(bikes.$indexOf(early)).to.equal(1);
    await early;
    expect(ids(bikes)).to.eql([1, 3, 2]);
    expect(ids(early.$moveTo(0).$scope)).to.eql([3, 1, 2]);
    early.$reveal(false);
    await bikes.$create({}).$reveal(false);
    await bikes.$create({}).$moveTo(0);
    expect(ids(bikes)).to.eql([3, 1, 2]);
  });

  it('loses a record when its destroy succeeds, as do all others that hold it', async () => {
    const bikes = await Bike.$search();
    const [first, second] = bikes;
    const others = Bike.$collection().$add(first);
    others.push(second);
    server.on('DELETE /bikes/2', {}, 500);
    await first.$destroy();
    await failureOf(second.$destroy());
    expect([ids(bikes), ids(others)]).to.eql([[2], [2]]);
  });

  it('does not bring back a record that was removed before it was saved', async () => {
    const bikes = Bike.$collection();
    const bike = bikes.$create({}).$reveal();
    bikes.$remove(bike);
    expect((await bike) && bikes).to.have.length(0);
  });

  it('drops a new record on destroy, at once and without a request', () => {
    const bikes = Bike.$collection();
    bikes.$build().$reveal().$destroy();
    expect([bikes.length, server.lines]).to.eql([0, []]);
  });

  it('adds, finds, removes and clears', () => {
    const [a, b, c] = [1, 2, 3].map((id) => Bike.$buildRaw({ id }));
    const bikes = Bike.$collection().$add(a).$add(b, 0).$add(a);
    expect([ids(bikes), bikes.$indexOf(a), bikes.$indexOf((bike) => bike.id === 2)]).to.eql([[2, 1], 1, 0]);
    expect([bikes.$indexOf(c), bikes.$indexOf(undefined)]).to.eql([-1, -1]);
    bikes.unshift(c);
    expect([bikes.pop(), bikes.shift()]).to.have.ordered.members([a, c]);
    expect(ids(bikes.$remove(a))).to.eql([2]);
    expect(bikes.$clear()).to.have.length(0);
  });

  it('takes only living records', () => {
    const bikes = Bike.$collection();
    expect(() => bikes.$add({ id: 1 })).to.throw('got an object. Make one with $build');
    expect(() => bikes.push(1)).to.throw('takes a record');
    expect(() => bikes.$add(Bike.$build().$destroy())).to.throw('a destroyed one');
  });

  describe('lists', () => {
    it('is filled from its source once that is loaded', async () => {
      const even = Bike.$search().$asList((bikes) => bikes.filter((bike) => bike.id % 2 === 0));
      expect(even).to.have.length(0);
      expect(ids(await even.$asList())).to.eql([2]);
    });

    it('is filled at once from an idle source', () => {
      const list = Bike.list([Bike.$buildRaw({ id: 1 })]);
      expect([ids(list.$asList()), list.$isCollection]).to.eql([[1], undefined]);
    });

    it('fails when its source fails', async () => {
      server.on('GET /bikes', {}, 500);
      expect((await failureOf(Bike.$search().$asList())).status).to.equal(500);
      const bikes = Bike.$search();
      const lists = [bikes.$asList(), bikes.$asList().$asList()];
      expect(pluck(await Promise.all([bikes, lists[1]].map(failureOf)), 'status')).to.eql([500, 500]);
    });
  });
});
