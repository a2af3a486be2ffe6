import { expect } from 'chai';
import sinon from 'sinon';
import { api, data, failureOf, pluck, server, useApi } from '../support/setup.js';

describe('hasMany', () => {
  useApi();
  let Part;
  const bikeWith = (options = {}) =>
    api.model('/bikes').mix({ allParts: { hasMany: () => Part, ...options } });
  beforeEach(() => (Part = api.model('/parts')));

  it('is one collection below its host', async () => {
    server.on('GET /bikes/1/all-parts', [{ id: 7 }]);
    const bike = bikeWith({ params: { sort: 'name' } }).$new(1);
    expect([bike.allParts === bike.allParts, bike.toJSON()]).to.eql([true, {}]);
    const parts = await bike.allParts.$fetch();
    await parts.$search({ page: 2 });
    expect(server.lines).to.eql([
      'GET /bikes/1/all-parts?sort=name',
      'GET /bikes/1/all-parts?sort=name&page=2',
    ]);
    expect([parts.$owner, parts[0].$owner]).to.have.ordered.members([bike, bike]);
    expect([bike.toJSON(), bike.$encode()]).to.eql([{ allParts: [{ id: 7 }] }, {}]);
  });

  it('needs its host to be saved first', async () => {
    server.on('POST /bikes', { id: 4 });
    const bike = bikeWith({ path: 'pieces' }).$build({ allParts: [{ name: 'bell' }] });
    const [bell] = bike.allParts;
    expect((await failureOf(bell.$save())).message).to.contain('its Bike has no key yet');
    await bike.$save();
    await bell.$save();
    expect(server.requests.map(({ line, body }) => [line, body])).to.eql([
      ['POST /bikes', {}],
      ['POST /bikes/4/pieces', { name: 'bell' }],
    ]);
  });

  it('is replaced by inline data, keeping its objects, their edits and what is unsaved', () => {
    const bike = bikeWith({ path: 'pieces' }).$buildRaw({
      id: 1,
      pieces: [
        { id: 1, n: 0 },
        { id: 2, n: 0 },
      ],
    });
    const [, kept] = bike.allParts;
    kept.n = 5;
    bike.allParts.$build({ n: 9 }).$reveal();
    bike.$decode({ pieces: [{ id: 2, n: 0 }, 3] });
    expect([pluck(bike.allParts, '$pk'), pluck(bike.allParts, 'n')]).to.eql([
      [2, 3, undefined],
      [5, undefined, 9],
    ]);
    expect([bike.allParts[0] === kept, bike.allParts[1].$resolved, data(bike)]).to.eql([
      true,
      false,
      { id: 1 },
    ]);
    expect(bikeWith({ source: 'a.b' }).$buildRaw({ a: { b: null } }).allParts.$resolved).to.equal(true);
    expect(() => bike.$decode({ pieces: 3 })).to.throw('expected an array for "allParts"');
    expect(() => (bike.allParts = 3)).to.throw('takes an array');
    expect(() => (bike.allParts = [3])).to.throw('takes records, or objects of attributes');
  });

  it('knows the records again that a hook sent inside their host', async () => {
    server.on('POST /bikes', { id: 1, allParts: [{ id: 7, n: 1 }] });
    const bike = bikeWith().$build({ allParts: [{ n: 1 }, { n: 2 }] });
    const parts = [...bike.allParts];
    await bike.$on('before-render', (raw) => (raw.allParts = [parts[0].$encode()])).$save();
    expect([...bike.allParts]).to.have.ordered.members(parts);
    expect(pluck(parts, '$pk')).to.eql([7, undefined]);
  });

  describe('inverseOf', () => {
    it('points back at the host, and is never sent', () => {
      const bike = bikeWith({ inverseOf: 'bike' }).$buildRaw({
        id: 1,
        allParts: [{ id: 7 }, { id: 8, bike: 1 }],
      });
      const parts = [...bike.allParts, bike.allParts.$build(), bike.allParts.$add(Part.$new(9))[2]];
      expect(pluck(parts, 'bike')).to.have.ordered.members([bike, bike, bike, bike]);
      expect(parts.map((part) => part.$encode())).to.eql([{ id: 7 }, { id: 8, bike: 1 }, {}, {}]);
      expect(JSON.stringify(bike)).to.equal('{"id":1,"allParts":[{"id":7},{"id":8},{}]}');
    });

    it('sets a belongsTo of that name, which is written only if it was loaded or changed', () => {
      const Bike = bikeWith({ inverseOf: 'bike' });
      Part.mix({ bike: { belongsTo: Bike } });
      const bike = Bike.$buildRaw({ id: 1, allParts: [{ id: 7 }, { id: 8, bikeId: 1 }] });
      for (const bikeId of [1, 2]) bike.allParts.$add(Part.$buildRaw({ id: 8 + bikeId, bikeId }));
      expect(pluck(bike.allParts, 'bike')).to.have.ordered.members([bike, bike, bike, bike]);
      expect(bike.allParts.$encode()).to.eql([{ id: 7 }, ...[8, 9, 10].map((id) => ({ id, bikeId: 1 }))]);
    });

    it('moves a record that the program adds, to and fro', () => {
      const Bike = bikeWith({ inverseOf: 'bike' });
      Part.mix({ bike: { belongsTo: Bike } });
      const [a, b] = [Bike.$buildRaw({ id: 1, allParts: [{ id: 7 }] }), Bike.$new(2)];
      const [part] = a.allParts;
      a.allParts.$remove(part);
      expect(b.allParts.$add(part).$add(Part.$build()).$encode()).to.eql([
        { id: 7, bikeId: 2 },
        { bikeId: 2 },
      ]);
      expect(a.allParts.$add(part).$encode()).to.eql([{ id: 7, bikeId: 1 }]);
    });

    it('must not take a member', () => {
      expect(() => bikeWith({ inverseOf: 'toJSON' }).$new(1).allParts.$build()).to.throw(
        'a belongsTo or a free name',
      );
    });
  });

  describe('hooks', () => {
    it('run for every host, with the host as $owner', async () => {
      const seen = [];
      const noting = (name) =>
        function () {
          seen.push(`${name} ${this.$owner.$pk}`);
        };
      const bike = bikeWith({
        hooks: { 'after-has-many-init': noting('init'), 'before-save': noting('save') },
      }).$new(1);
      expect(seen).to.eql(['init 1']);
      await bike.allParts.$create();
      await Part.$create();
      expect(seen).to.eql(['init 1', 'save 1']);
    });

    it('can be set by the model for every relation that points at it', () => {
      const [dotted, nested] = [sinon.spy(), sinon.spy()];
      const Bike = bikeWith();
      const Shop = api.model('/shops').mix({ later: { hasMany: 'Later' } });
      Bike.$new(1);
      Part.mix({ $config: { 'hasMany.hooks': { 'after-has-many-init': dotted } } });
      Part.mix({ $config: { hasMany: { hooks: { 'after-has-many-init': nested } } } });
      Bike.$new(2);
      Shop.$new(1);
      expect([dotted.callCount, nested.callCount]).to.eql([1, 1]);
    });
  });

  describe('by a foreign key', () => {
    it("filters the model's own URL, and gives new records the key", async () => {
      server.on('GET /parts', [{ id: 7, bikeId: 1 }]);
      const parts = await bikeWith({ by: 'bikeId' }).$new(1).allParts.$fetch({ sort: 'name' });
      await parts.$create({ name: 'bell' });
      expect(server.lines).to.eql(['GET /parts?sort=name&bikeId=1', 'POST /parts']);
      expect(server.last.body).to.eql({ name: 'bell', bikeId: 1 });
    });

    it('never asks for all records while the host has no key', async () => {
      server.on('POST /bikes', { id: 4 });
      const Bike = bikeWith({ by: 'bikeId', inverseOf: 'bike' });
      Part.mix({ bike: { belongsTo: Bike, key: 'frame' } });
      Bike.mix({ allParts: { hasMany: Part, by: 'frame', inverseOf: 'bike' } });
      const bike = Bike.$build();
      const part = bike.allParts.$build();
      expect((await failureOf(bike.allParts.$fetch())).message).to.contain('its Bike has no key yet');
      await bike.$save();
      await part.$save();
      expect([server.lines, server.last.body]).to.eql([['POST /bikes', 'POST /parts'], { frame: 4 }]);
    });

    it('gives its key to the records that are added, once it has one', async () => {
      server.on('POST /bikes', { id: 4 });
      const bike = bikeWith({ by: 'bikeId' }).$build({ allParts: [Part.$build()] });
      await (await bike.$save()).allParts[0].$save();
      expect(server.last.body).to.eql({ bikeId: 4 });
      expect(bike.allParts.$add(Part.$buildRaw({ id: 7, bikeId: 1 }))[1].bikeId).to.equal(4);
    });

    it('needs a model with a URL', () => {
      Part = api.model();
      expect(() => bikeWith({ by: 'bikeId' }).$new(1).allParts).to.throw('to have a URL of its own');
    });
  });
});

