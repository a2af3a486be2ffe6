import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { api, data, failureOf, pluck, server, useApi } from '../support/setup.js';

describe('belongsTo', () => {
  useApi();
  let User;
  const bikeWith = (options = {}) =>
    api.model('/bikes').mix({ owner: { belongsTo: () => User, ...options } });
  beforeEach(() => (User = api.model('/users')));

  it('is null until its key arrives, and then a record to fetch', async () => {
    server.on('GET /bikes/1', { id: 1, ownerId: 2 }).on('GET /users/2', { id: 2, name: 'Ann' });
    const bike = bikeWith().$find(1);
    expect([bike.owner, bike.ownerId]).to.eql([null, undefined]);
    await bike;
    expect([data(bike), bike.ownerId, bike.owner.$pk, bike.owner.$resolved]).to.eql([{ id: 1 }, 2, 2, false]);
    expect((await bike.owner.$fetch()).name).to.equal('Ann');
    expect([bike.toJSON(), bike.$type.getMeta('owner')]).to.eql([
      { id: 1, owner: 2 },
      { relation: 'belongsTo' },
    ]);
  });

  it('reads inline data, and writes the key', () => {
    const bike = bikeWith({ map: 'last.owner', key: 'last_owner_id' }).$buildRaw({
      last: { owner: { id: 2, name: 'Ann' } },
    });
    expect([bike.owner.name, bike.owner.$resolved, bike.last_owner_id]).to.eql(['Ann', true, 2]);
    expect(bike.$encode()).to.eql({ last: {}, last_owner_id: 2 });
    expect(bikeWith().$buildRaw({ owner: { id: 2 } }).owner.$resolved).to.equal(false);
  });

  it('believes the key over inline data for another', () => {
    const bike = bikeWith().$buildRaw({ ownerId: 3, owner: { id: 2, name: 'Ann' } });
    expect([bike.owner.$pk, bike.owner.name]).to.eql([3, undefined]);
  });

  it('shows inline data that has no key, and writes nothing for it', () => {
    const bike = bikeWith().$buildRaw({ id: 1, owner: { name: 'Ann' } });
    const { owner } = bike;
    expect(bike.$decode({ id: 1, owner: { name: 'Ann' } }).owner).to.equal(owner);
    expect([owner.name, bike.$encode()]).to.eql(['Ann', { id: 1 }]);
  });

  it('writes a key back where and how it came', async () => {
    const bike = bikeWith().$buildRaw({ id: 1, owner: '2' });
    bike.owner.$decode({ id: 2 });
    expect(bike.$encode()).to.eql({ id: 1, owner: '2' });
    bike.owner = 3;
    expect(bike.$encode()).to.eql({ id: 1, owner: 3 });
    expect(bikeWith().$buildRaw({ ownerId: '' }).$encode()).to.eql({ ownerId: '' });
  });

  it('writes an empty one where the server gives the keys of others', () => {
    const Bike = bikeWith().mix({ riders: { belongsToMany: User } });
    const rows = [
      { id: 1, owner: null, riders: [] },
      { id: 2, owner: 2, riders: [3] },
    ];
    expect(Bike.$collection().$decode(rows).$encode()).to.eql(rows);
  });

  it('is no way to save the record that it refers to', () => {
    expect(() => bikeWith().$buildRaw({ ownerId: 1 }).$encode(['owner.name'])).to.throw(
      'Save that record itself',
    );
  });

  it('patches a key at a nested path without disturbing its neighbours', async () => {
    const bike = bikeWith({ key: 'refs.owner' }).$buildRaw({ id: 1, refs: { owner: 1, shop: 5 } });
    bike.owner = 2;
    await bike.$save(['owner']);
    expect(server.last.body).to.eql({ refs: { owner: 2 } });
    expect(bike.$decode({ refs: { owner: 2, shop: 6 } }).refs).to.eql({ shop: 6 });
  });

  it('takes a record or a key, and keeps its object while the key stays', async () => {
    const ann = User.$buildRaw({ id: 2, name: 'Ann' });
    const bike = bikeWith().$build({ owner: ann });
    bike.ownerId = '2';
    expect(bike.$decode({ id: 1, ownerId: 2 }).owner).to.equal(ann);
    bike.ownerId = 3;
    await bike.$save(['ownerId']);
    expect([bike.owner.$pk, server.last.body]).to.eql([3, { ownerId: 3 }]);
    expect(bike.$decode({ ownerId: 4 }).owner.$pk).to.equal(4);
  });

  it('refuses what is no record of its model', () => {
    const bike = bikeWith().$build();
    expect(() => (bike.owner = { id: 1 })).to.throw(
      'Bike: "owner" takes a record, a key or null, and got an object',
    );
    expect(() => (bike.owner = bike)).to.throw('takes User records, and got a Bike record');
    expect(() => bike.$decode({ ownerId: true })).to.throw('expected a key or an object for "owner"');
  });

  it('refuses to save a reference to an unsaved record, until that is saved', async () => {
    server.on('POST /users', { id: 9 });
    const bike = bikeWith().$build({ owner: User.$build() });
    expect((await failureOf(bike.$save())).message).to.contain('refers to a User that has no key yet');
    await bike.owner.$save();
    await bike.$save();
    expect(server.last.body).to.eql({ ownerId: 9 });
  });

  it('honours masks and defaults', () => {
    expect(bikeWith({ mask: 'U' }).$buildRaw({ id: 1, ownerId: 2 }).$encode()).to.eql({ id: 1 });
    expect(bikeWith({ mask: 'R' }).$buildRaw({ id: 1, ownerId: 2 }).owner).to.equal(null);
    expect([bikeWith({ init: 5 }).$build().$encode(), bikeWith({ init: 5 }).$new(1).$encode()]).to.eql([
      { ownerId: 5 },
      {},
    ]);
  });

  it('follows a renaming that is mixed in later', () => {
    const Bike = bikeWith({ key: 'LAST' }).mix({ 'Model.decodeName': (name) => name.toLowerCase() });
    const bike = Bike.$buildRaw({ LAST: 2 });
    expect([bike.last, bike.LAST]).to.eql([2, undefined]);
  });

  it('takes over the key of a record that is older than the relation, with its edit', () => {
    const Bike = api.model('/bikes');
    const [plain, edited] = [1, 2].map((id) => Bike.$buildRaw({ id, ownerId: 2 }));
    edited.ownerId = 3;
    Bike.mix({ owner: { belongsTo: User } });
    expect([plain.owner.$pk, data(plain)]).to.eql([2, { id: 1 }]);
    expect(edited.$decode({ ownerId: 4 }).$encode()).to.eql({ id: 2, ownerId: 3 });
  });

  it('can be redefined, also as another kind', () => {
    const Bike = bikeWith();
    const bike = Bike.$buildRaw({ id: 1, ownerId: 2 });
    expect(Bike.mix({ owner: { belongsTo: User, prefetch: false } }) && bike.owner.$pk).to.equal(2);
    Bike.mix({ owner: { hasOne: User } });
    expect([bike.owner.$url(), 'ownerId' in bike]).to.eql(['/bikes/1/owner', false]);
  });

  it('prefetches each key once, and ends on a cycle', async () => {
    User.mix({ boss: { belongsTo: User, prefetch: true } });
    server.on('GET /bikes', [
      { id: 1, ownerId: 2 },
      { id: 2, ownerId: 2 },
    ]);
    server.on('GET /users/2', { id: 2, bossId: 3 }).on('GET /users/3', { id: 3, bossId: 2 });
    const [{ owner }] = await bikeWith({ prefetch: true }).$search();
    await (
      await owner
    ).boss;
    await sleep(20);
    expect(owner.boss.boss).to.equal(owner);
    expect(server.lines).to.eql(['GET /bikes', 'GET /users/2', 'GET /users/3']);
  });
});

