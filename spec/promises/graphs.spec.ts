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
    const user = User.mix({ friends: { hasMany: User } }).$buildRaw({ id: 1, friends: [{ id: 2 }] });
    user.friends[0].friends.$add(user);
    expect(user.toJSON()).to.eql({ id: 1, friends: [{ id: 2, friends: [1] }] });
  });

  it('ends on mutual side-loads of nested relations', () => {
    const Comment = api.model().mix({ $config: { name: 'comment' }, parent: { belongsTo: 'Comment' } });
    User.mix({ partner: { hasOne: User }, friends: { hasMany: User }, comment: { belongsTo: Comment } });
    const ids = Array.from({ length: 30 }, (_, id) => id);
    const users = ids.map((id) => ({ id, partner: (id + 1) % 30, friends: ids }));
    const comments = [
      { id: 1, parentId: 2 },
      { id: 2, parentId: 1 },
    ];
    const user = User.$new().$unwrap({ user: { partner: 0, commentId: 1 }, linked: { users, comments } });
    expect([user.partner.partner.id, user.partner.friends[29].id]).to.eql([1, 29]);
    expect(user.comment.parent.parent).to.equal(user.comment);
    expect(JSON.stringify(user).length).to.be.below(500_000);
  });

  it('refers to the rows of the same answer, in any order and on a refresh too', () => {
    const users = User.$collection().$decode([{ id: 1 }, { id: 2 }, { id: 3, bossId: 9 }]);
    users.$reset().$decode([{ id: 1, bossId: 2 }, { id: 2 }, { id: 3, bossId: 9 }, { id: 4, bossId: 9 }]);
    expect([users[0].boss, users[3].boss]).to.have.ordered.members([users[1], users[2].boss]);
    const [first, second] = User.$collection().$decode([{ id: 1, boss: { id: 2, n: 1 } }, { id: 2 }]);
    expect(first.boss).to.equal(second);
    Bike.mix({ riders: { hasMany: User }, seller: { belongsTo: User } });
    const bike = Bike.$buildRaw({ ownerId: 1, sellerId: 2, riders: [{ id: 1 }, { id: 2 }] });
    expect([bike.owner, bike.seller]).to.have.ordered.members([...bike.riders]);
  });

  it('fills a nested relation given as keys from the rows of the same answer', () => {
    User.mix({ team: { hasMany: User } });
    const users = User.$collection().$decode([
      { id: 2, n: 'a', bossId: 3 },
      { id: 1, team: [2, 3] },
      { id: 3, n: 'b', team: [1] },
    ]);
    expect(users[1].team.map(({ n }) => n)).to.eql(['a', 'b']);
    expect(users.map(({ $scope }) => $scope)).to.have.ordered.members([users, users, users]);
    expect(User.$buildRaw({ id: 1, n: 'self', team: [1] }).team[0].n).to.equal('self');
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
