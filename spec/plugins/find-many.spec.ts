import { expect } from 'chai';
import { FindMany, PagedModel, SharedModel } from 'restmix/plugins';
import { AMSApi } from 'restmix/styles';
import { api, failureOf, pluck, server, useApi } from '../support/setup.js';

describe('FindMany', () => {
  useApi();
  const model = ($config = {}, ...parts) => api.model('/bikes').mix(FindMany, { $config }, ...parts);
  const answerIds = (without?: string) =>
    server.on('GET /bikes', ({ query, answer }) =>
      answer(
        query
          .getAll('ids')
          .flatMap((id) => (id === without ? [] : { id, brand: `b${id}` }))
          .reverse(),
      ),
    );

  describe('$populate', () => {
    it('asks again for the keys that a paged answer had no room for', async () => {
      const Bike = model({}, PagedModel);
      server.on('GET /bikes', ({ query, answer }) => {
        const rows = query.getAll('ids').flatMap((id) => (id === '2' ? [] : { id }));
        answer(rows.slice(0, 2), 200, rows.length > 2 ? { link: '</bikes?page=2>; rel="next"' } : {});
      });
      const bikes = await Bike.$populate([1, 2, 3, 4].map((id) => Bike.$new(id)));
      expect([pluck(bikes, '$resolved'), bikes[1].$error.status]).to.eql([[true, false, true, true], 404]);
      expect(server.lines).to.eql(['GET /bikes?ids=1&ids=2&ids=3&ids=4', 'GET /bikes?ids=2&ids=4']);
    });

    it('fetches a key that cannot be listed on its own, and settles it if it is gone', async () => {
      const Bike = model({}, { 'Model.canListKey': (key) => typeof key === 'number' });
      answerIds().on('GET /bikes/a', { id: 'a' });
      const bikes = await Bike.$populate([1, 'a', 'b', 2].map((id) => Bike.$new(id)));
      expect([pluck(bikes, '$resolved'), bikes[2].$error.status]).to.eql([[true, true, false, true], 404]);
      expect(server.lines).to.have.members(['GET /bikes?ids=1&ids=2', 'GET /bikes/a', 'GET /bikes/b']);
    });

    it('loads the unresolved records in one request, keeping their edits', async () => {
      const Bike = model();
      answerIds();
      const records = [
        Bike.$new(1),
        Bike.$buildRaw({ id: 2, brand: 'had' }),
        Bike.$new('a&b'),
        Bike.$new(1),
        Bike.$build(),
      ];
      records[3].brand = 'mine';
      const list = Bike.$populate(records, { with: 'x' });
      expect(records[0].$status).to.equal('pending');
      expect([...(await list)]).to.have.ordered.members(records);
      expect(pluck(records, 'brand')).to.eql(['b1', 'had', 'ba&b', 'mine', undefined]);
      expect([server.lines, records[0].$status]).to.eql([['GET /bikes?with=x&ids=1&ids=a%26b'], 'ok']);
      await Bike.$populate(records);
      expect(server.requests).to.have.length(1);
    });

    it('takes a 404 for an empty answer only where the keys are in the path', async () => {
      const Bike = model();
      expect(await failureOf(Bike.$populate([Bike.$new(1)]))).to.include({ status: 404 });
      Bike.mix({ 'Model.encodeKeys': (keys, params) => ({ url: `/bikes/${keys}`, params }) });
      const [bike] = await Bike.$populate([Bike.$new(1), Bike.$new(2)]);
      expect([server.last.line, bike.$resolved, bike.$error.status]).to.eql(['GET /bikes/1,2', false, 404]);
    });

    it("speaks the model's style, with its side-loads, its key and its hook", async () => {
      const Bike = model({ findManyKey: 'id' }, AMSApi, {
        owner: { belongsTo: api.model('/users') },
        $hooks: { 'before-find-many': (request) => void (request.headers['x-many'] = 'yes') },
      });
      server.on('GET /bikes', { bikes: [{ id: 1, owner_id: 2 }], users: [{ id: 2, name: 'Ann' }] });
      const [bike] = await Bike.$populate([Bike.$new(1)]);
      expect([server.last.line, server.last.headers['x-many'], bike.owner.name]).to.eql([
        'GET /bikes?id%5B%5D=1',
        'yes',
        'Ann',
      ]);
    });

    it('settles the keys that the server leaves out', async () => {
      const Bike = model();
      answerIds('2');
      const records = await Bike.$populate([Bike.$new(1), Bike.$new(2)]);
      expect([pluck(records, '$status'), pluck(records, '$resolved')]).to.eql([
        ['ok', 'error'],
        [true, false],
      ]);
      expect(records[1].$error).to.include({
        name: 'HttpError',
        status: 404,
        message: 'Bike: the server left the key 2 out of its answer',
      });
    });

    it('fails as a whole for a failed request or a bad answer', async () => {
      const Bike = model();
      const records = [Bike.$new(1), Bike.$new(2)];
      server.on('GET /bikes', {}, 500);
      expect((await failureOf(Bike.$populate(records))).status).to.equal(500);
      server.on('GET /bikes', [{ id: 1 }, 2]);
      expect((await failureOf(Bike.$populate(records))).message).to.match(
        /GET .*bikes answered 200.*expected an array of Bike records/,
      );
      expect([pluck(records, '$status'), pluck(records, '$resolved')]).to.eql([
        ['error', 'error'],
        [false, false],
      ]);
    });

    for (const arrayFormat of ['repeat', 'brackets', 'comma']) {
      it(`splits by the length of the URL, with arrays as ${arrayFormat}`, async () => {
        const Bike = model({ maxUrlLength: 200, arrayFormat });
        const keys = Array.from({ length: 60 }, (_, index) => `é'( ${index}`);
        server.on('GET /bikes', ({ query, answer }) =>
          answer(
            [...query].flatMap(([name, text]) => (name === 'q' ? [] : text.split(',').map((id) => ({ id })))),
          ),
        );
        const records = await Bike.$populate(
          keys.map((key) => Bike.$new(key)),
          { q: 'a b' },
        );
        const lengths = server.lines.map((line) => line.length - 'GET '.length);
        expect(pluck(records, 'id')).to.eql(keys);
        expect(Math.max(...lengths)).to.be.within(130, 200);
      });
    }

    it('splits by findManyLimit', async () => {
      const Bike = model({ findManyLimit: 2 });
      answerIds();
      await Bike.$populate([1, 2, 3].map((id) => Bike.$new(id)));
      expect(server.lines).to.have.members(['GET /bikes?ids=1&ids=2', 'GET /bikes?ids=3']);
    });

    it('asks for a composite key on its own, and gives a row its subtype', async () => {
      const Stock = api.model('/stock').mix(FindMany, { $config: { primaryKey: ['a', 'b'] } });
      const Bike = model({ subtypes: { bmx: () => Bmx } });
      const Bmx = api.model().mix(Bike);
      server.on('GET /stock/1/2', { a: 1, b: 2 }).on('GET /bikes', [{ id: 1, type: 'bmx' }]);
      expect((await Stock.$populate([Stock.$new([1, 2])]))[0].$resolved).to.equal(true);
      expect((await Bike.$populate([Bike.$new(1)]))[0].$type).to.equal(Bmx);
    });

    it('refuses what is not a record', () => {
      expect(() => model().$populate([1, 2])).to.throw(
        'Bike: $populate takes records, as $new(key) makes them, and got 1',
      );
      expect(() => model().$populate(undefined)).to.throw('and got undefined');
    });
  });

  describe('batch', () => {
    it('has the finds of one tick share a request for each set of parameters', async () => {
      const Bike = model({ batch: true });
      answerIds('3').on('GET /bikes/4', { id: 4 });
      const finds = [Bike.$find(1), Bike.$find(2), Bike.$find(3), Bike.$find(4, { full: 1 })];
      expect(pluck(await Promise.allSettled(finds), 'status')).to.eql([
        'fulfilled',
        'fulfilled',
        'rejected',
        'fulfilled',
      ]);
      expect(server.lines).to.have.members(['GET /bikes?ids=1&ids=2&ids=3', 'GET /bikes/4?full=1']);
    });

    it('leaves $fetch, and a model without it, to ask on their own', async () => {
      const [Bike, Plain] = [model({ batch: true }), model()];
      await Promise.allSettled([
        Bike.$new(1).$fetch(),
        Bike.$new(2).$fetch(),
        Plain.$find(3),
        Plain.$find(4),
      ]);
      expect(server.lines).to.have.members([1, 2, 3, 4].map((id) => `GET /bikes/${id}`));
    });

    it('ends its request only when every find is cancelled', async () => {
      const Bike = model({ batch: true });
      const [one, two] = [Bike.$find(1), Bike.$find(2)];
      const first = await server.next();
      one.$cancel();
      first.answer([{ id: 1 }, { id: 2 }]);
      expect([(await two).$resolved, one.$resolved]).to.eql([true, false]);

      const finds = [Bike.$find(3), Bike.$find(4)];
      const second = await server.next();
      for (const find of finds) find.$cancel();
      await second.closed;
    });

    it('skips what is cached, and asks for a stale record that was left out before giving it up', async () => {
      const Bike = model({ batch: true, maxAge: 0 }, SharedModel);
      const stale = Bike.$feed([{ id: 1 }, { id: 2 }]);
      answerIds('2').on('GET /bikes/2', { id: 2, brand: 'on the next page' });
      await Promise.all([1, 2, 3, 3].map((id) => Bike.$find(id).$action(() => undefined)));
      expect([server.lines, pluck(stale, 'brand')]).to.eql([
        ['GET /bikes?ids=1&ids=2&ids=3', 'GET /bikes/2'],
        ['b1', 'on the next page'],
      ]);
    });

    it('fails every find for a setting that is wrong', async () => {
      const Bike = model({ batch: true, findManyKey: 1 });
      const errors = await Promise.all([Bike.$find(1), Bike.$find(2)].map(failureOf));
      expect(new Set(pluck(errors, 'message'))).to.eql(
        new Set(['Bike: $config.findManyKey takes text, and got 1']),
      );
    });
  });
});
