import { expect } from 'chai';
import { createApi } from 'restmix';
import { Polling } from 'restmix/plugins';
import sinon from 'sinon';
import { api, pluck, server, useApi } from '../support/setup.js';

describe('Polling', () => {
  describe('over HTTP', () => {
    useApi();

    it('keeps a record current in the background, and keeps its edits', async () => {
      const bike = api.model('/bikes').mix(Polling).$buildRaw({ id: 1, brand: 'Trek', year: 1 });
      bike.brand = 'mine';
      const stop = bike.$poll(1);
      const request = await server.next();
      expect(bike.then).to.equal(undefined);
      request.answer({ id: 1, brand: 'Giant', year: 2 });
      stop();
      await bike.$action(() => undefined);
      expect([bike.brand, bike.year]).to.eql(['mine', 2]);
    });

    it("replaces a collection's rows, and leaves it resolved meanwhile", async () => {
      const bikes = api
        .model('/bikes')
        .mix(Polling)
        .$collection({ q: 'a' })
        .$decode([{ id: 1 }, { id: 2 }]);
      const [, kept] = bikes;
      const stop = bikes.$poll(1);
      const request = await server.next();
      expect([request.line, bikes.$resolved]).to.eql(['GET /bikes?q=a', true]);
      request.answer([{ id: 2 }, { id: 3 }]);
      stop();
      server.on('GET /bikes', [{ id: 4 }]);
      await bikes.$fetch({ page: 2 });
      expect([pluck(bikes, 'id'), bikes[0] === kept]).to.eql([[2, 3, 4], true]);
    });

    it('asks with its own parameters, where the last fetch was', async () => {
      server.on('GET /blogs/1/posts', []);
      const posts = await api.model('/blogs/:blogId/posts').mix(Polling).$collection().$fetch({ blogId: 1 });
      const stop = posts.$poll(1, { v: 2 });
      expect((await server.next()).line).to.equal('GET /blogs/1/posts?v=2');
      stop();
    });
  });

  describe('by the clock', () => {
    let clock, asked, heard, answer, own, Bike;
    beforeEach(() => {
      clock = sinon.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date'] });
      [asked, heard, answer] = [[], [], () => ({ status: 200, data: { id: 1 } })];
      const transport = async () => (asked.push(Date.now()), { headers: {}, ...(await answer()) });
      own = createApi({ transport, timeout: 0, onError: (error) => heard.push(error) });
      Bike = own.model('/bikes').mix(Polling);
    });
    afterEach(() => {
      own.dispose();
      clock.restore();
      Reflect.deleteProperty(globalThis, 'document');
    });

    it('never overlaps: the interval starts at each answer', async () => {
      answer = () => new Promise((resolve) => setTimeout(resolve, 250, { status: 200, data: { id: 1 } }));
      Bike.$new(1).$poll(100);
      await clock.tickAsync(1000);
      expect(asked).to.eql([0, 350, 700]);
    });

    it('backs off on failure, reports it, and comes back to its pace', async () => {
      answer = () => (asked.length <= 3 ? { status: 503 } : { status: 200, data: { id: 1 } });
      const bike = Bike.$buildRaw({ id: 1 });
      bike.$poll(100);
      await clock.tickAsync(1700);
      const waits = asked.slice(1, 5).map((time, index) => time - asked[index]);
      [200, 400, 800].forEach((most, index) => expect(waits[index]).to.be.within(most * 0.75 - 1, most));
      expect([waits[3], pluck(heard, 'status')]).to.eql([100, [503, 503, 503]]);
    });

    it('rests while the page is hidden', async () => {
      const page = Object.assign(new EventTarget(), { visibilityState: 'visible' });
      const show = (visibilityState) =>
        Object.assign(page, { visibilityState }).dispatchEvent(new Event('visibilitychange'));
      Object.assign(globalThis, { document: page });
      Bike.$buildRaw({ id: 1 }).$poll(100);
      await clock.tickAsync(150);
      show('hidden');
      await clock.tickAsync(850);
      show('visible');
      await clock.tickAsync(150);
      expect(asked).to.eql([100, 1000, 1100]);
    });

    it('goes at the pace of the most eager caller, until each has stopped', async () => {
      const bike = Bike.$buildRaw({ id: 1 });
      const stops = [bike.$poll(100), bike.$poll(300)];
      for (const stop of stops) {
        await clock.tickAsync(350);
        stop();
      }
      expect([asked, clock.countTimers()]).to.eql([[100, 200, 300, 600], 0]);
    });

    it('waits for a new record to be saved, and ends when it is destroyed or the API disposed', async () => {
      const [bike, other] = [Bike.$build(), Bike.$buildRaw({ id: 2 })];
      bike.$poll(100);
      await clock.tickAsync(250);
      await bike.$save();
      await clock.tickAsync(100);
      await bike.$destroy();
      expect([asked, clock.countTimers()]).to.eql([[250, 300, 350], 0]);
      other.$poll(100);
      own.dispose();
      expect([clock.countTimers(), heard]).to.eql([0, []]);
    });

    it('refuses an interval that is none', () => {
      for (const ms of [0, NaN, Infinity, '5s', undefined])
        expect(() => Bike.$new(1).$poll(ms)).to.throw('Bike: $poll takes milliseconds above 0');
    });
  });
});
