import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import sinon from 'sinon';
import { api, failureOf, server, unhandled, useApi } from '../support/setup.js';

const ACTIONS = ['request', 'fetch', 'fetch-many', 'save', 'create', 'update', 'destroy'];
const ALL = [
  ...ACTIONS.flatMap((action) => [`before-${action}`, `after-${action}`, `after-${action}-error`]),
  ...['init', 'collection-init', 'feed', 'feed-many', 'add', 'remove'].map((moment) => `after-${moment}`),
  ...['before-render', 'before-render-many'],
];

describe('hooks', () => {
  useApi();
  let Bike, heard;
  const during = async (work) => {
    heard = [];
    await Promise.resolve(work()).catch(() => {});
    return heard.join(' ');
  };
  beforeEach(() => {
    heard = [];
    Bike = api
      .model('/bikes')
      .mix({ $hooks: Object.fromEntries(ALL.map((name) => [name, () => heard.push(name)])) });
    server.on('GET /bikes/1', { id: 1 }).on('GET /bikes', [{ id: 1 }, { id: 2 }]);
    server.on('POST /bikes', { id: 3 }).on('PUT /bikes/1', { id: 1 });
  });

  it('run in order around reads', async () => {
    expect(await during(() => Bike.$find(1))).to.equal(
      'after-init before-fetch before-request after-request after-feed after-fetch',
    );
    expect(await during(() => Bike.$search())).to.equal(
      'after-collection-init before-fetch-many before-request after-request after-init after-init ' +
        'after-feed after-add after-feed after-add after-feed-many after-fetch-many',
    );
  });

  it('run in order around writes', async () => {
    const bikes = await Bike.$search();
    expect(await during(() => bikes.$create())).to.equal(
      'after-init before-render before-save before-create before-request after-request ' +
        'after-feed after-add after-create after-save',
    );
    expect(await during(() => bikes[0].$save())).to.equal(
      'before-render before-save before-update before-request after-request after-feed after-update after-save',
    );
    expect(await during(() => bikes[0].$destroy())).to.equal(
      'before-destroy before-request after-request after-remove after-destroy',
    );
    expect(await during(() => bikes.$encode())).to.equal('before-render before-render before-render-many');
  });

  it('run their error twins on failure, with the response and the error', async () => {
    server.on('PATCH /bikes/1', { brand: ['is taken'] }, 422);
    const twin = sinon.spy();
    const bike = Bike.$new(1).$on('after-save-error', twin);
    expect(await during(() => bike.$save())).to.match(
      /before-request after-request-error after-update-error after-save-error$/,
    );
    expect(twin.firstCall.args[0].data).to.eql({ brand: ['is taken'] });
    expect(twin.firstCall.args[1]).to.equal(bike.$error);
  });

  it('run on the context, the resource, its collections and the model, once each', async () => {
    const order = [];
    const noting = (level) =>
      function () {
        order.push(`${level} ${this.id}`);
      };
    const bikes = await Bike.mix({ $hooks: { 'before-save': noting('model') } }).$search();
    const [bike, other] = bikes.$on('before-save', noting('collection'));
    Bike.$collection().$add(bike).$on('before-save', noting('second collection'));
    bike.$on('before-save', noting('record')).$fetch();
    expect(bike.$decorate({ 'before-save': noting('context') }, () => (bike.$save(), 'result'))).to.equal(
      'result',
    );
    await bike;
    await other.$save();
    expect(order).to.eql([
      'context 1',
      'record 1',
      'collection 1',
      'second collection 1',
      'model 1',
      'collection 2',
      'model 2',
    ]);
  });

  it('of a context do not reach what hooks and prefetching do', async () => {
    server.on('GET /bikes/5', { id: 5, twinId: 1 });
    Bike.mix({ twin: { belongsTo: Bike, prefetch: true } });
    let log;
    const bike = Bike.$new(5).$on('after-fetch', () => (log = Bike.$create()));
    await bike.$decorate({ 'before-request': (request) => (request.params.mine = 1) }, () => bike.$fetch());
    await Promise.all([log, bike.twin]);
    expect(server.lines).to.have.members(['GET /bikes/5?mine=1', 'GET /bikes/1', 'POST /bikes']);
  });

  it('may change every part of the request', async () => {
    const bike = Bike.$new(1).$on('before-request', (request) => {
      Object.assign(request, { method: 'POST', url: `${request.url}.json`, data: { wrapped: request.data } });
      request.params.v = 2;
      request.headers['X-Shop'] = 'north';
    });
    await bike.$update({ a: 1 });
    const { line, body, headers } = server.last;
    expect([line, body, headers['x-shop']]).to.eql([
      'POST /bikes/1.json?v=2',
      { wrapped: { a: 1 } },
      'north',
    ]);
  });

  it('send nothing when they throw or cancel', async () => {
    const refusing = Bike.$new(1).$on('before-save', sinon.stub().throws(new Error('no')));
    const canceling = Bike.$new(1).$on('before-request', () => canceling.$cancel());
    expect((await failureOf(refusing.$save())).message).to.equal('no');
    expect((await failureOf(canceling.$save())).name).to.equal('CanceledError');
    expect([server.lines, refusing.$status, canceling.$status]).to.eql([[], 'error', 'canceled']);
  });

  it('may begin an action on their own resource', async () => {
    const bike = Bike.$build().$on('after-create', function () {
      this.$destroy();
    });
    await bike.$save();
    await bike;
    expect(server.lines).to.eql(['POST /bikes', 'DELETE /bikes/3']);
  });

  it('can be events of your own, and be taken off', () => {
    const [a, b] = [sinon.spy(), sinon.spy()];
    const bike = Bike.$new().$on('ring', a).$on('ring', b).$dispatch('ring', [1, 2]);
    bike.$off('ring', a).$dispatch('ring').$off('ring').$dispatch('ring');
    expect([a.args, b.args]).to.eql([[[1, 2]], [[1, 2], []]]);
    expect(() => bike.$decorate('ring', () => {})).to.throw('Give an object of functions');
  });

  it('report the failure of an async one', async () => {
    Bike.$new()
      .$on('ring', () => Promise.reject(new Error('late')))
      .$dispatch('ring');
    await sleep(0);
    expect(unhandled.splice(0)[0].message).to.equal('late');
  });
});
