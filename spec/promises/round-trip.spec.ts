import { expect } from 'chai';
import fc from 'fast-check';
import { parseJson, stringifyJson } from 'restmix';
import { AMSApi } from 'restmix/styles';
import { api, data, failureOf, runs, server, useApi } from '../support/setup.js';

describe('unknown, null, empty and unchanged are four things', () => {
  useApi();
  let Bike;
  beforeEach(() => {
    const Other = api.model('/others');
    Bike = api.model('/bikes').mix({
      owner: { belongsTo: Other },
      tags: { belongsToMany: Other },
      lock: { hasOne: Other },
      notes: { init: [] },
    });
  });

  it('writes nothing that was neither loaded nor set, even if it was read', async () => {
    const bike = Bike.$buildRaw({ id: 1, title: 'a' });
    expect([bike.owner, bike.tags, bike.notes]).to.eql([null, [], []]);
    await bike.$update({ owner: undefined, tags: undefined, other: undefined });
    expect(server.last.body).to.eql({ id: 1, title: 'a' });
  });

  it('writes an explicit clear', async () => {
    await Bike.$new(1).$update({ owner: null, tags: [], title: null });
    expect(server.last.body).to.eql({ ownerId: null, tagIds: [], title: null });
  });

  it('writes a default on create, and later only if it was changed or set', async () => {
    await Bike.$create();
    await Bike.$new(1).$update({ notes: [] });
    const bike = Bike.$new(1);
    bike.notes.push('a');
    await bike.$save();
    expect(server.requests.map(({ body }) => body)).to.eql([{ notes: [] }, { notes: [] }, { notes: ['a'] }]);
    expect(Bike.$build().notes).to.eql([]);
  });

  it("lets a relation's default give way too, and writes it only on create", async () => {
    Bike.mix({ owner: { init: null }, tags: { init: [] } });
    const row = { id: 1, ownerId: 3, tagIds: [1] };
    expect(Bike.$new().$decode(row).$encode()).to.eql(row);
    await Bike.$create();
    await Bike.single('/mine').$save().$update({ owner: null });
    expect(server.requests.map(({ body }) => body)).to.eql([
      { notes: [], ownerId: null, tagIds: [] },
      {},
      { ownerId: null },
    ]);
  });

  it('merges inside an object where only a part of it was asked for or sent', async () => {
    server
      .on('GET /bikes/1', { dim: { h: 3 } })
      .on('PATCH /bikes/1', (request) => request.answer(request.body));
    const bike = await Bike.$buildRaw({ id: 1, dim: { w: 1, h: 2 } }).$save(['dim.h']);
    api.configure({ params: () => ({ fields: 'dim.h' }) });
    expect((await bike.$fetch()).dim).to.eql({ w: 1, h: 3 });
    expect(bike.$response).to.have.keys('status', 'headers', 'data');
  });

  it("sees fields among the API's parameters, also through a stage that copies the answer", async () => {
    server.on('GET /bikes/1', { id: 1, a: 1 });
    api.configure({ params: { fields: 'a' } });
    Bike.mix((builder) => builder.stage('retry', async (_, next) => ({ ...(await next()) })));
    await Bike.$find(1).$save();
    expect(server.last.line).to.equal('PATCH /bikes/1?fields=a');
  });

  it('shows no old child when a relation arrives as null', () => {
    const bike = Bike.$buildRaw({ id: 1, owner: { id: 2, name: 'Ann' }, lock: { id: 3, code: 1 } });
    bike.$decode({ owner: null, lock: null });
    expect([bike.owner, data(bike.lock), bike.lock.$pk]).to.eql([null, {}, undefined]);
  });

  it('merges a partial answer', () => {
    const bike = Bike.$buildRaw({ id: 1, a: 1, b: 1, ownerId: 2 }).$decode({ b: 2 });
    expect(bike.$encode()).to.eql({ id: 1, a: 1, b: 2, ownerId: 2 });
  });

  it('saves by PATCH until the whole record has been loaded', async () => {
    server
      .on('GET /bikes/1', { id: 1, a: 1 })
      .on('GET /bikes', [{ id: 1, a: 1 }])
      .on('PATCH /bikes/1', { id: 1, ok: true });
    const methodOf = async (bike) => (await bike.$save()) && server.last.line.split(' ')[0];
    expect(await methodOf(Bike.$new(1).$save())).to.equal('PATCH');
    expect(await methodOf(Bike.$find(1, { fields: 'a' }))).to.equal('PATCH');
    expect(await methodOf((await Bike.$search({ 'fields[bikes]': 'a' }))[0])).to.equal('PATCH');
    expect(await methodOf(Bike.$find(1, { fields: 'a' }).$fetch())).to.equal('PUT');
  });
});

