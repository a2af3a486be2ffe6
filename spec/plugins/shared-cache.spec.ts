import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { SharedModel } from 'restmix/plugins';
import { collectGarbage } from '../support/memory.js';
import { api, failureOf, pluck, server, unhandled, useApi } from '../support/setup.js';

describe('SharedModel: the cache', () => {
  useApi();
  const model = ($config = {}) => api.model('/bikes').mix(SharedModel, { $config });
  /** Waits for background work too. */
  const idle = (record) => record.$action(() => undefined);

  describe('$find', () => {
    it('sends nothing for a fresh record, while $fetch always asks', async () => {
      const Bike = model();
      server.on('GET /bikes/1', { id: 1 });
      const bike = await Bike.$find(1);
      expect(Bike.$find(1).then).to.equal(undefined);
      expect(server.requests).to.have.length(1);
      await bike.$fetch();
      expect(server.requests).to.have.length(2);
    });

    it('shows a stale record at once, and refreshes it once, keeping its edits', async () => {
      const Bike = model({ maxAge: 5 });
      const bike = Object.assign(Bike.$feed({ id: 1, brand: 'Trek', year: 1 }), { brand: 'mine' });
      await sleep(10);
      const refresh = server.next();
      expect([await Bike.$find(1), await Bike.$find(1)]).to.have.members([bike, bike]);
      (await refresh).answer({ id: 1, brand: 'Giant', year: 2 });
      await idle(bike);
      expect([bike.brand, bike.year, server.requests.length]).to.eql(['mine', 2, 1]);
    });

    it('reports a failed refresh, which no later call is failed by', async () => {
      const Bike = model({ maxAge: 0 });
      const bike = Bike.$feed({ id: 1 });
      server.on('GET /bikes/1', {}, 500);
      Bike.$find(1);
      await bike.$then(() => undefined).$asPromise();
      await sleep(1);
      expect(pluck(unhandled.splice(0), 'status')).to.eql([500]);
    });

    it('destroys a stale record that the server no longer has', async () => {
      const Bike = model({ maxAge: 0 });
      const all = Bike.$all();
      Bike.$feed({ id: 1 });
      const bike = await idle(Bike.$find(1));
      expect([bike.$destroyed, all.length]).to.eql([true, 0]);
    });

    it('asks for a record that was loaded only in part, and for other parameters', async () => {
      const Bike = model();
      server.on('GET /bikes', [{ id: 1 }]).on('GET /bikes/1', { id: 1 });
      await Bike.$search({ fields: 'id' });
      for (const params of [undefined, {}, { a: 1, b: 2 }, { b: 2, a: 1 }, undefined])
        await Bike.$find(1, params);
      expect(server.lines.slice(1)).to.eql(['GET /bikes/1', 'GET /bikes/1?a=1&b=2']);
    });

    it('asks again with the same parameters once other data has come', async () => {
      const Bike = model();
      server.on('GET /bikes/1', ({ query, answer }) => answer({ id: 1, lang: query.get('lang') }));
      await Bike.$find(1, { lang: 'de' }).$fetch();
      expect((await Bike.$find(1, { lang: 'de' })).lang).to.equal('de');
    });

    it('shares one request and its failure, and asks again afterwards', async () => {
      const Bike = model();
      const errors = await Promise.all([1, 2, 3].map(() => failureOf(Bike.$find(1))));
      expect([pluck(errors, 'status'), server.requests.length]).to.eql([[404, 404, 404], 1]);
      server.on('GET /bikes/1', { id: 1 });
      await Promise.all([Bike.$find(1), Bike.$find(1)]);
      expect(server.requests).to.have.length(2);
    });

    it("does not fail for someone else's old failure", async () => {
      const Bike = model();
      server.on('PUT /bikes/1', {}, 422);
      const bike = Bike.$feed({ id: 1 }).$save();
      while (unhandled.length === 0) await sleep(1);
      unhandled.pop();
      expect(await Bike.$find(1)).to.equal(bike);
    });

    it('goes through overrides, whichever was mixed first', async () => {
      const Bike = api.model('/bikes').mix(
        {
          'Scope.$find'(key) {
            return this.$super(key, { v: 2 });
          },
        },
        SharedModel,
      );
      Bike.$feed({ id: 1 });
      server.on('GET /bikes/1', { id: 1 });
      await Bike.$find(1);
      expect(server.lines).to.eql(['GET /bikes/1?v=2']);
    });

    it('refuses a maxAge that is no amount', () => {
      expect(() => model({ maxAge: '5s' }).$find(1)).to.throw(
        'Bike: $config.maxAge takes a number of 0 or more, and got text',
      );
    });
  });

  describe('equal GETs in flight', () => {
    it('share one request, and each reads its own copy of the answer', async () => {
      const Bike = model().mix({ 'Model.unpack': (_, body) => body.splice(0) });
      server.on('GET /bikes', (request) => request.answer([{ id: 1 }]));
      const lists = await Promise.all([
        Bike.$search({ a: 1, b: 2 }),
        Bike.$search({ b: 2, a: 1 }),
        Bike.$search({ a: 2 }),
      ]);
      expect([pluck(lists, 'length'), server.requests.length]).to.eql([[1, 1, 1], 2]);
    });

    it('go on if the first is cancelled', async () => {
      const Bike = model();
      const [first, second, third] = [Bike.$search(), Bike.$search(), Bike.$search()];
      await server.next();
      server.on('GET /bikes', [{ id: 1 }]);
      first.$cancel();
      expect([pluck(await Promise.all([second, third]), 'length'), server.requests.length]).to.eql([
        [1, 1],
        2,
      ]);
    });

    it('each fail with their own resource', async () => {
      const Bike = model();
      server.on('GET /bikes', (request) => request.response.destroy());
      const lists = [Bike.$search(), Bike.$search()];
      const errors = await Promise.all(lists.map(failureOf));
      expect(pluck(errors, 'name')).to.eql(['NetworkError', 'NetworkError']);
      expect(pluck(errors, 'resource')).to.have.ordered.members(lists);
    });

    it('are not shared across a write, also of a model that is not shared', async () => {
      const Bike = model();
      const before = Bike.$search();
      const old = await server.next();
      server.on('POST /bikes', { id: 1 }).on('GET /bikes', [{ id: 1 }]);
      await api.model('/bikes').$create();
      expect(await Bike.$search()).to.have.length(1);
      old.answer([]);
      await before;
    });

    it('count as asked when the first was, so that a later answer stays', async () => {
      const Bike = model();
      Bike.$search();
      const old = await server.next();
      server.on('GET /bikes/1', { id: 1, brand: 'new' });
      const bike = await Bike.$find(1);
      const joined = Bike.$search();
      old.answer([{ id: 1, brand: 'old' }]);
      expect([(await joined).length, bike.brand]).to.eql([1, 'new']);
    });
  });

  describe('$evict', () => {
    it('forgets one record or all, and the next find asks', async () => {
      const Bike = model();
      const [one] = Bike.$feed([{ id: 1, brand: 'Trek' }, { id: 2 }, { id: 3 }]);
      const all = Bike.$all();
      expect([Bike.$evict(1).$evict(9).$peek(1), pluck(all, 'id'), one.brand]).to.eql([
        undefined,
        [2, 3],
        'Trek',
      ]);
      server.on('GET /bikes/1', { id: 1 });
      expect(await Bike.$find(1)).not.to.equal(one);
      expect([Bike.$evict().$peek(2), all.length]).to.eql([undefined, 0]);
    });

    it('leaves one object for each key once a list is refreshed, and no edit behind', async () => {
      const Bike = model();
      server.on('GET /bikes', [{ id: 1 }, { id: 2 }]).on('GET /bikes/1', { id: 1 });
      const list = await Bike.$search();
      const [old, kept] = list;
      old.brand = 'typed';
      const fresh = await Bike.$evict().$find(1);
      await list.$refresh();
      expect([...list, Bike.$peek(2)]).to.have.ordered.members([fresh, kept, kept]);
      expect(fresh.brand).to.equal('typed');
    });
  });

  describe('past its size', () => {
    const rows = (from, count) => Array.from({ length: count }, (_, index) => ({ id: from + index }));

    it('lets go of the records that nothing refers to, but not of the held, the edited or the recently asked for', async () => {
      const Bike = model({ cacheSize: 10 });
      const held = Bike.$feed(rows(1, 10))[0];
      const live = Bike.$live({ where: { id: 2 } });
      Bike.$new(3).brand = 'unsaved';
      for (let from = 11; from < 200; from += 5) {
        Bike.$peek(4);
        Bike.$feed(rows(from, 5));
      }
      await collectGarbage();
      expect([Bike.$peek(1), Bike.$peek(2)]).to.have.ordered.members([held, live[0]]);
      expect([Bike.$peek(3)?.brand, Bike.$peek(4)?.id, Bike.$peek(5), Bike.$peek(200)?.id]).to.eql([
        'unsaved',
        4,
        undefined,
        200,
      ]);
      expect(Bike.$all().length).to.be.within(10, 16);
    });

    it('keeps no collection or live list alive', async () => {
      const Bike = model();
      server.on('GET /bikes', rows(1, 3));
      const references = await (async () =>
        [await Bike.$search(), await Bike.$search(), Bike.$live(), Bike.$all()].map(
          (list) => new WeakRef(list),
        ))();
      await collectGarbage();
      expect(references.map((reference) => reference.deref())).to.eql([
        undefined,
        undefined,
        undefined,
        undefined,
      ]);
      const bike = await Bike.$feed({ id: 1, brand: 'Trek' }).$save();
      expect([server.last.line, bike.$scope === Bike, Bike.$all().length]).to.eql(['PUT /bikes/1', true, 3]);
    });

    it('keeps a live list current while only the array is held', async () => {
      const Bike = model();
      const all = Bike.$all();
      await collectGarbage();
      Bike.$feed({ id: 1 });
      expect([all.length, Bike.$all() === all]).to.eql([1, true]);
    });
  });
});