describe('hasOne', () => {
  useApi();
  let User;
  const bikeWith = (options = {}) => api.model('/bikes').mix({ owner: { hasOne: () => User, ...options } });
  beforeEach(() => (User = api.model('/users')));

  it('fetches its nested URL, even once it has a key', async () => {
    server.on('GET /bikes/1/owner', { id: 2, name: 'Ann' });
    const bike = bikeWith({ params: { full: 1 }, inverseOf: 'bike' }).$new(1);
    expect([data(bike.owner), bike.owner.bike === bike, bike.toJSON()]).to.eql([{}, true, {}]);
    await bike.owner.$fetch().$fetch().$save();
    expect(server.lines).to.eql(['GET /bikes/1/owner?full=1', 'GET /bikes/1/owner?full=1', 'PUT /users/2']);
    expect([bike.toJSON(), bike.$encode()]).to.eql([{ owner: { id: 2, name: 'Ann' } }, {}]);
  });

  it('is patched until the server says that there is none, and then created', async () => {
    const Bike = bikeWith();
    await Bike.$new(1).owner.$update({ name: 'Ann' });
    await Bike.$buildRaw({ id: 2, owner: null }).owner.$save();
    await Bike.$new(3)
      .owner.$fetch()
      .$always((owner) => owner.$save());
    expect(server.lines).to.eql([
      'PATCH /bikes/1/owner',
      'POST /bikes/2/owner',
      'GET /bikes/3/owner',
      'POST /bikes/3/owner',
    ]);
  });

  it('keeps its object for the same key, and takes a new one for another', () => {
    const bike = bikeWith().$new(1);
    const { owner } = bike;
    expect(bike.$decode({ owner: { id: 2, name: 'Ann' } }).$decode({ owner: 2 }).owner).to.equal(owner);
    expect(data(bike.$decode({ owner: { id: 3 } }).owner)).to.eql({ id: 3 });
    expect(bike.$decode({ owner: 4 }).owner.$url()).to.equal('/users/4');
    expect(() => bike.$decode({ owner: true })).to.throw('expected an object for "owner"');
  });

  it('forgets the old record when its own URL gives another, or none', async () => {
    const { owner } = bikeWith().$buildRaw({ id: 1, owner: { id: 2, old: 1 } });
    server.on('GET /bikes/1/owner', { id: 3 });
    expect(data(await owner.$fetch())).to.eql({ id: 3 });
    server.on('GET /bikes/1/owner', 'null');
    expect([data(await owner.$fetch()), owner.$isNew()]).to.eql([{}, true]);
    expect(owner.$decode({ id: 4 }).$unwrap(null).$pk).to.equal(undefined);
  });

  it('is created below a host that was just created', async () => {
    server.on('POST /bikes', { id: 1 });
    await (await bikeWith().$create()).owner.$save();
    expect(server.last.line).to.equal('POST /bikes/1/owner');
  });

  it('takes a record, attributes or null', () => {
    const ann = User.$new(2);
    const bike = bikeWith().$build({ owner: { name: 'Bo' } });
    expect(bike.toJSON()).to.eql({ owner: { name: 'Bo' } });
    expect(bike.$extend({ owner: ann }).$extend({ owner: undefined }).owner).to.equal(ann);
    expect(bike.$extend({ owner: null }).owner.$isNew()).to.equal(true);
  });

  it('is empty after its destroy, whatever an older answer says', async () => {
    const bike = bikeWith().$buildRaw({ id: 1, owner: { id: 2 } });
    const arrival = server.next();
    bike.$fetch();
    const read = await arrival;
    await bike.owner.$destroy();
    expect(bike.toJSON().owner).to.equal(null);
    read.answer({ id: 1, owner: { id: 2 } });
    expect((await bike).owner.$pk).to.equal(undefined);
  });

  it('is made with its host when it has hooks, even of its own model', () => {
    const init = sinon.spy();
    const Node = api
      .model('/nodes')
      .mix({ next: { hasOne: () => Node, hooks: { 'after-has-one-init': init } } });
    const node = Node.$new(1);
    expect(init.thisValues).to.have.ordered.members([node.next]);
    expect(node.next.next.$url()).to.equal('/nodes/1/next/next');
  });
});
