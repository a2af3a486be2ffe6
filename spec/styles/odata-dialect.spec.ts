import { expect } from 'chai';
import { createApi } from 'restmix';
import { FindMany, PagedModel, Queries, queryOperators, SharedModel } from 'restmix/plugins';
import { ODataApi } from 'restmix/styles';
import { startOData } from '../backends/odata.js';
import { isODataUrl } from '../support/odata-grammar.js';
import { api, data, failureOf, pluck, server, useApi } from '../support/setup.js';

const GUID = '01234567-89ab-cdef-0123-456789abcdef';

describe('ODataApi', () => {
  useApi();
  let Bike, User, Part, Tag;
  beforeEach(() => {
    api.rebase(ODataApi, Queries, PagedModel, FindMany);
    [User, Tag] = [api.model('/Users'), api.model('/Tags')];
    Part = api.model('/Parts').mix({ maker: { belongsTo: User }, bike: { belongsTo: () => Bike } });
    Bike = api.model('/Bikes').mix({
      madeAt: { serialize: 'date' },
      due: { serialize: 'day' },
      owner: { belongsTo: User },
      tags: { belongsToMany: Tag },
      spareParts: { hasMany: Part },
      parts: { hasMany: Part, by: 'bikeId' },
    });
    server.on('GET /Bikes', { value: [] }).on('GET /Parts', { value: [] });
  });

  /** The last URL, unescaped, once the parser has accepted it as it was sent. */
  function lastUrl(): string {
    const url = server.last.line.split(' ')[1];
    expect(isODataUrl(url), url).to.equal(true);
    return decodeURIComponent(url);
  }
  async function filterOf(where): Promise<string> {
    await Bike.$query().where(where).$search();
    return lastUrl().replace('/Bikes?$filter=', '');
  }

  describe('answers', () => {
    it('have annotations that are no attributes and never go back, at any depth', async () => {
      server.on('GET /Bikes(1)', {
        '@odata.context': '$metadata#Bikes/$entity',
        '@odata.etag': 'W/"1"',
        '#Shop.Sell': {},
        Id: 1,
        VAT: 2,
        value: 3,
        'VAT@Core.Note': 'x',
        Frames: [{ '@odata.type': '#Shop.Frame', TopTube: 5 }],
        Owner: { '@odata.etag': 'W/"u"', Id: 2, Name: 'Ann' },
      });
      const bike = await Bike.$find(1);
      expect(data(bike)).to.eql({ id: 1, VAT: 2, value: 3, frames: [{ topTube: 5 }] });
      expect(bike.$metadata).to.include({ '@odata.context': '$metadata#Bikes/$entity' });
      await bike.$save();
      expect(server.last.body).to.eql({ Id: 1, VAT: 2, value: 3, Frames: [{ TopTube: 5 }], OwnerId: 2 });
      await bike.owner.$save();
      expect([server.last.body, server.last.headers['if-match']]).to.eql([{ Id: 2, Name: 'Ann' }, 'W/"u"']);
      expect(server.lines.slice(1)).to.eql(['PATCH /Bikes(1)', 'PATCH /Users(2)']);
    });

    it('keep the annotation that names a subtype', async () => {
      const Tandem = api.model(null).mix(Bike);
      Bike.mix({ $config: { typeKey: '@odata.type', subtypes: { '#Shop.Tandem': Tandem } } });
      server.on('GET /Bikes', { value: [{ '@odata.type': '#Shop.Tandem', Id: 1 }] });
      expect((await Bike.$search())[0]).to.be.instanceOf(Tandem);
    });

    it("keep the tag of a record in a subtype's relation", async () => {
      const Tandem = api.model(null).mix(Bike, { stoker: { belongsTo: User } });
      Bike.mix({ $config: { typeKey: '@odata.type', subtypes: { '#Shop.Tandem': Tandem } } });
      const Stoker = { '@odata.etag': '"7"', Id: 2, Name: 'Ann' };
      server.on('GET /Bikes', { value: [{ '@odata.type': '#Shop.Tandem', Id: '1', Stoker }] });
      const [tandem] = await Bike.$search();
      await tandem.stoker.$save();
      expect([server.last.headers['if-match'], tandem.$url()]).to.eql(['"7"', "/Bikes('1')"]);
    });

    it('are no list where one entity was asked for', async () => {
      server.on('GET /Bikes(2)', { '@odata.context': '$metadata#Bikes', value: [{ Id: 2 }] });
      expect((await failureOf(Bike.$find(2))).message).to.include('expected an entity');
    });

    it('need `value` for a list', async () => {
      server.on('GET /Bikes', { d: [] }).on('GET /Parts', []);
      expect((await failureOf(Bike.$search())).message).to.include('under "value", and got "d"');
      expect(await failureOf(Part.$search())).to.include({ name: 'DecodeError' });
    });

    it('leave an expanded list that is cut short unloaded', async () => {
      server.on('GET /Bikes(1)', { Id: 1, Owner: null, Parts: [{ Id: 1 }], 'Parts@odata.nextLink': 'more' });
      expect((await Bike.$find(1)).parts.$resolved).to.equal(false);
    });

    it('give field errors by target', async () => {
      const details = [
        { target: 'Frame/TopTube', message: 'b' },
        { target: "Parts('a/)')/Name", message: 'c' },
        { target: 'Owner@odata.bind', message: 'd' },
        { target: '$filter', message: 'e' },
        { message: 'f' },
      ];
      const errorsOf = async (body) => {
        server.on('POST /Bikes', body, 400);
        return (await failureOf(Bike.$create({}))).fieldErrors;
      };
      const error = { target: 'ModelLabel', message: 'a' };
      expect(await errorsOf({ error: { ...error, details } })).to.eql({
        modelLabel: ['a'],
        'frame.topTube': ['b'],
        'parts.name': ['c'],
        owner: ['d'],
        '': ['f'],
      });
      expect(await errorsOf({ error: { ...error, details: [error] } })).to.eql({ modelLabel: ['a'] });
      expect([await errorsOf({ error: { message: 'a' } }), await errorsOf([])]).to.eql([{}, {}]);
    });
  });

  describe('keys', () => {
    it('are literals, escaped once', () => {
      const urls = [0, '6', '06', 2n ** 60n, GUID, "O'Brien", 'a/b #$&'].map((key) => Bike.$new(key).$url());
      expect(urls).to.eql([
        '/Bikes(0)',
        '/Bikes(6)',
        "/Bikes('06')",
        '/Bikes(1152921504606846976)',
        `/Bikes(${GUID})`,
        "/Bikes('O''Brien')",
        "/Bikes('a%2Fb%20%23%24%26')",
      ]);
      expect(urls.filter((url) => !isODataUrl(url))).to.eql([]);
      expect(() => Bike.$new('').$url()).to.throw(TypeError);
      expect(api.model('/Bikes?v=1').$new(1).$url()).to.equal('/Bikes(1)?v=1');
    });

    it('are text once the service has given them as text', async () => {
      server.on('GET /Tags', { value: [{ Id: '12' }] });
      await (await Tag.$search())[0].$save();
      expect([lastUrl(), Tag.$new(7).$url()]).to.eql(["/Tags('12')", "/Tags('7')"]);
      expect(Bike.$new().$unwrap({ Id: 1, OwnerId: '5' }).owner.$url()).to.equal("/Users('5')");
    });

    it('have the type of a row that came by no answer, and may be days', () => {
      expect(
        Tag.$collection()
          .$decode([{ Id: '12' }])[0]
          .$url(),
      ).to.equal("/Tags('12')");
      const Day = api
        .model('/Days')
        .mix({ $config: { primaryKey: ['Shop', 'Day'] }, day: { serialize: 'day' } });
      expect(Day.$buildRaw({ Shop: '2020-01-01', Day: '2020-01-01' }).$url()).to.equal(
        "/Days(Shop='2020-01-01',Day=2020-01-01)",
      );
    });

    it('have the declared type, or throw', () => {
      Tag.mix({ $config: { edmTypes: { id: 'Edm.String' } } });
      Bike.mix({ $config: { edmTypes: { id: 'Edm.Int32' } } });
      expect([Tag.$new(6).$url(), Tag.$new(GUID).$url()]).to.eql(["/Tags('6')", `/Tags('${GUID}')`]);
      expect(() => Bike.$new('1)/Owner').$url()).to.throw(TypeError, 'cannot be written as Edm.Int32');
    });

    it('may be composite', async () => {
      const Stock = api.model('/Stock').mix({ $config: { primaryKey: ['Shop', 'BikeId'] } });
      server.on('POST /Stock', undefined, 204, { location: "Stock(BikeId=1,Shop='a,b=''')" });
      const stock = await Stock.$create({ count: 1 }).$save();
      expect([stock.$pk, lastUrl()]).to.eql([["a,b='", 1], "/Stock(Shop='a,b=''',BikeId=1)"]);
    });

    it('are read from a Location', () => {
      const keys = {
        'http://host/(x)/Bikes(7)?a=(1)': 7,
        'Bikes(Id=9007199254740993)': 9007199254740993n,
        'Bikes%28%27a%2F%27%27%27%29': "a/'",
        [`Users(1)/Bikes(${GUID})`]: GUID,
        'Users(1)/Bikes': undefined,
        "Bikes('a'b')": undefined,
        "Bikes('100%')": undefined,
      };
      for (const [url, key] of Object.entries(keys))
        expect(Bike.decodeKeyUrl(url, '/Bikes'), url).to.equal(key);
    });
  });

  describe('queries', () => {
    it('have typed literals', async () => {
      const madeAt = new Date('2031-03-01T12:30:00Z');
      expect(await filterOf({ brand: "O'Brien", price: -1.5, sold: true, year: null })).to.equal(
        "Brand eq 'O''Brien' and Price eq -1.5 and Sold eq true and Year eq null",
      );
      expect(await filterOf({ madeAt, due: new Date(2031, 2, 1), note: '2031-03-01' })).to.equal(
        "MadeAt eq 2031-03-01T12:30:00.000Z and Due eq 2031-03-01 and Note eq '2031-03-01'",
      );
      expect(await filterOf({ id: '6', owner: GUID, 'owner.name': '6' })).to.equal(
        `Id eq 6 and OwnerId eq ${GUID} and Owner/Name eq '6'`,
      );
    });

    it('have literals of declared types', async () => {
      Bike.mix({
        $config: { edmTypes: { price: 'Edm.Decimal', color: 'Shop.Color', rent: 'Edm.Duration' } },
      });
      User.mix({ $config: { edmTypes: { token: 'Edm.Guid' } } });
      expect(await filterOf({ price: '1.10', rent: 'P1D', 'owner.token': GUID })).to.equal(
        `Price eq 1.10 and Rent eq duration'P1D' and Owner/Token eq ${GUID}`,
      );
      Bike.mix(queryOperators({ has: { wire: 'has', test: () => true } }));
      await Bike.$query()
        .where(({ has }) => has('color', 'Red'))
        .$search();
      expect(server.last.query.get('$filter')).to.equal("Color has Shop.Color'Red'");
      expect(() => Bike.$query().where({ price: '1 or true' }).$search()).to.throw(TypeError, 'Edm.Decimal');
    });

    it('keep their grouping, and are never null under `not`', async () => {
      expect(
        await filterOf(({ and, not, neq, contains, in: among }) =>
          and(among('year', [1, 2]), not(contains('brand', "T'")), neq('sold', true)),
        ),
      ).to.equal(
        "(Year eq 1 or Year eq 2) and not (Brand ne null and contains(tolower(Brand),'t''')) and Sold ne true",
      );
    });

    it('sort, choose and expand at any depth', async () => {
      const query = Bike.$query().sort('-owner.name', 'year').include('parts.maker', 'tags');
      await query.fields('owner', 'parts.name', 'spareParts').limit(5).offset(10).$search();
      expect(lastUrl()).to.equal(
        '/Bikes?$orderby=Owner/Name desc,Year&$select=Id,OwnerId' +
          '&$expand=Parts($select=Id,Name;$expand=Maker),Tags,SpareParts&$top=5&$skip=10&$count=true',
      );
    });

    it('refuse what is not one value, and names that are words of the grammar', () => {
      const query = Bike.$query();
      for (const refused of [
        query.where({ 'parts.name': 'a' }),
        query.sort('tags'),
        query.where({ null: 1 }),
      ])
        expect(() => refused.$search()).to.throw(TypeError, 'the OData style cannot say');
    });

    it('stay within a relation, and within a list of keys', async () => {
      await Bike.$new(1)
        .parts.$query()
        .where({ name: ['a', 'b'] })
        .$search();
      expect(lastUrl()).to.equal("/Parts?$filter=(BikeId eq 1) and (Name eq 'a' or Name eq 'b')");
      await Bike.$populate([Bike.$new(1), Bike.$new('2')], { $filter: 'Sold' });
      expect(server.last.query.get('$filter')).to.equal('(Id eq 1 or Id eq 2) and (Sold)');
      server.on('GET /Bikes(1)/SpareParts', { value: [] });
      await Bike.$new(1).spareParts.$fetch({ $top: 1, mine: 'a/b' });
      expect(server.last.line).to.equal('GET /Bikes(1)/SpareParts?$top=1&mine=a%2Fb');
    });
  });

  describe('pages', () => {
    it('follow links as they are, a relative one from the context', async () => {
      server.on('GET /Bikes(1)/SpareParts', {
        '@odata.context': '../$metadata#Parts',
        '@odata.count': '3',
        '@odata.nextLink': 'Parts?%24skiptoken=a%2Cb',
        value: [{ Id: 1 }],
      });
      server.on('GET /Parts', { '@nextLink': `${server.url}/More?x=1`, value: [{ Id: 2 }] });
      server.on('GET /More', { value: [{ Id: 3 }] });
      const parts = await Bike.$new(1).spareParts.$fetch();
      expect(parts.$total).to.equal(3);
      await parts.$fetchMore().$fetchMore();
      expect([pluck(parts, 'id'), parts.$hasMore]).to.eql([[1, 2, 3], false]);
      expect(server.lines.slice(1)).to.eql(['GET /Parts?%24skiptoken=a%2Cb', 'GET /More?x=1']);
    });

    it('go past a limit that is above the size of the pages of the service', async () => {
      server.on('GET /Bikes', ({ query, answer }) => {
        const value = [1, 2, 3, 4, 5]
          .slice(query.get('$skip'))
          .slice(0, 2)
          .map((Id) => ({ Id }));
        answer({ '@odata.count': 5, '@odata.nextLink': 'Bikes?$top=1&$skiptoken=x', value });
      });
      const bikes = await Bike.$query().limit(3).$search().$fetchMore().$fetchMore();
      expect([pluck(bikes, 'id'), bikes.$hasMore]).to.eql([[1, 2, 3, 4, 5], false]);
    });
  });

  describe('bound references', () => {
    beforeEach(() => Bike.mix({ $config: { odataBind: true } }));

    it('are written as URLs, and asked for by navigation', async () => {
      server.on('POST /Bikes', undefined, 204, { location: 'Bikes(1)' });
      const bike = await Bike.$create({ owner: 2, tags: ['a'] });
      expect(server.last.body).to.eql({ 'Owner@odata.bind': 'Users(2)', 'Tags@odata.bind': ["Tags('a')"] });
      expect(bike.$pk).to.equal(1);
      await bike.$extend({ owner: null }).$save();
      expect(server.last.body).to.eql({ Id: 1, 'Owner@odata.bind': null });
      await Bike.$query().where({ owner: 2 }).fields('owner').$search();
      expect(lastUrl()).to.equal('/Bikes?$filter=Owner/Id eq 2&$select=Id&$expand=Owner');
    });

    it('add to a list, and refuse to take from it', async () => {
      Bike.mix({ $config: { odataBind: ['tags'] } });
      server.on('GET /Bikes(1)', { Id: 1, OwnerId: 2, Tags: [{ Id: 'a', Name: 'A' }] });
      const bike = await Bike.$find(1);
      await bike.$extend({ tags: ['a', 'b'] }).$save();
      expect(server.last.body).to.eql({ Id: 1, OwnerId: 2, 'Tags@odata.bind': ["Tags('b')"] });
      expect((await failureOf(bike.$extend({ tags: ['a'] }).$save())).message).to.include('out of "tags"');
    });
  });

  describe('entity tags', () => {
    const sent = () =>
      server.requests.filter(({ line }) => !line.startsWith('GET')).map(({ headers }) => headers['if-match']);

    it('follow each answer, and end with a 204 that has none', async () => {
      server.on('GET /Bikes', { value: [{ '@odata.etag': '"1"', Id: 1 }] });
      const bikes = await Bike.$search();
      const [bike] = bikes;
      server.on('PATCH /Bikes(1)', { '@odata.etag': '"2"', Id: 1 });
      await bike.$save();
      server.on('PATCH /Bikes(1)', undefined, 204, { etag: '"3"' });
      await bike.$save();
      server.on('PATCH /Bikes(1)', undefined, 204);
      await bike.$save().$save();
      await bike.$unwrap({ '@etag': '"4"', Id: 1 }).$destroy();
      expect(sent()).to.eql(['"1"', '"2"', '"3"', undefined, '"4"']);
    });

    it('come from the header too, and yield to an If-Match of the program', async () => {
      server.on('GET /Bikes(1)', { Id: 1 }, 200, { etag: '"1"' });
      const bike = await Bike.$find(1).$save().$fetch();
      await bike.$on('before-save', ({ headers }) => void (headers['if-match'] = '*')).$save();
      expect(sent()).to.eql(['"1"', '*']);
    });
  });

  it('works in any mixing order', async () => {
    for (const parts of [
      [ODataApi, SharedModel, Queries],
      [Queries, SharedModel, ODataApi],
    ]) {
      const Other = createApi({ baseUrl: server.url, params: async () => ({ client: 1 }) })
        .rebase(...parts)
        .model('/Bikes');
      await Promise.all([1, 1, 2].map((year) => Other.$query().where({ year }).$search()));
      expect(server.requests.splice(0).map(({ line }) => line)).to.have.members(
        [1, 2].map((year) => `GET /Bikes?$filter=Year%20eq%20${year}&client=1`),
      );
    }
  });

  it('binds, navigates and is stopped by a newer version on a real service', async function () {
    this.timeout(30_000);
    const service = await startOData({ validateETag: true });
    try {
      const real = createApi({ baseUrl: service.url }).rebase(ODataApi);
      const Rider = real.model('/Users').mix({ bikes: { hasMany: () => Cycle } });
      const Cycle = real.model('/Bikes').mix({ $config: { odataBind: true }, user: { belongsTo: Rider } });
      const ann = await Rider.$create({ name: 'Ann' });
      // That server gives an entity its first tag with its first update.
      const mine = await Cycle.$create({ brand: 'Trek', user: ann }).$update({ year: 1 });
      const [theirs] = await ann.bikes.$fetch();
      await new Promise((resolve) => setTimeout(resolve, 2)); // Its tags are times.
      await theirs.$update({ year: 2 });
      expect(await failureOf(mine.$update({ year: 3 }))).to.include({ status: 412 });
      expect((await mine.$fetch().$update({ brand: 'Giant' })).year).to.equal(2);
    } finally {
      await service.stop();
    }
  });
});
