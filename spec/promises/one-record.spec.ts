import { expect } from 'chai';
import { api, failureOf, pluck, server, useApi } from '../support/setup.js';

describe('one record is one record', () => {
  useApi();
  let Bike;
  beforeEach(() => (Bike = api.model('/bikes')));

  it('is created once, however soon it is saved again', async () => {
    server.on('POST /bikes', { id: 1, qty: 1 });
    const bike = Bike.$build({ qty: 1 }).$save();
    await Object.assign(bike, { qty: 2 }).$save();
    expect([server.lines, server.last.body]).to.eql([['POST /bikes', 'PUT /bikes/1'], { id: 1, qty: 2 }]);
  });

  it('is created again only if the create failed', async () => {
    server.on('POST /bikes', {}, 503);
    const bike = Bike.$create();
    await failureOf(bike);
    server.on('POST /bikes', { id: 1 });
    await bike.$save().$destroy();
    expect(server.lines).to.eql(['POST /bikes', 'POST /bikes', 'DELETE /bikes/1']);
  });

  it('takes its key from a Location', async () => {
    for (const [location, key] of [
      ['/bikes/7', 7],
      [`${server.url}/bikes/a%2Fb/?x=1`, 'a/b'],
      ['/bikes/007', '007'],
    ]) {
      server.on('POST /bikes', undefined, 201, { location });
      expect(await Bike.$create()).to.include({ $pk: key, id: key });
    }
  });

  it('believes a Location over a key that it sent', async () => {
    server.on('POST /bikes.json', undefined, 201, { location: '/bikes/7.json' });
    const copy = Bike.$build({ id: 1 }).$on('before-request', (request) => (request.url += '.json'));
    await copy.$save().$save();
    expect([server.last.line, server.last.body]).to.eql(['PATCH /bikes/7.json', { id: 7 }]);
  });

  const keyless = {
    'no key': [undefined, 201],
    'the Location of the collection': [undefined, 201, { location: '/bikes' }],
    'the Location of a job': [undefined, 202, { location: '/jobs/4' }],
    'a Location that is badly escaped': [undefined, 201, { location: '/bikes/%E0' }],
    'a body that cannot be read': ['{"id":', 201],
  };
  for (const [name, answer] of Object.entries(keyless)) {
    it(`is not created twice after an answer with ${name}`, async () => {
      server.on('POST /bikes', ...answer);
      const bike = await Bike.$create().$always(() => {});
      expect((await failureOf(bike.$save())).message).to.contain('the server has it, but gave no "id"');
      expect(server.lines).to.eql(['POST /bikes']);
      bike.$pk = 5;
      expect((await bike.$save()) && server.last.line).to.equal('PATCH /bikes/5');
    });
  }

  it("is one row, the caller's own, when a list shows it before its create is answered", async () => {
    server.on('GET /bikes', [{ id: 1 }, { id: 2 }]);
    for (const isRevealed of [false, true]) {
      const bikes = Bike.$collection();
      const arrival = server.next();
      const bike = bikes.$create({});
      if (isRevealed) bike.$reveal();
      const create = await arrival;
      await bikes.$refresh();
      create.answer({ id: 2 });
      await bike;
      expect(pluck(bikes, 'id')).to.have.members([1, 2]);
      expect(bikes).to.include(bike);
    }
  });
});

describe("a list is the server's answer to one query", () => {
  useApi();
  let bikes;
  beforeEach(() => (bikes = api.model('/bikes').$collection({ colour: 'red' })));

  it("adds no record twice, and keeps no fetch's parameters", async () => {
    server
      .on('GET /bikes?colour=red&page=1', [{ id: 1 }, { id: 2 }, { id: 2 }])
      .on('GET /bikes', [{ id: '2', a: 1 }, { id: 3 }]);
    const second = (await bikes.$fetch({ page: 1 }))[1];
    await bikes.$fetch();
    expect([bikes.length, bikes[1] === second, second.a]).to.eql([3, true, 1]);
    expect([server.last.line, bikes.$params]).to.eql(['GET /bikes?colour=red', { colour: 'red' }]);
  });

  it('keeps the old rows until the new are there, also if they never come', async () => {
    const [, second] = bikes.$decode([{ id: 1 }, { id: 2 }]);
    await failureOf(bikes.$refresh());
    const arrival = server.next();
    bikes.$refresh();
    const request = await arrival;
    expect(pluck(bikes, 'id')).to.eql([1, 2]);
    request.answer([{ id: 3 }, { id: 2 }]);
    expect([pluck(await bikes, 'id'), bikes[1] === second]).to.eql([[3, 2], true]);
  });
});
