import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import type { HttpError } from 'restmix';
import { BulkError, Observable, Retry, Routes, SharedModel } from 'restmix/plugins';
import { AMSApi, DjangoApi, EveApi, FeathersApi, JsonApi, ODataApi } from 'restmix/styles';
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

    it("go to each record's own model and collection", async () => {
      const Bike = api.model('/shops/:shopId/bikes').mix(Routes, { $routes });
      const Part = api.model().mix(Routes, { $routes });
      const User = api.model('/users').mix({ parts: { hasMany: Part } });
      const list = Bike.list([
        ...Bike.$collection({ shopId: 1 }).$decode(rows(2)),
        Bike.$buildRaw({ id: 3, shopId: 2 }),
        ...User.$new(1).parts.$decode([{ id: 4 }]),
        api.model('/cars').mix(Routes).$new(5),
        Bike.single('/mine').$decode({ id: 6 }),
      ] as never[]);
      await list.$destroyAll();
      expect(server.lines).to.have.members([
        'DELETE /shops/1/bikes?ids=1&ids=2',
        'DELETE /shops/2/bikes?ids=3',
        'DELETE /users/1/parts?ids=4',
        'DELETE /cars/5',
        'DELETE /mine',
      ]);
    });

    it("list keys in the style's form, in URLs that fit", async () => {
      const destroy = async (model: unknown, ...keys: (string | number)[]) => {
        const [Bike, from] = [model as ReturnType<typeof bikes>, server.lines.length];
        await Bike.mix({ $routes })
          .list(keys.map((key) => Bike.$new(key)))
          .$destroyAll();
        return server.lines.slice(from).map(decodeURIComponent).sort();
      };
      expect(await destroy(bikes().mix(FeathersApi), 1, 2)).to.eql([
        'DELETE /bikes?id[$in][]=1&id[$in][]=2&$limit=2',
      ]);
      expect(await destroy(bikes().mix(DjangoApi), 'a,b', 'c', 'd')).to.eql([
        'DELETE /bikes/?id__in=c,d&page_size=2',
        'DELETE /bikes/a,b/',
      ]);
      const byPath = bikes()
        .mix(JsonApi)
        .mix({ $config: { findManyBy: 'path', findManyLimit: 2 } });
      expect(await destroy(byPath, 1, 2, 3)).to.eql(['DELETE /bikes/1,2', 'DELETE /bikes/3']);
      const lines = await destroy(bikes(), ...rows(500).map(({ id }) => String(id).padStart(36, 'k')));
      expect(lines.join().match(/ids=/g)).to.have.length(500);
      expect(Math.max(...lines.map(({ length }) => length))).to.be.below(7500);
    });

    it('leave a record with a condition to its own request and route', async () => {
      const Bike = bikes()
        .mix(AMSApi)
        .mix({ $routes: { ...$routes, update: { url: 'edit' } } });
      const list = Bike.$collection().$decode(rows(2));
      list[0]!.$on('before-update', ({ headers }) => void (headers['If-Match'] = '"a"'));
      server.on('PUT /bikes/1/edit', { bike: { id: 1, n: 2 } });
      await list.$saveAll();
      expect(
        server.requests.map(({ line, body, headers }) => [line, body, headers['if-match']]),
      ).to.have.deep.members([
        ['PUT /bikes/1/edit', { bike: { id: 1 } }, '"a"'],
        ['PATCH /bikes', { bikes: [{ id: 2 }] }, undefined],
      ]);
      expect(list[0]!.n).to.equal(2);
    });

    it('send only whole rows by PUT', async () => {
      const Bike = bikes().mix({ $routes: { saveAll: { method: 'PUT' } } });
      await Bike.list([Bike.$buildRaw({ id: 1, n: 1 }), Bike.$new(2).$extend({ n: 2 })]).$saveAll();
      expect(server.requests.map(({ line, body }) => [line, body])).to.have.deep.members([
        ['PUT /bikes', [{ id: 1, n: 1 }]],
        ['PATCH /bikes/2', { n: 2 }],
      ]);
    });

    it('write each row as the style does a single one', async () => {
      const User = api.model('/Users').mix(ODataApi);
      const Bike = bikes()
        .mix(ODataApi)
        .mix({ $routes, owner: { belongsTo: User }, $config: { odataBind: true } });
      server.on('POST /bikes/bulk', { value: [{ Id: 1 }] });
      await Bike.$createMany([{ owner: User.$new(3) }]);
      expect(server.last.body).to.eql([{ 'Owner@odata.bind': 'Users(3)' }]);
    });

    it('give each record its own field errors', async () => {
      server.on('POST /bikes/bulk/', [{}, { model_name: ['required'] }], 400);
      const failures = await failuresOf(bikes().mix(DjangoApi).mix({ $routes }).$createMany([{}, {}]));
      expect(failures.map(({ error }) => (error as HttpError).fieldErrors)).to.eql([
        {},
        { modelName: ['required'] },
      ]);
    });

    it('take one bare row for one record, and name the request once if it is none', async () => {
      const Bike = bikes().mix(EveApi).mix({ $routes });
      server.on('POST /bikes/bulk', { _id: 'a' }, 201);
      expect(pluck(await Bike.$createMany([{}]), 'id')).to.eql(['a']);
      server.on('POST /bikes/bulk', { ok: true }, 201);
      expect(((await failuresOf(Bike.$createMany([{}])))[0]!.error as Error).message).to.equal(
        `POST ${server.url}/bikes/bulk answered 201 (application/json): expected the key "_items"`,
      );
    });

    it("refuse other records' rows for the new ones, but not a push that came first", async () => {
      const Shared = bikes().mix(SharedModel).mix({ $routes });
      const list = bikes().mix({ $routes }).$collection().$decode(rows(1));
      Shared.$buildRaw({ id: 1 });
      await sleep(3);
      for (const [scope, ids] of [
        [Shared, [9, 1]],
        [list, [9, 1]],
        [list, [9, 9]],
      ] as const) {
        server.on(
          'POST /bikes/bulk',
          ids.map((id) => ({ id })),
        );
        const made = (scope as typeof list).$createMany([{}, {}]);
        expect(pluck(pluck(await failuresOf(made), 'error'), 'name')).to.eql(['DecodeError', 'DecodeError']);
        expect(pluck(made, '$pk')).to.eql([undefined, undefined]);
      }
      server.on('POST /bikes/bulk', (request: Received) => {
        Shared.$buildRaw({ id: 5 });
        request.answer([{ id: 5 }]);
      });
      expect(pluck(await Shared.$createMany([{}]), 'id')).to.eql([5]);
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
