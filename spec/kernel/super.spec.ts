import { expect } from 'chai';
import fc from 'fast-check';
import { createApi, mixin } from 'restmix';
import { api, failureOf, server, useApi } from '../support/setup.js';

describe('$super', () => {
  useApi();
  const wrapping = (letter) => ({
    word() {
      return `${letter}(${this.$super()})`;
    },
  });
  const bikeWith = (...parts) =>
    api
      .model('/bikes')
      .mix({ word: () => '.' }, ...parts)
      .$build();

  it('is the implementation that this one replaced, at any depth', () => {
    expect(bikeWith(wrapping('a'), wrapping('b'), wrapping('c')).word()).to.equal('c(b(a(.)))');
  });

  it('is right again after another method, or the same one on another record, has run', () => {
    const bike = bikeWith(wrapping('a'), {
      word(other) {
        return (other?.word() ?? '') + this.toJSON().name + this.$super();
      },
    });
    bike.name = 'x';
    expect(bike.word(bike.$type.$build({ name: 'y' }))).to.equal('ya(.)xa(.)');
  });

  it('is right again after a method has thrown', () => {
    const bike = bikeWith({
      fail() {
        throw new Error('no');
      },
      word() {
        expect(() => this.fail()).to.throw('no');
        return this.$super();
      },
    });
    expect(bike.word()).to.equal('.');
  });

  it('stays bound when it is copied, for callbacks and later', async () => {
    const Bike = api.model('/bikes').mix(
      {
        word() {
          return this.name;
        },
      },
      {
        async word() {
          const next = this.$super;
          await null;
          return next() + next();
        },
      },
    );
    const words = ['a', 'b'].map((name) => Bike.$build({ name }).word());
    expect(await Promise.all(words)).to.eql(['aa', 'bb']);
  });

  it('says so when it is read after an await', async () => {
    const bike = bikeWith({
      async word() {
        await null;
        return this.$super();
      },
    });
    expect((await failureOf(bike.word())).message).to.match(
      /Bike: \$super was read after an await.*const next/,
    );
  });

  it('says so when there is nothing to call', () => {
    const bike = api.model('/bikes').mix(wrapping('a')).$build();
    expect(() => bike.word()).to.throw('"word" overrides nothing');
  });

  it("is each target's own, for a method that has several", async () => {
    server.on('GET /bikes', []);
    const Bike = api.model('/bikes').mix({
      'Scope.$search'(params) {
        return this.$super({ inStock: true, ...params });
      },
    });
    await Bike.$search({ a: 1 });
    await Bike.$collection({ b: 2 }).$search();
    expect(server.lines).to.eql(['GET /bikes?inStock=true&a=1', 'GET /bikes?b=2&inStock=true']);
  });

  it('has nothing left once null has taken the overrides off', () => {
    const overrides = { 'Scope.$url': () => 'x', toJSON: () => 'x', $isNew: () => 'x' };
    const Bike = api
      .model('/bikes')
      .mix(overrides, { 'Scope.$url': null, toJSON: null, $isNew: null, size: null });
    expect([Bike.$url(), Bike.$new().toJSON(), Bike.$new().$isNew()]).to.eql([
      '/bikes',
      { size: null },
      true,
    ]);
  });

  it('is reached by the built-ins, which go through the public methods', async () => {
    server.on('GET /bikes/1', { id: 1 });
    const calls = [];
    const noting = (path) => ({
      [path](...args) {
        calls.push(path);
        return this.$super(...args);
      },
    });
    const Bike = api
      .model('/bikes')
      .mix(['$fetch', 'Model.unpack', '$decode', '$encode', 'Model.pack'].map(noting));
    await (await Bike.$find(1)).$save();
    expect(calls).to.eql(['$fetch', 'Model.unpack', '$decode', '$encode', 'Model.pack']);
  });

  it('runs each layer of any stack once, outermost first', () => {
    const layer = fc.record({
      style: fc.constantFrom('direct', 'copy', 'nested', 'silent'),
      via: fc.constantFrom('mix', 'twice', 'model', 'array'),
    });
    const property = fc.property(fc.array(layer, { maxLength: 12 }), fc.nat(12), (layers, rebased) => {
      const own = createApi();
      const parts = layers.map(({ style, via }, index) => {
        const methods = {
          direct(trace) {
            return this.$super([...trace, index]);
          },
          copy(trace) {
            const next = this.$super;
            return [trace].flatMap((before) => next([...before, index]));
          },
          nested(trace) {
            this.other();
            return this.$super([...trace, index]);
          },
        };
        const part = mixin(style === 'silent' ? { [`unrelated${index}`]() {} } : { run: methods[style] });
        const forms = { mix: () => part, twice: () => mixin(part, part), array: () => [[part]] };
        return via === 'model' ? createApi().model().mix(part) : forms[via]();
      });
      own.rebase({ run: (trace) => trace, other() {} }, ...parts.slice(0, rebased));
      const Model = parts.reduce((model, part) => model.mix(part), own.model('/things'));
      const expected = layers.flatMap(({ style }, index) => (style === 'silent' ? [] : index)).reverse();
      expect(Model.$build().run([])).to.eql(expected);
    });
    fc.assert(property, { seed: 1, numRuns: 100 });
  });
});