describe('belongsToMany', () => {
  useApi();
  let Part, Bike;
  const keysOf = (bike) => pluck(bike.parts, '$pk');
  beforeEach(() => {
    Part = api.model('/parts');
    Bike = api.model('/bikes').mix({ parts: { belongsToMany: 'Part' } });
  });

  it('is empty until known, and then fills the same array', () => {
    const bike = Bike.$new(1);
    const { parts } = bike;
    expect([parts, bike.partIds, bike.toJSON()]).to.eql([[], undefined, {}]);
    expect(bike.$decode({ partIds: [1, '2'] }).parts).to.equal(parts);
    expect([bike.partIds, bike.$encode(), bike.toJSON()]).to.eql([
      [1, '2'],
      { partIds: [1, '2'] },
      { parts: [1, '2'] },
    ]);
    expect(() => bike.partIds.push(3)).to.throw(TypeError);
  });

  it('reads inline rows, alone or beside the keys, and keeps its objects', () => {
    const bike = Bike.$buildRaw({
      parts: [
        { id: 1, name: 'bell' },
        { id: 2, name: 'seat' },
      ],
    });
    const [, seat] = bike.parts;
    bike.$decode({ partIds: [2, 3], parts: [{ id: 3, name: 'fork' }] });
    expect([pluck(bike.parts, 'name'), bike.parts[0] === seat]).to.eql([['seat', 'fork'], true]);
    expect(bike.$encode()).to.eql({ partIds: [2, 3] });
  });

  it('writes back what it was given: inline keys, null, or nothing for rows without keys', () => {
    for (const raw of [{ parts: [1, 2] }, { partIds: null }])
      expect(Bike.$buildRaw(raw).$encode()).to.eql(raw);
    expect(Bike.$buildRaw({ parts: [{ name: 'bell' }] }).$encode()).to.eql({});
  });

  it('takes records and keys, by assignment or in place', async () => {
    const bike = Bike.$buildRaw({ id: 1, partIds: [1] });
    const [first] = bike.parts;
    bike.parts = [Part.$new(2), 1];
    bike.parts.push(3);
    await bike.$save();
    expect([server.last.body.partIds, keysOf(bike), bike.parts[1] === first]).to.eql([
      [2, 1, 3],
      [2, 1, 3],
      true,
    ]);
    expect(() => (bike.parts = 1)).to.throw('takes an array of records or keys');
    expect(() => (bike.parts = [{}])).to.throw('takes records or keys');
    expect(() => bike.$decode({ partIds: 1 })).to.throw('expected an array for "parts"');
    expect(() => bike.$decode({ partIds: [null] })).to.throw('expected keys or objects');
  });

  it('drops a record that was destroyed when it is next saved', async () => {
    const bike = Bike.$buildRaw({ id: 1, partIds: [1, 2] });
    await bike.parts[0].$destroy();
    expect([(await bike.$save()).partIds, server.last.body.partIds]).to.eql([[2], [2]]);
  });

  it('sends just the added keys if it was never loaded, and keeps them when it is', () => {
    const bike = Bike.$new(1);
    bike.parts.push(Part.$new(9), Part.$new(1));
    expect(bike.$encode()).to.eql({ partIds: [9, 1] });
    expect(keysOf(bike.$decode({ partIds: [1, 2] }))).to.eql([1, 2, 9]);
  });
});

