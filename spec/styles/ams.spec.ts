import { expect } from 'chai';
import { AMSApi } from 'restmix/styles';
import { api, data, server, useApi } from '../support/setup.js';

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