describe('load, then save, changes nothing', () => {
  useApi();
  let Bike;
  beforeEach(() => (Bike = api.model('/bikes').mix(AMSApi)));
  const load = (text) => server.on('GET /bikes/1', `{"bike":${text}}`) && Bike.$find(1);
  const saved = async (bike) => (await bike.$save()) && server.last.text.slice('{"bike":'.length, -1);

  it('sends every key in the spelling it came in, for each record', async () => {
    const odd = {
      VAT: 1,
      HTMLBody: 2,
      line1: 3,
      address_1: 4,
      _id: 5,
      id: 1,
      a_b_c: 6,
      fooBar: 7,
      foo_bar: 8,
    };
    const [first, second] = [await load(JSON.stringify(odd)), await load('{"id":1,"foo_bar":1}')];
    expect([JSON.parse(await saved(first)), await saved(second)]).to.eql([odd, '{"id":1,"foo_bar":1}']);
  });

  it('keeps the spelling when a value is edited, and when an item moves', async () => {
    const bike = await load('{"id":1,"fooBar":1,"list":[{"aB":1},{"c_d":1},{"a_b":2}]}');
    bike.fooBar = 2;
    bike.list.reverse();
    expect(await saved(bike)).to.equal('{"id":1,"fooBar":2,"list":[{"a_b":2},{"c_d":1},{"aB":1}]}');
  });

  it('shows keys that are data under their own names', async () => {
    const text = '{"id":1,"labels":{"en-US":1,"Dark Blue":2,"$ref":3}}';
    const bike = await load(text);
    expect([bike.labels, await saved(bike)]).to.eql([JSON.parse(text).labels, text]);
  });

  it('keeps a large integer exact, also as a key', async () => {
    const text = '{"id":9007199254740993,"list":[-12345678901234567890,1.5e+300,"9007199254740993"]}';
    const bike = await load(text);
    expect([bike.id, bike.list]).to.eql([
      9007199254740993n,
      [-12345678901234567890n, 1.5e300, '9007199254740993'],
    ]);
    expect([await saved(bike), server.last.line]).to.eql([text, 'PUT /bikes/9007199254740993']);
  });

  it('lets no key replace a member or reach a prototype', async () => {
    const keys =
      '"__proto__":{"hacked":1},"constructor":{"prototype":{"hacked":1}},"then":1,"toJSON":2,"toString":3';
    const text = `{"id":1,${keys},"catch":4,"inner":{${keys}}}`;
    const bike = await load(text);
    await bike.$fetch();
    expect([bike.hacked, {}.hacked, bike.inner.hacked, bike.then]).to.eql(Array(4).fill(undefined));
    expect([bike instanceof Bike, bike.toJSON().catch, bike.inner.then]).to.eql([true, 4, 1]);
    expect(JSON.parse(await saved(bike))).to.eql(JSON.parse(text));
    Bike.mix({ next: { map: 'then' } });
    expect((await load(text)).next).to.equal(1);
  });

  it("keeps a record's own $ names private, in both directions", async () => {
    const bike = await load('{"id":1,"$pk":9,"$save":1,"$other":1}');
    expect([bike.$pk, bike.$other, await saved(bike)]).to.eql([1, undefined, '{"id":1}']);
  });

  it('throws before sending a value that JSON would change', async () => {
    const values = [
      NaN,
      Infinity,
      new Map(),
      new Set(),
      Symbol(),
      new Date(NaN),
      new Blob([]),
      new Uint8Array(1),
      /a/,
    ];
    for (const value of values) {
      expect((await failureOf(Bike.$create({ list: [{ value }] }))).message).to.match(
        /^Bike: "list\[0\].value" is /,
      );
    }
    expect((await failureOf(Bike.$create({ aB: 1, a_b: 2 }))).message).to.contain('both written as "a_b"');
    expect(server.lines).to.eql([]);
  });

  it('holds for any JSON', async () => {
    const awkward = [
      '__proto__',
      'constructor',
      'then',
      'toJSON',
      'a_b',
      'aB',
      'a_B',
      'AB',
      '_a',
      'a__b',
      'a.b',
      '',
      '0',
    ];
    const key = fc.oneof(
      fc.constantFrom(...awkward),
      fc.stringMatching(/^[abAB_1 $-]{1,5}$/),
      fc.string({ unit: 'grapheme' }),
    );
    const { row } = fc.letrec((tie) => ({
      row: fc.dictionary(key, tie('value'), { maxKeys: 6 }),
      value: fc.oneof(
        { maxDepth: 4 },
        fc.jsonValue({ maxDepth: 0 }),
        fc.bigInt(),
        fc.array(tie('value'), { maxLength: 3 }),
        tie('row'),
      ),
    }));
    const property = fc.asyncProperty(row, row, async (first, second) => {
      const [earlier, later] = [first, second].map((given) => ({
        ...Object.fromEntries(Object.entries(given).filter(([name]) => !name.startsWith('$'))),
        id: 1,
      }));
      const asRead = (value) => parseJson(stringifyJson(value));
      const bike = await load(stringifyJson(earlier));
      expect(parseJson(await saved(bike))).to.eql(asRead(earlier));
      server.on('GET /bikes/1', stringifyJson({ bike: later }));
      // A later answer merges, and may spell an attribute anew.
      const merged = parseJson(await saved(bike.$reset().$resolve()));
      const names = Object.keys(later).map((wire) => Bike.decodeName(wire));
      const kept = Object.entries(earlier).filter(
        ([wire]) => Object.hasOwn(merged, wire) || !names.includes(Bike.decodeName(wire)),
      );
      expect(merged).to.eql(asRead({ ...Object.fromEntries(kept), ...later }));
    });
    await fc.assert(property, { seed: 4, numRuns: runs(150) });
  });
});
