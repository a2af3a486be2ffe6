import { expect } from 'chai';
import { api, data, failureOf, server, useApi } from '../support/setup.js';

describe('attribute modifiers', () => {
  useApi();
  const modelWith = (...parts) => api.model('/bikes').mix(...parts);

  describe('mask', () => {
    it('leaves an attribute out by letter, always, or as a function says', () => {
      const Bike = modelWith({
        c: { mask: 'C' },
        r: { mask: 'R' },
        u: { ignore: 'U' },
        all: { mask: true },
        'dim.secret': { mask: 'CU' },
        price: {
          mask() {
            return this.locked && 'U';
          },
        },
      });
      const values = { c: 1, r: 1, u: 1, all: 1, price: 1 };
      expect(Bike.$buildRaw(values)).to.have.keys('c', 'u', 'price');
      expect(Bike.$build(values).$encode('C')).to.have.keys('r', 'u', 'price');
      expect(Bike.$build({ ...values, locked: true }).$encode('U')).to.have.keys('c', 'r', 'locked');
      expect(Bike.$build({ dim: { secret: 1, open: 2 } }).$encode()).to.eql({ dim: { open: 2 } });
    });
  });

  describe('init', () => {
    it('takes a value or a function, also at a nested path', () => {
      let count = 0;
      const Bike = modelWith({
        wheels: 2,
        tags: ['a'],
        'dim.height': { init: () => ++count },
        seen: { init: new Set() },
      });
      const [a, b] = [Bike.$build({ wheels: 3 }), Bike.$build()];
      expect([a.wheels, a.dim, b.wheels, b.dim]).to.eql([3, { height: 1 }, 2, { height: 2 }]);
      expect([a.tags === b.tags, a.seen === b.seen]).to.eql([false, false]);
    });

    it('gives way to what arrives, as does what after-init sets', () => {
      const Bike = modelWith({ wheels: 2 }, (builder) =>
        builder.on('after-init', function () {
          this.size = 'M';
        }),
      );
      expect(data(Bike.$buildRaw({ wheels: 3, size: 'L' }))).to.eql({ wheels: 3, size: 'L' });
    });
  });

  describe('map', () => {
    it('reads and writes another key, or a path', () => {
      const bike = modelWith({
        kind: { map: '$type' },
        made: { map: 'stats.made' },
        'tags[].size': { map: 'weight' },
      }).$buildRaw({
        $type: 'road',
        stats: { made: 1, views: 2 },
        tags: [{ weight: 3 }],
      });
      expect(data(bike)).to.eql({ kind: 'road', made: 1, stats: { views: 2 }, tags: [{ size: 3 }] });
      Object.assign(bike, { kind: 'mtb', made: 5 }).tags.push({ size: 4 });
      expect(bike.$encode()).to.eql({
        $type: 'mtb',
        stats: { made: 5, views: 2 },
        tags: [{ weight: 3 }, { weight: 4 }],
      });
      expect(bike.$encode(['made'])).to.eql({ stats: { made: 5 } });
      delete bike.kind;
      expect(bike.$encode()).not.to.have.property('$type');
    });

    it("gives a decoder the whole row with '*', and spreads the encoder's result", () => {
      const bike = modelWith({
        name: {
          map: '*',
          decode: ({ first, last }) => `${first} ${last}`,
          encode: (name) => ({ first: name.split(' ')[0], last: name.split(' ')[1] }),
        },
      }).$buildRaw({ first: 'Ann', last: 'Lee' });
      bike.first = 'Bo';
      expect([bike.name, bike.$encode()]).to.eql(['Ann Lee', { first: 'Bo', last: 'Lee' }]);
      bike.name = 'Cy Day';
      expect(bike.$encode()).to.eql({ first: 'Cy', last: 'Day' });
    });

    it('runs the codecs for a missing value when forced', () => {
      const Bike = modelWith({
        size: { map: 'sz', force: true, decode: (raw = 'M') => raw, encode: (size = 'S') => size },
      });
      expect([Bike.$buildRaw({}).size, Bike.$build().$encode()]).to.eql(['M', { sz: 'S' }]);
    });

    it('keeps two attributes of one wire value in step through a save', async () => {
      const bike = modelWith({
        cents: { mask: false },
        euros: { map: 'cents', decode: (n) => n / 100, encode: (n) => n * 100 },
      }).$buildRaw({
        id: 1,
        cents: 100,
      });
      await bike.$update({ euros: 2 });
      expect([server.last.body.cents, bike.cents]).to.eql([200, 200]);
      await bike.$update({ cents: 300 });
      expect([server.last.body.cents, bike.euros]).to.eql([300, 3]);
    });
  });

  describe('decode and encode', () => {
    it('get the record and the param, chain, and never see null', () => {
      api.filter('times', (value, factor) => value * factor);
      const Bike = modelWith(
        { size: { decode: 'times', param: 10 } },
        {
          size: {
            chain: true,
            decode(value) {
              return `${value} ${this.unit}`;
            },
            encode: (text) => parseInt(text) / 10,
          },
          unit: 'cm',
        },
      );
      const bike = Bike.$buildRaw({ size: 5 });
      expect([bike.size, Bike.$buildRaw({ size: null }).size]).to.eql(['50 cm', null]);
      expect(['70 cm', null].map((size) => bike.$extend({ size }).$encode().size)).to.eql([7, null]);
    });

    it('apply to each item with [], and to the array without', () => {
      const Bike = modelWith({
        'sizes[]': { serialize: { decode: Number, encode: String } },
        tags: { decode: (tags) => tags.join() },
      });
      const bike = Bike.$buildRaw({ sizes: ['1', '02'], tags: ['a', 'b'] });
      bike.sizes.push(3);
      expect([bike.sizes, bike.tags, bike.$encode().sizes]).to.eql([[1, 2, 3], 'a,b', ['1', '02', '3']]);
    });

    it('notice an edit inside an instance', () => {
      const Bike = modelWith({ tags: { decode: (tags) => new Set(tags), encode: (tags) => [...tags] } });
      const bike = Bike.$buildRaw({ tags: ['a'] });
      bike.tags.add('b');
      expect(bike.$decode({ tags: ['c'] }).$encode()).to.eql({ tags: ['a', 'b'] });
    });

    it('name an unknown filter, and an encoder that fails', async () => {
      const Bike = modelWith({
        a: { decode: 'nope' },
        b: { encode: 'nope' },
        c: { encode: (text) => text.trim() },
      });
      expect(() => Bike.$buildRaw({ a: 1 })).to.throw(
        '"a" names the unknown filter "nope". Known filters: date',
      );
      expect(() => Bike.$build({ b: 1 }).$encode()).to.throw('"b" names the unknown filter');
      expect((await failureOf(Bike.$create({ c: 1 }))).message).to.contain('Bike: "c" cannot be encoded');
    });

    it('leave a plain Date as it is, drop functions, and use toJSON', () => {
      const at = new Date(0);
      const raw = modelWith()
        .$build({ at, run() {}, url: new URL('https://example.com/'), list: [() => {}] })
        .$encode();
      expect(raw).to.eql({ at, url: 'https://example.com/', list: [null] });
    });
  });

  describe('volatile', () => {
    const userWith = () => modelWith({ password: { volatile: true }, 'cards[].code': { volatile: true } });

    it('goes once its save succeeds, and not before', async () => {
      server.on('PUT /bikes/1', {}, 422);
      const user = userWith().$buildRaw({ id: 1, cards: [{ n: 1 }] });
      Object.assign(user, { password: 'secret' }).cards[0].code = 7;
      await failureOf(user.$save());
      await user.$save(['id']);
      expect(user.password).to.equal('secret');
      server.on('PUT /bikes/1', undefined);
      await user.$save();
      expect(server.last.body).to.eql({ id: 1, cards: [{ n: 1, code: 7 }], password: 'secret' });
      expect([data(user), user.$encode()]).to.eql(Array(2).fill({ id: 1, cards: [{ n: 1 }] }));
    });

    it('stays if it was set anew during the save', async () => {
      const user = userWith().$new(1).$update({ password: 'a' });
      user.password = 'b';
      expect((await user).password).to.equal('b');
    });
  });

  it('never sends a computed attribute, which may have a setter', () => {
    const Bike = modelWith({
      name: {
        computed: {
          get() {
            return `${this.brand} ${this.model}`;
          },
          set(name) {
            [this.brand, this.model] = name.split(' ');
          },
        },
      },
    });
    const bike = Bike.$build({ name: 'Trek Slash' });
    expect([bike.name, bike.$encode(), bike.toJSON()]).to.eql([
      'Trek Slash',
      ...Array(2).fill({ brand: 'Trek', model: 'Slash' }),
    ]);
  });

  it('gives plain JSON, with a bigint as text', () => {
    const bike = modelWith().$build({ n: 2n ** 64n, at: new Date(0), list: [undefined, { f() {} }] });
    expect(bike.toJSON()).to.eql({
      n: '18446744073709551616',
      at: '1970-01-01T00:00:00.000Z',
      list: [null, {}],
    });
  });
});
