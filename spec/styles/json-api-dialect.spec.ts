import { expect } from 'chai';
import { DirtyModel, FindMany, PagedModel, Queries, queryOperators } from 'restmix/plugins';
import { JsonApi } from 'restmix/styles';
import { api, data, failureOf, pluck, server, useApi } from '../support/setup.js';

const MEDIA_TYPE = 'application/vnd.api+json';
const to = (type: string, id: string) => ({ data: { type, id } });
const toMany = (type: string, ...ids: string[]) => ({ data: ids.map((id) => ({ type, id })) });
const item = (type: string, id: string, attributes?: object, relationships?: object) => ({
  type,
  id,
  attributes,
  relationships,
});
const asked = () => decodeURIComponent(server.last.line).split(/[?&]/).slice(1);

describe('JsonApi', () => {
  useApi();
  let Bike, User, Part;
  beforeEach(() => {
    api.rebase(JsonApi, Queries, PagedModel, FindMany, DirtyModel);
    User = api.model('/users').mix({
      $config: { resourceType: 'people' },
      bestBike: { belongsTo: () => Bike },
      friend: { belongsTo: () => User },
    });
    Part = api.model('/spare-parts').mix({ bike: { belongsTo: () => Bike } });
    Bike = api.model('/bikes').mix({
      lastOwner: { belongsTo: User },
      spares: { belongsToMany: Part },
      usedParts: { hasMany: Part },
      ownParts: { hasMany: Part, by: 'bikeId' },
      mainPart: { hasOne: Part },
      holder: { belongsTo: { User, Part } },
    });
  });
  const load = (attributes?: object, relationships?: object, rest?: object) => {
    server.on('GET /bikes/1', { data: item('bikes', '1', attributes, relationships), ...rest });
    return Bike.$find(1);
  };

  describe('documents', () => {
    it('reads every kind of relation from what is included, in any order and with cycles', async () => {
      const bike = await load(
        { 'frame-size': { 'top-tube': 5 } },
        {
          'last-owner': to('people', '2'),
          holder: to('people', '3'),
          spares: toMany('spare-parts', '2'),
          'used-parts': toMany('spare-parts', '2', '4'),
          'main-part': to('spare-parts', '4'),
        },
        {
          meta: { 'as-is': 1 },
          included: [
            item('people', '3', { name: 'Bob' }, { friend: to('people', '2') }),
            item('spare-parts', '4', { name: 'seat' }),
            item('spare-parts', '2', { name: 'bell' }),
            item('strangers', '2'),
            item(
              'people',
              '2',
              { name: 'Ann' },
              { friend: to('people', '3'), 'best-bike': to('bikes', '1') },
            ),
          ],
        },
      );
      expect([data(bike), bike.$metadata]).to.eql([{ id: '1', frameSize: { topTube: 5 } }, { 'as-is': 1 }]);
      const { lastOwner, holder, spares, usedParts, mainPart } = bike;
      expect(pluck([lastOwner, holder, ...spares, ...usedParts, mainPart], 'name').join()).to.equal(
        'Ann,Bob,bell,bell,seat,seat',
      );
      expect([lastOwner.friend, holder.friend, lastOwner.bestBike]).to.have.ordered.members([
        holder,
        lastOwner,
        bike,
      ]);
      expect(server.last.headers).to.include({ accept: MEDIA_TYPE }).and.not.have.property('content-type');
    });

    it('sends back no relationship that is unknown, undeclared, or an unchanged list', async () => {
      const bike = await load(
        { VAT: 1, 'address-1': 2, first_name: 3, topSpeed: 4 },
        {
          'last-owner': { links: { related: '/bikes/1/last-owner' } },
          maker: to('makers', '1'),
          holder: to('people', '3'),
          spares: toMany('spare-parts', '2'),
          'used-parts': toMany('spare-parts', '2'),
          'main-part': { data: null },
        },
      );
      await bike.$save();
      expect([server.last.line, server.last.headers['content-type'], bike.lastOwnerId]).to.eql([
        'PATCH /bikes/1',
        MEDIA_TYPE,
        undefined,
      ]);
      expect(server.last.body).to.eql({
        data: item(
          'bikes',
          '1',
          { VAT: 1, 'address-1': 2, first_name: 3, topSpeed: 4 },
          { holder: to('people', '3') },
        ),
      });
    });

    it('writes keys as text, clears relationships, and patches an object whole', async () => {
      server.on('POST /bikes', { data: item('bikes', '1') }, 201);
      const bike = await Bike.$create({
        imageURL: 'a',
        size: { a: 1, b: 2 },
        lastOwner: 2,
        spares: [3],
        holder: Part.$new(4),
      });
      expect(server.last.body).to.eql({
        data: {
          type: 'bikes',
          attributes: { 'image-url': 'a', size: { a: 1, b: 2 } },
          relationships: {
            'last-owner': to('people', '2'),
            spares: toMany('spare-parts', '3'),
            holder: to('spare-parts', '4'),
          },
        },
      });
      bike.size.a = 3;
      await bike.$extend({ lastOwner: null, spares: [], holder: null }).$saveChanges();
      const cleared = { 'last-owner': { data: null }, spares: { data: [] }, holder: { data: null } };
      expect(server.last.body).to.eql({ data: item('bikes', '1', { size: { a: 3, b: 2 } }, cleared) });
      await Bike.$new(7).$update({ year: 1 });
      expect(server.last.body).to.eql({ data: { type: 'bikes', id: '7', attributes: { year: 1 } } });
    });

    it("takes a resource's type for its subtype, and gives it back", async () => {
      const Vehicle = api.model('/vehicles').mix({ $config: { subtypes: { cars: () => Car } } });
      const Car = api.model().mix(Vehicle, { driver: { belongsTo: User } });
      Bike.mix({ tow: { belongsTo: Vehicle } });
      const included = [item('cars', '5', { seats: 4 }, { driver: to('people', '2') })];
      const { tow } = await load({}, { tow: to('cars', '5') }, { included });
      expect([tow.$type === Car, tow.driverId]).to.eql([true, '2']);
      await tow.$extend({ seats: 2 }).$saveChanges();
      expect(server.last.body).to.eql({ data: { type: 'cars', id: '5', attributes: { seats: 2 } } });
      await Bike.$new(2).$update({ tow });
      expect(server.last.body)
        .to.have.nested.property('data.relationships')
        .eql({ tow: to('cars', '5') });
      await (await load({}, { tow: to('cars', '6') })).$save();
      expect(server.last.body).to.eql({ data: { type: 'bikes', id: '1' } });
    });

    it('writes camelCase names if told to, and packs rows that are of no record', async () => {
      const Shop = api
        .model('/shops')
        .mix({ 'Model.encodeName': (name) => name }, { lastOwner: { belongsTo: User } });
      const shop = {
        type: 'shops',
        attributes: { openAt: 8 },
        relationships: { lastOwner: to('people', '2') },
      };
      expect(Shop.$build({ openAt: 8, lastOwner: 2 }).$wrap()).to.eql({ data: shop });
      expect(Shop.pack(Shop.dummy(true), [{ openAt: 8, lastOwnerId: 2 }])).to.eql({ data: [shop] });
    });

    it('accepts only meta after a write, and null for an empty relationship', async () => {
      const bike = await load({ year: 1 }, { holder: { data: null } });
      server.on('PATCH /bikes/1', { meta: { took: 3 } }).on('GET /bikes/1/main-part', { data: null });
      await bike.$update({ year: 2 });
      expect([bike.year, bike.$dirty(), bike.$metadata, bike.holder]).to.eql([2, [], { took: 3 }, null]);
      expect((await bike.mainPart.$fetch()).$isNew()).to.equal(true);
    });

    it('refuses what is no document, and a model with no type', async () => {
      for (const [body, text] of [
        [{ meta: {} }, 'expected the root key "data", and found the keys "meta"'],
        [[], 'found no keys'],
        [{ data: { id: 1, brand: 'Trek' } }, 'a "type" and an "id"'],
        [{ data: item('bikes', '1', {}, { 'last-owner': { data: 2 } }) }, 'a "type" and an "id"'],
        [{ data: item('bikes', '1', {}, { holder: to('cats', '2') }) }, 'to be "User" or "Part"'],
      ]) {
        server.on('GET /bikes/1', body);
        const { name, message } = await failureOf(Bike.$find(1));
        expect(`${name} ${message}`)
          .to.match(/^DecodeError/)
          .and.include(text);
      }
      expect(() => api.model().$build({}).$wrap()).to.throw(TypeError, '$config.resourceType');
    });

    it('gives field errors by their pointers', async () => {
      const at = (pointer, detail?) => ({ source: { pointer }, title: 'title', detail });
      const errors = [
        at('/data/attributes/frame-size/top-tube', 'a'),
        at('/data/attributes/sizes/1/a~1b~0', 'b'),
        at('/data/relationships/last-owner/data/id', 'c'),
        at('/data/id'),
        at('/data', 'd'),
        at('', 'e'),
        at('/meta/x'),
        { source: { parameter: 'sort' }, detail: 'f' },
        null,
      ];
      server.on('POST /bikes', { errors }, 422);
      expect((await failureOf(Bike.$create({}))).fieldErrors).to.eql({
        'frameSize.topTube': ['a'],
        'sizes.1.a/b~': ['b'],
        lastOwner: ['c'],
        id: ['title'],
        '': ['d', 'e'],
      });
    });
  });

  describe('types', () => {
    const vehicles = () => {
      const Vehicle = api
        .model('/vehicles')
        .mix({ $config: { subtypes: { cars: () => Car, vans: () => Van } } });
      const [Car, Van] = [api.model().mix(Vehicle), api.model().mix(Vehicle)];
      return Vehicle;
    };

    it('and names of relationships go back as they came', async () => {
      Bike.mix({ bestPart: { belongsTo: Part } });
      const sent = { data: item('Bicycle', '1', { year: 1 }, { bestPart: to('SparePart', '2') }) };
      server.on('GET /bikes/1', { ...sent, included: [item('SparePart', '2', { name: 'bell' })] });
      const bike = await Bike.$find(1).$save();
      expect([bike.bestPart.name, data(bike), server.last.body]).to.eql(['bell', { id: '1', year: 1 }, sent]);
    });

    it("that are another model's give no record, and are left as they are", async () => {
      const included = [item('people', '2', { name: 'Ann' })];
      const bike = await load({}, { 'last-owner': to('admins', '2') }, { included });
      expect([bike.lastOwner, bike.lastOwnerId]).to.eql([null, undefined]);
      await bike.$update({ lastOwner: 2 });
      expect(server.last.body.data.relationships).to.eql({ 'last-owner': to('people', '2') });
      await bike.$fetch().$save();
      expect([bike.lastOwner, server.last.body]).to.eql([null, { data: { type: 'bikes', id: '1' } }]);
      expect((await failureOf(load({}, { spares: toMany('admins', '2') }))).message).to.include(
        'got "admins"',
      );
    });

    it('stay with the placeholders of a changed list, and name the fieldsets', async () => {
      const Vehicle = vehicles();
      Bike.mix({ tows: { belongsToMany: Vehicle } });
      const bike = await load({}, { tows: { data: [to('cars', '1').data, to('vans', '2').data] } });
      bike.tows.pop();
      await bike.$save();
      expect(server.last.body.data.relationships).to.eql({ tows: toMany('cars', '1') });
      server.on('GET /vehicles', { data: [] });
      await Vehicle.$query().fields('seats').$search();
      expect(asked()).to.eql(['fields[cars]=seats', 'fields[vans]=seats']);
    });

    it('with one id never make one record', async () => {
      const Vehicle = vehicles();
      server.on('GET /vehicles', { data: [item('cars', '1'), item('vans', '1')] });
      expect((await failureOf(Vehicle.$search())).message).to.include('both have the id "1"');
      server.on('GET /vehicles', { data: [item('cars', '1')] });
      const list = await Vehicle.$search();
      server.on('GET /vehicles', { data: [item('vans', '1')] });
      expect((await failureOf(list.$refresh())).message).to.include('both have the id "1"');
    });

    it('tell a job from the record that it will create', async () => {
      server.on('POST /bikes', { data: item('jobs', '5', { status: 'pending' }) }, 202);
      const bike = await Bike.$create({ year: 1 });
      expect([bike.$pk, data(bike)]).to.eql([undefined, { year: 1 }]);
    });

    it('need `id` as the key', async () => {
      User.mix({ $config: { primaryKey: 'slug' } });
      expect((await failureOf(User.$find('ann'))).message).to.include('needs the primaryKey "id"');
      expect(server.lines).to.eql([]);
      expect((await failureOf(load({}, { 'last-owner': to('people', '2') }))).message).to.include(
        'primaryKey',
      );
    });
  });

  describe('queries', () => {
    beforeEach(() => server.on('GET /bikes', { data: [] }).on('GET /spare-parts', { data: [] }));

    it('says what the specification has, and keeps included relationships in the fieldsets', async () => {
      await Bike.$query()
        .where({ lastOwner: [1, 2], 'lastOwner.firstName': 'Ann' })
        .sort('-madeAt', 'lastOwner.name')
        .fields('frameSize.topTube', 'lastOwner.firstName')
        .include('lastOwner.bestBike', 'usedParts')
        .$search();
      expect(asked()).to.eql([
        'filter[last-owner]=1,2',
        'filter[last-owner.first-name]=Ann',
        'sort=-made-at,last-owner.name',
        'include=last-owner.best-bike,used-parts',
        'fields[bikes]=frame-size,last-owner,used-parts',
        'fields[people]=first-name,best-bike',
      ]);
    });

    it("says more by the server's settings, and with added operators", async () => {
      const $config = { filterOperators: { eq: 'is', null: 'blank' }, pageBy: 'number' };
      await Bike.mix({ $config }, queryOperators({ near: { test: () => true } }))
        .$query()
        .where({ brand: 'a,b', year: null })
        .where(({ near }) => near('town', 'x'))
        .limit(5)
        .offset(10)
        .$search();
      expect(asked().join(' ')).to.equal(
        'filter[brand][is]=a,b filter[year][blank]=true filter[town][near]=x page[number]=3 page[size]=5',
      );
    });

    it('refuses what a server could ignore or misread', () => {
      const query = Bike.mix({ $config: { filterOperators: { gte: 'min' } } }).$query();
      for (const refused of [
        query.limit(5),
        query.where({ brand: '' }),
        query.where({ brand: ['a,b', 'c'] }),
        query.where(({ gte }) => gte('lastOwner', 1)),
      ])
        expect(() => refused.$search()).to.throw(TypeError, 'the JSON:API style cannot say');
    });

    it('finds related records below their host or by a filter, which a query cannot replace', async () => {
      const { usedParts, ownParts } = Bike.$new(1);
      await ownParts.$fetch();
      expect([usedParts.$url(), asked()]).to.eql(['/bikes/1/used-parts', ['filter[bike]=1']]);
      const other = (async () => ownParts.$query().where({ bike: 2 }).$search())();
      expect((await failureOf(other)).message).to.include('two conditions');
    });

    it('asks for many keys by a filter or in the path', async () => {
      await Bike.$populate([Bike.$new(1), Bike.$new(2)]);
      expect(asked()).to.eql(['filter[id]=1,2']);
      await Bike.mix({ $config: { findManyBy: 'path' } }).$populate([Bike.$new('a/b'), Bike.$new('c,d')]);
      expect(server.last.line).to.equal('GET /bikes/a%2Fb,c%2Cd');
    });

    it('follows a link object to a cursor, and no link from past the end', async () => {
      const next = { href: '/bikes?page%5Bafter%5D=x' };
      server.on('GET /bikes', { data: [item('bikes', '1')], links: { next }, meta: { page: { total: 2 } } });
      server.on(`GET ${next.href}`, { data: [item('bikes', '2')], links: { next: null } });
      const bikes = await Bike.mix({ $config: { metaTotal: 'page.total' } }).$search();
      expect([bikes.$page, bikes.$pageCount, bikes.$total]).to.eql([1, undefined, 2]);
      expect([(await bikes.$fetchMore()).length, bikes.$page, bikes.$hasMore]).to.eql([2, undefined, false]);

      server.on('GET /bikes', {
        data: [],
        links: { next: '/bikes?page[number]', last: '/bikes?page[number]=2' },
      });
      expect((await Bike.$search({ page: { number: 9 } })).$hasMore).to.equal(false);
    });
  });
});
