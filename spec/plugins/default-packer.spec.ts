import { expect } from 'chai';
import { DefaultPacker } from 'restmix/plugins';
import { api, failureOf, pluck, server, useApi } from '../support/setup.js';

describe('DefaultPacker', () => {
  useApi();
  let User;
  const bikeWith = ($config = {}) =>
    api.model('/bikes').mix(DefaultPacker, { $config, owner: { belongsTo: User } });
  const ann = { id: 2, name: 'Ann' };
  beforeEach(() => (User = api.model('/users')));

  it('finds the data under the configured root', () => {
    const Bike = bikeWith({ jsonRoot: 'data', jsonRootMany: 'results' });
    expect(Bike.$new().$unwrap({ data: { id: 1 } }).id).to.equal(1);
    expect(Bike.$collection().$unwrap({ results: [{ id: 1 }] })).to.have.length(1);
    expect(
      bikeWith({ jsonRootSingle: 'one' })
        .$new()
        .$unwrap({ one: { id: 1 } }).id,
    ).to.equal(1);
  });

  it('wraps what it writes only when told to', () => {
    expect(bikeWith().$build({ a: 1 }).$wrap()).to.eql({ a: 1 });
    const Bike = bikeWith({ jsonRootWrite: true });
    expect([Bike.$build({ a: 1 }).$wrap(), Bike.$collection().$wrap()]).to.eql([
      { bike: { a: 1 } },
      { bikes: [] },
    ]);
  });

  it('keeps the metadata from where it is told', () => {
    const body = { bikes: [], meta: { page: 1 }, total: 9, next: null, linked: {} };
    const metadataOf = (jsonMeta) => bikeWith({ jsonMeta }).$collection().$unwrap(body).$metadata;
    expect(metadataOf(undefined)).to.eql({ page: 1 });
    expect(metadataOf('.')).to.eql({ meta: { page: 1 }, total: 9, next: null });
    expect(metadataOf(['total', 'other'])).to.eql({ total: 9 });
    expect([metadataOf('other'), metadataOf(false)]).to.eql([{}, undefined]);
    expect(() => metadataOf(1)).to.throw('$config.jsonMeta must be');
  });

  it('reads side-loads from where it is told', () => {
    const nameOf = (jsonLinks, rest) =>
      bikeWith({ jsonLinks })
        .$new()
        .$unwrap({ bike: { ownerId: 2 }, ...rest }).owner.name;
    expect(nameOf(undefined, { included: { users: [ann] } })).to.equal('Ann');
    expect(nameOf(undefined, { linked: { user: ann } })).to.equal('Ann');
    expect(nameOf('extra', { extra: { users: [null, ann] } })).to.equal('Ann');
    expect(nameOf('.', { users: [ann], total: 1 })).to.equal('Ann');
    expect(nameOf(['users'], { users: [ann] })).to.equal('Ann');
    expect(nameOf(['parts'], { users: [ann] })).to.equal(undefined);
    expect(nameOf(false, { linked: { users: [ann] } })).to.equal(undefined);
  });

  it('reads a side-load under another name by its alias', () => {
    api.register({ Person: User });
    for (const riders of [User, () => User, 'User', 'Person']) {
      const body = { bike: { ownerId: 2 }, linked: { riders: [ann] } };
      expect(bikeWith({ linkAliases: { riders } }).$new().$unwrap(body).owner.name).to.equal('Ann');
    }
  });

  it('gives all who refer to one side-load the same object, nested relations too', () => {
    const Bike = bikeWith().mix({ riders: { hasMany: User }, seller: { hasOne: User } });
    const bikes = Bike.$collection().$unwrap({
      bikes: [
        { id: 1, ownerId: 2, riders: [2], seller: 2 },
        { id: 2, ownerId: '2' },
      ],
      linked: { users: [ann] },
    });
    expect(bikes[0].owner).to.equal(bikes[1].owner);
    expect(pluck([bikes[0].riders[0], bikes[0].seller], 'name')).to.eql(['Ann', 'Ann']);
  });

  it('keeps the old metadata when an answer is bad', async () => {
    server.on('GET /bikes', { bikes: [1], meta: { page: 2 } });
    const bikes = bikeWith()
      .$collection()
      .$unwrap({ bikes: [], meta: { page: 1 } });
    await failureOf(bikes.$fetch());
    expect(bikes.$metadata).to.eql({ page: 1 });
  });

  it('says what a nameless model needs, and that side-loads need an answer', () => {
    expect(() => api.model().mix(DefaultPacker).$new().$unwrap({})).to.throw('Set $config.name');
    expect(() => User.sideload('users', [])).to.throw('Call it in unpack()');
    expect(() => User.sideload(1, [])).to.throw('a side-load belongs to a number');
  });
});
