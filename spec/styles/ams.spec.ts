import { expect } from 'chai';
import { FindMany, PagedModel, Queries } from 'restmix/plugins';
import { AMSApi } from 'restmix/styles';
import { api, data, failureOf, server, useApi } from '../support/setup.js';

describe('AMSApi', () => {
  useApi();
  let Bike;
  beforeEach(() => {
    api.rebase(AMSApi);
    const [User, Part] = [api.model('/users'), api.model('/spare_parts')];
    Bike = api.model('/mountain-bikes').mix({
      lastOwner: { belongsTo: User },
      spareParts: { belongsToMany: Part },
      usedParts: { hasMany: Part },
      ownParts: { hasMany: Part, by: 'bikeId' },
      labels: { raw: true },
    });
  });

  it('reads camelCase attributes, with side-loads from the root and from links', async () => {
    server.on('GET /mountain-bikes', {
      mountain_bikes: [{ id: 1, frame_size: { top_tube: 5 }, last_owner_id: 2, spare_part_ids: [3] }],
      users: [{ id: 2, first_name: 'Ann' }],
      links: { spare_parts: [{ id: 3, part_no: 'x' }], next: '/mountain-bikes?page=2' },
      meta: { total: 1 },
    });
    const bikes = await Bike.$search({ ids: [1, 2] });
    expect(decodeURIComponent(server.last.line)).to.equal('GET /mountain-bikes?ids[]=1&ids[]=2');
    expect([data(bikes[0]), bikes.$metadata]).to.eql([{ id: 1, frameSize: { topTube: 5 } }, { total: 1 }]);
    expect([bikes[0].lastOwner.firstName, bikes[0].spareParts[0].partNo]).to.eql(['Ann', 'x']);
  });

  it('writes under the root, with relations as keys', async () => {
    server.on('POST /mountain-bikes', { mountain_bike: { id: 1, image_url: 'b' } }, 201);
    const bike = await Bike.$create({
      imageURL: 'a',
      lastOwner: 2,
      spareParts: [3],
      labels: { darkBlue: 1 },
    });
    expect(server.last.body).to.eql({
      mountain_bike: { image_url: 'a', last_owner_id: 2, spare_part_ids: [3], labels: { darkBlue: 1 } },
    });
    expect(data(bike)).to.eql({ id: 1, imageURL: 'b', labels: { darkBlue: 1 } });
    await bike.$save(['imageURL']);
    expect(server.last.body).to.eql({ mountain_bike: { image_url: 'b' } });
  });

  it('spells nested URLs and foreign keys as Rails does', async () => {
    server.on('GET /spare_parts', { spare_parts: [] });
    await Bike.$new(1).ownParts.$fetch();
    expect([Bike.$new(1).usedParts.$url(), server.last.line]).to.eql([
      '/mountain-bikes/1/used_parts',
      'GET /spare_parts?bike_id=1',
    ]);
  });

  it('writes queries for the controller in its manual', async () => {
    server.on('GET /mountain-bikes', { mountain_bikes: [] });
    await Bike.mix(Queries)
      .$query()
      .where({ lastOwner: [1, 2], soldAt: null })
      .where(({ and, neq, startsWith }) => and(startsWith('modelLabel', 'a,b'), neq('year', null)))
      .sort('-madeAt', 'id', 'madeAt')
      .fields('frameSize.topTube')
      .limit(10)
      .offset(20)
      .$search();
    expect(decodeURIComponent(server.last.line).split(/[?&]/).slice(1)).to.eql([
      'filter[last_owner_id][in][]=1',
      'filter[last_owner_id][in][]=2',
      'filter[sold_at][null]=true',
      'filter[model_label][starts_with]=a,b',
      'filter[year][null]=false',
      'sort=-made_at,id',
      'fields=id,frame_size',
      'page=3',
      'per_page=10',
    ]);
    await Bike.$query().include('lastOwner', 'usedParts').$search();
    expect(server.last.query.get('include')).to.equal('last_owner,used_parts');
  });

  it('refuses what that controller would misread', () => {
    const query = Bike.mix(Queries, { holder: { belongsTo: { Bike } } }).$query();
    for (const refused of [
      query.where({ 'lastOwner.name': 'Ann' }),
      query.where({ holder: Bike.$new(1) }),
      query.limit(10).offset(5),
      query.fields('brand').include('lastOwner'),
      api
        .model('/bikes')
        .mix(Queries, { $config: { maxPageSize: 50 } })
        .$query()
        .limit(60)
        .offset(60),
    ])
      expect(() => refused.$search()).to.throw(TypeError, 'the AMS style cannot say');
  });

  it('reads pages from meta, and else from headers', async () => {
    const page = (id) => ({
      mountain_bikes: [{ id }],
      meta: { current_page: id, total_pages: 2, total_count: 2 },
    });
    server.on('GET /mountain-bikes', page(1)).on('GET /mountain-bikes?page=2', page(2));
    const bikes = await Bike.mix(PagedModel).$search().$fetchMore();
    expect([bikes.length, bikes.$page, bikes.$pageCount, bikes.$total, bikes.$hasMore]).to.eql([
      2,
      2,
      2,
      2,
      false,
    ]);
    server.on('GET /mountain-bikes', { mountain_bikes: [] }, 200, { 'x-page': '1', 'x-page-total': '4' });
    expect([(await bikes.$refresh()).$pageCount, bikes.$hasMore]).to.eql([4, true]);
  });

  it('asks for many keys on one page', async () => {
    server.on('GET /mountain-bikes', { mountain_bikes: [] });
    await Bike.mix(FindMany).$populate([Bike.$new(1), Bike.$new(2)]);
    expect(decodeURIComponent(server.last.line)).to.equal('GET /mountain-bikes?ids[]=1&ids[]=2&per_page=2');
  });

  it('gives field errors, nested ones too, and takes no other refusal for them', async () => {
    const errorsOf = async (body, status = 422) => {
      server.on('POST /mountain-bikes', body, status);
      return (await failureOf(Bike.$create({}))).fieldErrors;
    };
    const errors = {
      last_owner: ['a'],
      'used_parts[1].part_no': ['b'],
      'used_parts.base': ['c'],
      base: ['d'],
    };
    const expected = { lastOwner: ['a'], 'usedParts.1.partNo': ['b'], usedParts: ['c'], '': ['d'] };
    expect([await errorsOf(errors), await errorsOf({ errors })]).to.eql([expected, expected]);
    expect(await errorsOf({ errors: ['Brand is blank'] })).to.eql({ '': ['Brand is blank'] });
    expect(await errorsOf({ status: 422, error: 'Unprocessable Entity' })).to.eql({});
    expect(await errorsOf({ traces: ['app.rb:1'] }, 500)).to.eql({});
  });

  it('converts only names that are plainly in one case', () => {
    const pairs = {
      createdAt: 'created_at',
      line1Name: 'line1_name',
      _ownId: '_own_id',
      größeMax: 'größe_max',
    };
    for (const same of ['VAT', 'HTMLBody', 'address_1', 'en-US', 'Dark Blue', '_id']) pairs[same] = same;
    for (const [name, wire] of Object.entries(pairs))
      expect([Bike.decodeName(wire), Bike.encodeName(name)]).to.eql([name, wire]);
    expect(['rawHTMLBody', 'userIDs'].map((name) => Bike.encodeName(name))).to.eql([
      'raw_html_body',
      'user_ids',
    ]);
    expect(Bike.getProperty('style')).to.equal('AMS');
  });
});
