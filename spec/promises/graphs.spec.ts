import { expect } from 'chai';
import { DefaultPacker } from 'restmix/plugins';
import { api, failureOf, server, useApi } from '../support/setup.js';

describe('graphs may have cycles', () => {
  useApi();
  let User, Bike;
  beforeEach(() => {
    api.rebase(DefaultPacker);
    User = api.model('/users').mix({ boss: { belongsTo: 'User' }, bikes: { belongsToMany: 'Bike' } });
    Bike = api.model('/bikes').mix({ owner: { belongsTo: 'User' } });
  });

  it('reads a self relation in any order', () => {
    const rows = [
      { id: 1, bossId: 2 },
      { id: 2, bossId: 1 },
      { id: 3, bossId: 3 },
    ];
    for (const users of [rows, [...rows].reverse()]) {
      const [a, b, c] = [...User.$collection().$unwrap({ users })].sort((x, y) => x.id - y.id);
      expect([a.boss, b.boss, c.boss]).to.have.ordered.members([b, a, c]);
    }
  });

  it('reads mutual side-loads into one object each, and writes keys', async () => {
    server.on('GET /bikes/1', {
      bike: { id: 1, ownerId: 7 },
      linked: { users: [{ id: 7, bikeIds: [1, 2] }], bikes: [{ id: 2, ownerId: 7 }] },
    });
    const bike = await Bike.$find(1);
    expect([bike.owner.bikes[0], bike.owner.bikes[1].owner]).to.have.ordered.members([bike, bike.owner]);
    expect(JSON.stringify([bike, bike.owner])).to.equal('[{"id":1,"owner":7},{"id":7,"bikes":[1,2]}]');
    expect(bike.owner.$encode()).to.eql({ id: 7, bikeIds: [1, 2] });
  });

  it('reads a chain of any length', () => {
    const users = Array.from({ length: 20_000 }, (_, id) => ({ id, bossId: id + 1 }));
    let user = Bike.$new().$unwrap({ bike: { ownerId: 0 }, linked: { users } }).owner;
    while (user.boss) user = user.boss;
    expect(user.$pk).to.equal(20_000);
  });

  it('ends toJSON where a record holds itself', () => {
    const user = User.mix({ friends: { hasMany: User } }).$buildRaw({
      id: 1,
      friends: [{ id: 2, friends: [{ id: 1 }] }],
    });
    expect(user.toJSON()).to.eql({ id: 1, friends: [{ id: 2, friends: [1] }] });
  });

  it('names the path of a cycle in plain data, and takes an object that merely occurs twice', async () => {
    const node = { children: [] };
    await Bike.$create({ a: node, b: node });
    node.children.push({ parent: node });
    const bike = Bike.$build({ tree: node });
    expect((await failureOf(bike.$save())).message).to.contain('"tree.children[0].parent" refers back');
    expect(() => bike.toJSON()).to.throw('"tree.children[0].parent" refers back');
    expect(server.requests).to.have.length(1);
  });
});
