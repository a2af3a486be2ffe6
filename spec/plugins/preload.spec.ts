import { expect } from 'chai';
import { FindMany, Preload, SharedModel } from 'restmix/plugins';
import { api, failureOf, pluck, server, useApi } from '../support/setup.js';

describe('Preload', () => {
  useApi();
  const range = (count) => Array.from({ length: count }, (_, index) => index + 1);
  const answerIds = (path, rowOf) =>
    server.on(`GET ${path}`, ({ query, answer }) =>
      answer(query.getAll('ids').map((id) => ({ id: Number(id), ...rowOf(Number(id)) }))),
    );

  function models(...parts) {
    api.rebase(Preload, ...parts);
    const Maker = api.model('/makers');
    const User = api.model('/users').mix({ bikes: { hasMany: 'Bike' } });
    const Part = api.model('/parts').mix({ maker: { belongsTo: Maker } });
    const Bike = api.model('/bikes').mix({
      owner: { belongsTo: User },
      parts: { belongsToMany: Part },
      lock: { hasOne: api.model() },
      fitted: { nests: Part },
    });
    return { User, Part, Bike };
  }

  it('loads 1,000 bikes with their owners and parts in a handful of requests, and none for what is cached', async () => {
    const { User, Bike } = models(SharedModel, FindMany);
    server.on(
      'GET /bikes',
      range(1000).map((id) => ({ id, ownerId: (id % 500) + 1, partIds: [id, id + 1000] })),
    );
    answerIds('/users', (id) => ({ name: `user ${id}` }));
    answerIds('/parts', (id) => ({ makerId: (id % 7) + 1 }));
    answerIds('/makers', (id) => ({ name: `maker ${id}` }));
    User.$feed({ id: 2, name: 'cached' });

    const progress: object[] = [];
    const bikes = await Bike.$search().$preload('owner', 'parts.maker', (step) => progress.push(step));
    expect([bikes[0].owner.name, bikes[999].owner.name, bikes[999].parts[1].maker.name]).to.eql([
      'cached',
      'user 1',
      'maker 6',
    ]);
    expect(server.lines.map((line) => line.split('?')[0]).sort()).to.eql(
      ['bikes', 'makers', 'parts', 'parts', 'parts', 'users'].map((name) => `GET /${name}`),
    );
    expect(server.requests.find(({ line }) => line.startsWith('GET /users'))!.query.getAll('ids'))
      .to.have.length(499)
      .and.not.include('2');
    expect([progress[0], progress.at(-1)]).to.eql([
      { loaded: 0, total: 499 },
      { loaded: 2506, total: 2506 },
    ]);

    await bikes.$preload('owner', 'parts.maker');
    expect(server.requests).to.have.length(6);
  });

  it('resolves each record where the model cannot find many, a few at a time', async () => {
    const { Bike } = models();
    let [inFlight, most] = [0, 0];
    for (const id of range(20)) {
      server.on(`GET /users/${id}`, ({ answer }) => {
        most = Math.max(most, ++inFlight);
        setTimeout(() => (inFlight--, answer({ id, name: 'Ann' })), 2);
      });
    }
    const bikes = await Bike.$collection()
      .$decode(range(21).map((id) => ({ id, ownerId: id })))
      .$preload({ path: 'owner', params: { v: 2 } });
    expect(bikes.map(({ owner }) => owner.name ?? owner.$error.status)).to.eql([
      ...Array(20).fill('Ann'),
      404,
    ]);
    expect(server.lines).to.include('GET /users/7?v=2');
    expect(most).to.be.within(2, 6);
  });

  it('loads a placeholder first, goes through every kind of relation, and ends in a cycle', async () => {
    const { Bike } = models(SharedModel, FindMany);
    server
      .on('GET /bikes/1', { id: 1, ownerId: 2, fitted: [{ makerId: 3 }] })
      .on('GET /bikes/1/lock', { code: 5 });
    server.on('GET /users/2/bikes', [{ id: 1 }, { id: 2, ownerId: null }]);
    answerIds('/users', () => ({}));
    answerIds('/makers', () => ({ name: 'Shimano' }));
    const bike = await Bike.$new(1).$preload('lock', 'fitted.maker', 'owner.bikes.owner');
    expect([bike.lock.code, bike.fitted[0].maker.name, pluck(bike.owner.bikes, 'id')]).to.eql([
      5,
      'Shimano',
      [1, 2],
    ]);
    expect(server.requests).to.have.length(5);
  });

  it('loads the records of a hasMany that came as bare keys', async () => {
    const { User } = models(FindMany);
    answerIds('/bikes', (id) => ({ brand: `b${id}` }));
    const { bikes } = await User.$buildRaw({ id: 1, bikes: [4, 5] }).$preload('bikes');
    expect([pluck(bikes, 'brand'), server.lines]).to.eql([['b4', 'b5'], ['GET /bikes?ids=4&ids=5']]);
  });

  it('asks for nothing that cannot be there', async () => {
    const { Bike, User } = models();
    await Bike.list([
      Bike.$build({ fitted: [{}], owner: null }),
      Bike.$buildRaw({ id: 1, lock: null, fitted: {} }),
    ]).$preload('owner', 'lock', 'fitted');
    await User.$build().$preload('bikes');
    expect((await failureOf(Bike.$find(9).$preload('owner', 'lock'))).status).to.equal(404);
    expect(server.lines).to.eql(['GET /bikes/9']);
  });

  it('fails for a failed request, and stops when it is cancelled', async () => {
    const { Bike } = models();
    const bike = Bike.$buildRaw({ id: 1, ownerId: 2, partIds: [3] });
    server.on('GET /users/2', {}, 500);
    expect((await failureOf(bike.$preload('owner'))).status).to.equal(500);

    bike.$preload('parts.maker');
    const request = await server.next();
    bike.$cancel();
    request.answer({ id: 3, makerId: 4 });
    await bike.parts[0];
    await bike.$save();
    expect(server.lines.slice(1)).to.eql(['GET /parts/3', 'PUT /bikes/1']);
  });

  it("may take longer than the API's timeout", async () => {
    const { Bike } = models();
    api.configure({ timeout: 400 });
    server.on('GET /parts/3', ({ answer }) => setTimeout(answer, 220, { id: 3, makerId: 4 }));
    server.on('GET /makers/4', ({ answer }) => setTimeout(answer, 220, { id: 4 }));
    const bike = await Bike.$buildRaw({ id: 1, partIds: [3] }).$preload('parts.maker');
    expect(bike.parts[0].maker.$resolved).to.equal(true);
  });

  it('names a path that is not a relation', async () => {
    const bike = models().Bike.$buildRaw({ id: 1 });
    expect((await failureOf(bike.$preload('ownr'))).message).to.equal(
      'Bike: cannot preload "ownr": it is not a relation. Its relations: owner, parts, lock, fitted',
    );
    expect(() => bike.$preload(['owner'])).to.throw(
      "Bike: $preload takes paths such as 'parts.maker', and got an array",
    );
  });
});
