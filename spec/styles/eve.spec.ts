import { expect } from 'chai';
import { PagedModel, Queries } from 'restmix/plugins';
import { EveApi } from 'restmix/styles';
import { startEve } from '../backends/eve.js';
import { api, failureOf, server, useApi } from '../support/setup.js';
import { describeStyle } from './suite/suite.js';

describeStyle({
  name: 'Eve',
  style: EveApi,
  start: startEve,
  lacks: ['contains', 'startsWith'],
  includes: ['user'],
});

describe('EveApi', () => {
  useApi();
  const model = () =>
    api.model('/bikes').mix(EveApi, Queries, PagedModel, {
      madeAt: { serialize: 'date' },
      owner: { belongsTo: api.model('/users') },
      parts: { hasMany: () => model() },
    });

  it('writes a query as the documentation of Eve has it', () => {
    const query = model()
      .$query()
      .where(({ and, not, gte, eq }) => and(gte('madeAt', new Date(0)), not(eq('owner', 'a'))));
    expect(
      query.sort('city', '-lastName').fields('lastName').include('owner').limit(10).offset(20).$collection()
        .$params,
    ).to.eql({
      where: '{"$and":[{"made_at":{"$gte":"Thu, 01 Jan 1970 00:00:00 GMT"}},{"$nor":[{"owner":"a"}]}]}',
      sort: 'city,-last_name',
      projection: '{"_id":1,"last_name":1}',
      embedded: '{"owner":1}',
      max_results: 10,
      page: 3,
    });
    expect(() => query.include('parts').$search()).to.throw(
      'cannot say the include "parts", which is no reference',
    );
    expect(() => query.limit(10).offset(5).$search()).to.throw(
      'cannot say an offset that is no multiple of the limit',
    );
    expect(() => query.limit(100).offset(100).$search()).to.throw(
      'cannot say an offset with a limit above the maxPageSize of 50',
    );
  });

  it('sends the latest ETag with each change, and none of the meta fields', async () => {
    const bike = model().$buildRaw({
      _id: 'a',
      _etag: 'one',
      _created: 'x',
      _latest_version: 1,
      _links: {},
      brand: 'Trek',
    });
    server.on('PATCH /bikes/a', { _id: 'a', _etag: 'two', _status: 'OK' });
    await bike.$save().$destroy();
    expect(server.requests.map(({ line, headers, body }) => [line, headers['if-match'], body])).to.eql([
      ['PATCH /bikes/a', '"one"', { brand: 'Trek' }],
      ['DELETE /bikes/a', '"two"', undefined],
    ]);
    expect(bike).to.include({ id: 'a', _id: 'a', brand: 'Trek' });
  });

  it('reads nested issues, and those of no field', async () => {
    const _issues = {
      frame_size: { top_tube: 'too long' },
      'dim.head_angle': ['a', 'b'],
      owner: 'unknown',
      'validator exception': 'broke',
    };
    server.on('POST /bikes', { _status: 'ERR', _issues }, 422);
    expect((await failureOf(model().$create())).fieldErrors).to.eql({
      'frameSize.topTube': ['too long'],
      'dim.headAngle': ['a', 'b'],
      owner: ['unknown'],
      '': ['broke'],
    });
  });

  it('pages without a total or without links, and names a missing envelope', async () => {
    const placeOf = async (body) => (
      server.on('GET /bikes', { _items: [{ _id: 'a' }], ...body }),
      (await model().$search()).$hasMore
    );
    expect(await placeOf({ _meta: { page: 1, max_results: 1 }, _links: { next: {} } })).to.equal(true);
    expect(await placeOf({ _meta: { page: 1, max_results: 1, total: 2 } })).to.equal(true);
    expect(await placeOf({})).to.equal(false);
    server.on('GET /bikes', []);
    expect((await failureOf(model().$search())).message).to.contain('expected the key "_items"');
  });
});