describe('a wrong relation', () => {
  useApi();
  const cases = [
    [{ owner: { belongsTo: undefined } }, 'or () => Model for one defined later'],
    [{ owner: { belongsTo: {} } }, '"belongsTo" on "owner" is an object'],
    [{ owner: { belongsTo: 'User', key: 1 } }, '"key" on "owner" is a number'],
    [{ owner: { belongsTo: 'User', prefetch: 'yes' } }, 'Give true or false'],
    [{ owner: { belongsTo: 'User', by: 'a' } }, '"by" on "owner" only works beside hasMany'],
    [{ owner: { belongsTo: 'User', typeKey: 'a' } }, 'needs models by type'],
    [{ owner: { belongsTo: 'User', decode: Number } }, 'takes no decode'],
    [{ owner: { belongsTo: 'User', computed: () => 1 } }, 'cannot be computed'],
    [{ owner: { belongsTo: 'User' }, ownerId: { init: 1 } }, 'Give its modifiers to "owner"'],
    [{ parts: { hasMany: 'Part', params: 1 } }, 'Give an object'],
    [{ parts: { hasMany: 'Part', hooks: { 'after-ad'() {} } } }, 'Did you mean "after-add"?'],
  ];
  for (const [definition, message] of cases) {
    it(`throws at mix: ${message}`, () =>
      expect(() => api.model('/bikes').mix(definition)).to.throw(message));
  }

  it('throws for a name on first use, listing the known ones', async () => {
    const Bike = api.model('/bikes').mix({ parts: { hasMany: 'Prat' }, owner: { belongsTo: () => 42 } });
    api.model('/parts');
    expect(() => Bike.$new(1).parts).to.throw(
      'Bike: "parts" names the unknown model "Prat". Known names: bike, part',
    );
    server.on('GET /bikes/1', { ownerId: 1 });
    expect(await failureOf(Bike.$find(1))).to.include({
      name: 'DefinitionError',
      message: 'Bike: "owner" leads to a number, which is not a model.',
    });
  });
});
