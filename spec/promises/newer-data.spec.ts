import { expect } from 'chai';
import fc from 'fast-check';
import { api, data, failureOf, pluck, runs, server, useApi } from '../support/setup.js';

describe('newer data is never overwritten by older', () => {
  useApi();
  let Bike;
  beforeEach(() => {
    const Other = api.model('/others');
    Bike = api.model('/bikes').mix({
      at: { serialize: 'date' },
      owner: { belongsTo: Other },
      tags: { belongsToMany: Other },
    });
  });
  /** Starts an action, and gives its request once the server has it. */
  const inFlight = (start) => {
    const arrival = server.next();
    start();
    return arrival;
  };

  it('keeps an edit made during a save, and sends it with the next', async () => {
    const bike = Bike.$buildRaw({ id: 1, x: 0, y: 0 });
    const first = await inFlight(() => Object.assign(bike, { x: 1 }).$save(['x']));
    Object.assign(bike, { y: 2 }).$save(['y']);
    const second = await inFlight(() => first.answer({ id: 1, x: 1, y: 0 }));
    expect([second.body, bike.y]).to.eql([{ y: 2 }, 2]);
    second.answer({ id: 1, x: 1, y: 2 });
    expect(data(await bike)).to.eql({ id: 1, x: 1, y: 2 });
  });

  it('keeps every kind of edit through an answer, and takes the rest of the answer', async () => {
    const row = {
      id: 1,
      a: 1,
      b: 1,
      gone: 1,
      dim: { w: 1, h: 1 },
      list: [1],
      at: 0,
      ownerId: 1,
      tagIds: [1],
    };
    const bike = Bike.$buildRaw(row);
    const request = await inFlight(() => bike.$save());
    Object.assign(bike, { a: 2, added: 2, owner: 2 }).dim.w = 2;
    delete bike.gone;
    bike.list.push(2);
    bike.at.setTime(2);
    bike.tags.push(2);
    request.answer({ ...row, b: 9, added: 9, dim: { w: 1, h: 9 } });
    expect((await bike).toJSON()).to.eql({
      ...{ id: 1, a: 2, b: 9, added: 2, dim: { w: 2, h: 9 }, list: [1, 2] },
      ...{ at: new Date(2).toISOString(), owner: 2, tags: [1, 2] },
    });
  });

  it('keeps an edit back to the old value', async () => {
    const bike = Bike.$buildRaw({ id: 1, a: 1, ownerId: 1, tagIds: [1] });
    const request = await inFlight(() => bike.$update({ a: 2, owner: 2, tags: [2] }));
    Object.assign(bike, { a: 1, owner: 1, tags: [1] });
    request.answer(request.body);
    expect((await bike).$encode()).to.eql({ id: 1, a: 1, ownerId: 1, tagIds: [1] });
  });

  it("takes the server's form of what was sent and not touched since", async () => {
    server.on('POST /bikes', { id: 1, name: 'TREK', ownerId: 3, tagIds: [] });
    const bike = await Bike.$create({ name: 'trek', owner: 2, tags: [2] });
    expect(bike.toJSON()).to.eql({ id: 1, name: 'TREK', owner: 3, tags: [] });
  });

  it('keeps the edits of a save that failed', async () => {
    server.on('PUT /bikes/1', { id: 1, a: 1 }, 422);
    const bike = Bike.$buildRaw({ id: 1, a: 1, ownerId: 1 });
    await failureOf(bike.$update({ a: 2, owner: 2 }));
    expect(bike.$decode({ a: 3, ownerId: 3 }).toJSON()).to.eql({ id: 1, a: 2, owner: 2 });
  });

  for (const action of ['$fetch', '$refresh']) {
    it(`lets ${action} discard only the edits made before the call`, async () => {
      const row = { id: 1, a: 1, dim: { w: 1, h: 1 }, ownerId: 1, tagIds: [1] };
      const bike = Bike.$buildRaw(row);
      Object.assign(bike, { a: 2, owner: 2, tags: [2] }).dim.w = 2;
      const request = await inFlight(() => bike[action]());
      bike.dim.h = 3;
      bike.tags.push(3);
      request.answer(row);
      expect((await bike).$encode()).to.eql({ ...row, dim: { w: 1, h: 3 }, tagIds: [2, 3] });
    });
  }

  it('keeps an edit that is made again between two fetches', async () => {
    const row = { id: 1, done: false, ownerId: 1, line: { n: 1 } };
    const bike = Bike.mix({ line: { nests: api.model() } }).$buildRaw(row);
    const edit = () => (Object.assign(bike, { done: true, owner: 2 }).line.n = 2);
    edit();
    const first = await inFlight(() => bike.$fetch().$fetch());
    const second = await inFlight(() => first.answer(row));
    edit();
    second.answer(row);
    expect((await bike).$encode()).to.eql({ id: 1, done: true, ownerId: 2, line: { n: 2 } });
  });

  it('discards no edit for a find, a resolve or a list', async () => {
    server.on('GET /bikes/1', { id: 1, a: 1, b: 1 }).on('GET /bikes', [{ id: 1, a: 1, b: 5 }]);
    const found = await Object.assign(Bike.$find(1), { a: 2 });
    const resolved = await Object.assign(Bike.$new(1), { a: 2 }).$resolve();
    await Bike.$collection().$add(resolved).$refresh();
    expect([data(found), data(resolved)]).to.eql([
      { id: 1, a: 2, b: 1 },
      { id: 1, a: 2, b: 5 },
    ]);
  });

  it('keeps a saved value when an older list answers later', async () => {
    const old = { id: 1, a: 1, ownerId: 1, tagIds: [1] };
    const bikes = Bike.$collection().$decode([old]);
    const read = await inFlight(() => bikes.$refresh());
    await bikes[0].$update({ a: 2, owner: 2, tags: [2] });
    read.answer([{ ...old, news: 1 }]);
    expect((await bikes)[0].toJSON()).to.eql({ id: 1, a: 2, owner: 2, tags: [2], news: 1 });
  });

  it('keeps a saved value when a read that overlapped the save shows the value from before it', async () => {
    const bikes = Bike.$collection().$decode([{ id: 1, a: 1, b: 1, c: 1, owner: { id: 1 } }]);
    const save = await inFlight(() => bikes[0].$update({ a: 2, b: 2, owner: 2 }));
    const read = await inFlight(() => bikes.$refresh());
    save.answer();
    await bikes[0];
    read.answer([{ id: 1, a: 1, b: 3, c: 3, owner: { id: 1 } }]);
    expect((await bikes)[0].toJSON()).to.eql({ id: 1, a: 2, b: 3, c: 3, owner: 2 });
    server.on('GET /bikes', [{ id: 1, a: 1 }]);
    expect((await bikes.$refresh())[0].a).to.equal(1);
  });

  it('keeps an edit back to the old value when a read shows the save before its own answer does', async () => {
    const row = { id: 1, done: false, ownerId: 1, tagIds: [1] };
    const bikes = Bike.$collection().$decode([row]);
    const save = await inFlight(() => bikes[0].$update({ done: true, owner: 2, tags: [2] }));
    Object.assign(bikes[0], { done: false, owner: 1, tags: [1] }).$save();
    (await inFlight(() => bikes.$refresh())).answer([save.body]);
    await bikes;
    save.answer(save.body);
    await bikes[0];
    expect(server.last.body).to.eql(row);
  });

  it("takes a save's answer for what it sent, though a later read was answered first", async () => {
    const row = { id: 1, ownerId: null, lines: [] };
    const bikes = Bike.mix({ lines: { nests: api.model() } })
      .$collection()
      .$decode([row]);
    const save = await inFlight(() => bikes[0].$update({ lines: [{ n: 1 }] }));
    (await inFlight(() => bikes.$refresh())).answer([row]);
    await bikes;
    const answer = { id: 1, ownerId: 5, lines: [{ id: 7, n: 1 }] };
    save.answer(answer);
    expect((await bikes[0]).$encode()).to.eql(answer);
  });

  it('counts what a hook renamed as sent', async () => {
    server.on('PUT /bikes/1', { id: 1, parts: [{ id: 7 }] });
    const bike = Bike.$buildRaw({ id: 1, parts: [] }).$on('before-render', (raw) => {
      raw.parts_attributes = raw.parts;
      delete raw.parts;
    });
    expect((await bike.$update({ parts: [{}] })).parts).to.eql([{ id: 7 }]);
  });

  it("takes what a save's answer adds, unless a later read has told something new", async () => {
    const bikes = Bike.$collection().$decode([{ id: 1, x: 0, total: 0, other: 0 }]);
    const save = await inFlight(() => Object.assign(bikes[0], { x: 1 }).$save(['x']));
    (await inFlight(() => bikes.$refresh())).answer([{ id: 1, x: 0, total: 0, other: 5 }]);
    await bikes;
    save.answer({ id: 1, x: 1, total: 1, other: 0 });
    expect(data(await bikes[0])).to.eql({ id: 1, x: 1, total: 1, other: 5 });
  });

  it('ends at a higher version that came during a save', async () => {
    const bike = Bike.mix({ $config: { versionKey: 'v' } }).$buildRaw({ id: 1, x: 0, ownerId: 0, v: 1 });
    const save = await inFlight(() => bike.$update({ x: 1, owner: 1 }));
    bike.$decode({ id: 1, x: 5, ownerId: 5, v: 3 });
    save.answer({ id: 1, x: 1, ownerId: 1, v: 2 });
    expect((await bike).$encode()).to.eql({ id: 1, x: 5, ownerId: 5, v: 3 });
  });

  it("takes the server's value for what no save can send", async () => {
    server.on('POST /bikes', { id: 2, later: 0 });
    const bike = await Bike.mix({ id: { mask: 'CU' }, later: { mask: 'C' } }).$create({ id: 1, later: 1 });
    expect(data(bike)).to.eql({ id: 2, later: 1 });
  });

  it('keeps what a hook took out of the body as an edit', async () => {
    const bike = Bike.$buildRaw({ id: 1, a: 1 }).$on('before-save', ({ data: body }) => delete body.a);
    expect((await bike.$update({ a: 2 })).$decode({ a: 1 }).a).to.equal(2);
  });

  it("lets a relation's refresh replace, though inline data came meanwhile", async () => {
    const bike = Bike.mix({ parts: { hasMany: 'Other' } }).$new(1);
    const host = await inFlight(() => bike.$fetch());
    const parts = await inFlight(() => bike.parts.$refresh());
    host.answer({ id: 1, parts: [{ id: 1 }, { id: 2 }] });
    await bike;
    parts.answer([{ id: 2 }]);
    expect(pluck(await bike.parts, 'id')).to.eql([2]);
  });

  it('keeps what was deleted deleted, and what was created listed, when an older list answers', async () => {
    server.on('POST /bikes', { id: 3 });
    const bikes = Bike.$collection().$decode([{ id: 1 }, { id: 2 }]);
    const read = await inFlight(() => bikes.$refresh());
    await Bike.$new('1').$destroy();
    await bikes.$create();
    read.answer([{ id: 1 }, { id: 2 }]);
    expect(pluck(await bikes, 'id')).to.eql([2, 3]);
  });

  it("keeps a relation's newer rows when its host's older answer comes", async () => {
    server.on('GET /bikes/1/parts', [{ id: 2 }]);
    const bike = Bike.mix({ parts: { hasMany: 'Other' } }).$new(1);
    const read = await inFlight(() => bike.$fetch());
    await bike.parts.$fetch();
    read.answer({ id: 1, parts: [{ id: 1 }] });
    expect(pluck((await bike).parts, 'id')).to.eql([2]);
  });

  it('goes by the version where the model has one', () => {
    Bike.mix({ $config: { versionKey: 'version' } });
    const pairs = [
      [3, 2],
      ['10', '9'],
      ['2031-01-01T01:00:00Z', '2031-01-01T02:00:00+02:00'],
    ];
    for (const [newer, older] of pairs) {
      const bike = Bike.$buildRaw({ id: 1, version: newer, a: 'new' }).$decode({
        id: 1,
        version: older,
        a: 'old',
      });
      expect(data(bike)).to.eql({ id: 1, version: newer, a: 'new' });
    }
  });

  it('shows the latest edit of each attribute through any history of edits, saves and list reads', async () => {
    const names = ['a', 'b', 'ownerId'];
    const step = fc.oneof(
      fc.record({ edit: fc.constantFrom(...names), value: fc.integer({ min: 1, max: 3 }) }),
      fc.record({
        save: fc.option(fc.subarray(names, { minLength: 1 }), { nil: undefined }),
        early: fc.boolean(),
      }),
      fc.record({ read: fc.constant(true), early: fc.boolean() }),
      fc.record({ answer: fc.nat(1), fails: fc.boolean() }),
    );
    const property = fc.asyncProperty(fc.array(step, { maxLength: 25, size: 'max' }), async (steps) => {
      const stored = { id: 1, a: 0, b: 0, ownerId: 0 };
      const expected = { ...stored };
      const waiting = [];
      let servesEarly;
      // A transport rather than a socket, so that the history alone decides the order of the answers.
      api.configure({
        onError() {},
        transport: ({ method, data: body }) =>
          new Promise((resolve) => {
            // The server may act as soon as the request comes, or only just before it answers.
            const serve = () => structuredClone(method === 'GET' ? [stored] : Object.assign(stored, body));
            const early = servesEarly && serve();
            waiting.push((fails) =>
              resolve(fails && !early ? { status: 500 } : { status: 200, data: early || serve() }),
            );
          }),
      });
      const bikes = Bike.$collection().$decode([stored]);
      const [bike] = bikes;
      const play = async (action) => {
        servesEarly = action.early;
        if (action.edit) bike[action.edit] = expected[action.edit] = action.value;
        else if (action.read) bikes.$refresh();
        else if ('save' in action) bike.$save(action.save);
        else waiting.splice(action.answer % waiting.length, 1)[0]?.(action.fails);
        await new Promise(setImmediate);
        expect(bike.$encode()).to.eql(expected);
      };
      for (const action of [...steps, { save: undefined }]) await play(action);
      while (waiting.length > 0) await play({ answer: 0 });
      expect(stored).to.eql(expected);
    });
    await fc.assert(property, { seed: 3, numRuns: runs(200) });
  });
});
