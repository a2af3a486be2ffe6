import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { BulkError, Observable, Retry, Routes, SharedModel } from 'restmix/plugins';
import { AMSApi } from 'restmix/styles';
import type { Received } from '../support/server.js';
import { api, data, failureOf, pluck, server, useApi } from '../support/setup.js';

const bikes = () => api.model('/bikes').mix(Routes);
const rows = (count: number) => Array.from({ length: count }, (_, at) => ({ id: at + 1 }));
const failuresOf = async (pending: unknown) => ((await failureOf(pending)) as unknown as BulkError).failures;

describe('the bulk actions', () => {
  useApi();

  describe('with a request for each record', () => {
    it('send a few at a time', async () => {
      let [open, most] = [0, 0];
      server.on('POST /bikes', (request: Received) => {
        most = Math.max(most, ++open);
        setTimeout(() => (open--, request.answer({ id: (request.body as { n: number }).n })), 20);
      });
      const list = bikes().$collection();
      const made = await list.$createMany(rows(14).map(({ id }) => ({ n: id })));
      expect(made.map(({ id }) => ({ id }))).to.eql(rows(14));
      expect(list).to.have.length(14);
      expect(most).to.be.within(2, 6);
    });

    it('say which records failed, while the others keep their results', async () => {
      server.on('DELETE /bikes/2', {}, 403);
      const list = bikes().$collection().$decode(rows(9));
      const error = (await failureOf(list.$destroyAll())) as unknown as BulkError;
      expect(error).to.be.instanceOf(BulkError);
      expect(error.message).to.contain('Bike: 1 of 9 records were not destroyed');
      expect(error.failures).to.eql([{ record: list[0], error: list[0]!.$error }]);
      expect(pluck(list, 'id')).to.eql([2]);
    });

    it('stop on $cancel', async () => {
      const list = bikes().$collection().$decode(rows(9));
      for (const { id } of rows(9)) server.on(`PUT /bikes/${id}`, () => undefined);
      const arrived = server.next();
      list.$saveAll();
      const request = await arrived;
      expect((await failureOf(list.$cancel())).name).to.equal('CanceledError');
      await request.closed;
      expect(pluck(list, '$status')).to.eql([...Array(6).fill('canceled'), ...Array(3)]);
    });

    it('refuse what is no list of attributes', () => {
      expect(() => bikes().$createMany({} as never)).to.throw('takes an array of attributes');
    });
  });

  describe('with one request for all', () => {
    const $routes = { createMany: { url: 'bulk' }, saveAll: {}, destroyAll: {} };

    it("create in the style's envelope, and the records stay the same objects with their edits", async () => {
      const Bike = bikes().mix({ $routes }).mix(AMSApi, SharedModel, Observable);
      const arrived = server.next();
      const made = Bike.$createMany([{ modelName: 'a' }, { modelName: 'b' }]);
      const request = await arrived;
      made[1]!.modelName = 'edited';
      request.answer(
        {
          bikes: [
            { id: 1, model_name: 'A' },
            { id: 2, model_name: 'b' },
          ],
        },
        201,
        { location: '/bikes/9' },
      );
      await made;
      expect([server.lines, request.body]).to.eql([
        ['POST /bikes/bulk'],
        { bikes: [{ model_name: 'a' }, { model_name: 'b' }] },
      ]);
      expect(made.map(data)).to.eql([
        { id: 1, modelName: 'A' },
        { id: 2, modelName: 'edited' },
      ]);
      expect(made.map((bike) => bike.$dirty())).to.eql([[], ['modelName']]);
      expect(Bike.$peek(1)).to.equal(made[0]);
      server.on('PUT /bikes/2', { bike: { id: 2, model_name: 'E' } });
      expect((await made[1]!.$save()).modelName).to.equal('E');
    });

    it('update by key, apart from the new records and those that a hook stops', async () => {
      const Bike = bikes().mix({ $routes });
      server.on('PATCH /bikes', [{ id: 2, v: 2 }]).on('POST /bikes/bulk', [{ id: 4 }]);
      const stopped = Bike.$new(3).$on('before-save', () => {
        throw new Error('no');
      });
      const list = Bike.list([
        Bike.$new(1).$extend({ n: 1 }),
        Bike.$buildRaw({ id: 2 }),
        stopped,
        Bike.$build(),
      ]);
      expect(pluck(await failuresOf(list.$saveAll()), 'record')).to.eql([stopped]);
      expect(server.requests.find(({ line }) => line === 'PATCH /bikes')?.body).to.eql([
        { id: 1, n: 1 },
        { id: 2 },
      ]);
      expect([list[1]!.v, list[3]!.id, server.lines.length]).to.eql([2, 4, 2]);
    });

    it('do not create a record that an earlier action has created', async () => {
      const Bike = bikes().mix({ $routes });
      server.on('POST /bikes', { id: 1 });
      await Bike.list([Bike.$create({ n: 1 })]).$saveAll();
      expect(server.lines).to.eql(['POST /bikes', 'PATCH /bikes/1']);
    });

    it('leave out the writes that an override or a hook makes', async () => {
      const Bike = bikes().mix({
        $routes,
        $destroy() {
          return this.$update({ gone: true });
        },
        $hooks: {
          'after-create'() {
            this.$save(['n']);
          },
        },
      });
      server.on('POST /bikes/bulk', [{ id: 1, n: 1 }]);
      await Bike.$createMany([{ n: 1 }]).$destroyAll();
      expect(server.lines).to.eql(['POST /bikes/bulk', 'PATCH /bikes/1', 'PUT /bikes/1']);
    });

    it('destroy by keys, in the query or in a body', async () => {
      const Bike = bikes().mix({ $routes });
      expect(await Bike.$collection().$decode(rows(2)).$destroyAll()).to.have.length(0);
      await Bike.list([Bike.$build()]).$destroyAll();
      Bike.mix({ $routes: { destroyAll: { method: 'POST', url: 'delete', request: (keys) => ({ keys }) } } });
      await Bike.list([Bike.$new(3)]).$destroyAll();
      expect([server.lines, server.last.body]).to.eql([
        ['DELETE /bikes?ids=1&ids=2', 'POST /bikes/delete'],
        { keys: [3] },
      ]);
    });

    it('fail for all, and are repeated only as a whole', async () => {
      const Bike = bikes()
        .mix({ $routes })
        .mix(Retry({ retries: 1, delay: 0 }));
      server.on('DELETE /bikes', (request: Received) => request.response.destroy());
      const list = Bike.$collection().$decode(rows(2));
      expect(pluck(pluck(await failuresOf(list.$destroyAll()), 'error'), 'name')).to.eql([
        'NetworkError',
        'NetworkError',
      ]);
      expect([list.length, server.lines.length]).to.eql([2, 2]);
    });

    it('never create twice after an answer that cannot be read', async () => {
      const Bike = bikes().mix({ $routes: { createMany: { response: 'made' } } });
      for (const made of [[{ id: 1 }], 'none']) {
        server.on('POST /bikes', { made }, 201);
        const list = Bike.$createMany([{}, {}]);
        expect(pluck(pluck(await failuresOf(list), 'error'), 'name')).to.eql(['DecodeError', 'DecodeError']);
        expect(list.map((bike) => bike.$isNew())).to.eql([false, false]);
      }
    });

    it('abort the request on $cancel, and leave the records as usual', async () => {
      const Bike = bikes().mix(AMSApi).mix({ $routes });
      const arrived = server.next();
      const list = Bike.$createMany([{ n: 1 }]);
      const request = await arrived;
      await failureOf(list.$cancel());
      await request.closed;
      await sleep(1);
      await list[0]!.$save();
      expect([server.last.line, server.last.body]).to.eql(['POST /bikes', { bike: { n: 1 } }]);
    });
  });
});
