import { expect } from 'chai';
import { createApi, mixin } from 'restmix';
import sinon from 'sinon';
import { data } from '../support/setup.js';

describe('mixins', () => {
  let api;
  beforeEach(() => (api = createApi()));

  it('takes definitions, functions, mixins, models, arrays and names, in order', () => {
    const order = [];
    const step = (name) => () => void order.push(name);
    const Base = createApi().model('/base').mix(step('model'));
    order.length = 0;
    api.register({ Named: mixin(step('name')) });
    api.model('/bikes').mix(step('function'), mixin(step('mixin')), Base, [step('array'), ['Named']]);
    expect(order).to.eql(['function', 'mixin', 'model', 'array', 'name']);
  });

  it('applies a mixin once, however often it is included', () => {
    const hook = sinon.spy();
    const Shared = mixin({ $hooks: { 'after-init': hook } });
    const Bike = api.rebase(Shared).model('/bikes').mix(mixin(Shared), [Shared]).mix(Shared);
    Bike.$build();
    expect(hook.callCount).to.equal(1);
  });

  it('changes the model itself, records that exist included', () => {
    const Bike = api.model('/bikes');
    const bike = Bike.$build();
    const bikes = Bike.$collection();
    expect(Bike.mix({ ring: () => 'ring', 'Collection.size': () => 0 })).to.equal(Bike);
    expect([bike.ring(), bikes.size()]).to.eql(['ring', 0]);
  });

  it("inherits another model's chain, but not its URL or its name", () => {
    const Vehicle = api.model('/vehicles').mix({ wheels: 4, honk: () => 'honk' });
    const Bike = api.model('/bikes').mix('Vehicle', { wheels: 2 });
    const bike = new Bike();
    expect([bike.wheels, bike.honk(), Bike.$url(), Bike.identity()]).to.eql([2, 'honk', '/bikes', 'bike']);
    expect([bike instanceof Bike, bike instanceof Vehicle, new Vehicle() instanceof Bike]).to.eql([
      true,
      true,
      false,
    ]);
    expect({} instanceof Bike).to.equal(false);
  });

  it('rebases every model of one API, and of no other', () => {
    expect(api.rebase({ $config: { primaryKey: '_id' } })).to.equal(api);
    expect(api.model('/bikes').getProperty('primaryKey')).to.equal('_id');
    expect(createApi().model('/bikes').getProperty('primaryKey')).to.equal('id');
    expect(() => api.rebase({})).to.throw('rebase() came after the first model');
  });

  it('finds a name among the registered, then outside, then among the models', () => {
    const from = (place) => mixin({ place });
    const placeOf = () => api.model('/bikes').mix('Part').$build().place;
    api.model('/parts').mix({ place: 'older model' });
    api.model('/v2/parts').mix({ place: 'model' });
    expect(placeOf()).to.equal('model');
    api.configure({ resolve: (name) => (name === 'Part' ? from('outside') : undefined) });
    expect(placeOf()).to.equal('outside');
    api.register({ Part: from('registered') });
    expect(placeOf()).to.equal('registered');
    expect(() => api.model('/shops').mix('Prat')).to.throw(
      /Shop: cannot mix "Prat". Known names: Part, part, bike/,
    );
  });

  it('puts a method on each object that its target stands for', () => {
    const targets = ['Model', 'Record', 'Collection', 'List', 'Scope', 'Resource', 'Dummy'];
    const Bike = api
      .model('/bikes')
      .mix(Object.fromEntries(targets.map((name) => [`${name}.on${name}`, () => 1])));
    const namesOn = (object) => targets.filter((name) => `on${name}` in object);
    expect(namesOn(Bike)).to.eql(['Model', 'Scope']);
    expect(namesOn(Bike.$new())).to.eql(['Record', 'Resource']);
    expect(namesOn(Bike.$collection())).to.eql(['Collection', 'List', 'Scope', 'Resource']);
    expect(namesOn(Bike.list())).to.eql(['List', 'Resource']);
    expect(namesOn(Bike.dummy())).to.eql(['Resource', 'Dummy']);
  });

  describe('the builder', () => {
    it('is chainable, and does all that a definition does', () => {
      const Bike = api.model('/bikes').mix(function (builder) {
        expect(builder).to.equal(this);
        this.setProperty('colour', 'red')
          .setUrlPrefix('/v1')
          .setPrimaryKey('code')
          .define('ring', () => 'ring')
          .define('Model', { count: () => 7 })
          .on('after-init', function () {
            this.seen = true;
          })
          .describe({ bell: true })
          .attribute('size', { init: 1 })
          .attrDefault('wheels', 2)
          .attrMask('secret')
          .attrMap('made', 'stats.made')
          .attrDecoder('year', Number)
          .attrEncoder('year', String)
          .attrSerializer('soldAt', 'date')
          .attrVolatile('pin')
          .attrComputed('twice', (bike) => bike.wheels * 2)
          .attrMeta('wheels', { unit: 'pieces' })
          .attrMeta('wheels', { max: 3 });
      });
      const bike = Bike.$buildRaw({ code: 'a', secret: 1, year: '2020', stats: { made: 1 }, soldAt: 0 });
      expect(data(bike)).to.eql({
        ...{ bell: true, size: 1, wheels: 2, seen: true },
        ...{ code: 'a', year: 2020, stats: {}, made: 1, soldAt: new Date(0) },
      });
      expect([bike.$url(), bike.ring(), bike.twice, Bike.count()]).to.eql(['/v1/bikes/a', 'ring', 4, 7]);
      expect([Bike.getProperty('colour'), Bike.getProperty('other', 5)]).to.eql(['red', 5]);
      expect(Bike.getMeta('wheels')).to.eql({ unit: 'pieces', max: 3 });
    });

    it('lets a mixin add a builder method, a modifier and a block', () => {
      const Units = mixin.adding(function () {
        this.extend(
          'attrUnit',
          function (name, unit, factor = 1) {
            this.attrDecoder(name, (value) => `${value * factor} ${unit}`);
          },
          ['unit', 'factor'],
        );
        this.block('$sounds', function (sounds) {
          for (const sound of sounds) this.define(sound, () => sound);
        });
      });
      const Bike = api
        .model('/bikes')
        .mix(Units, { size: { unit: 'cm', factor: 100 }, $sounds: ['ring'] }, (builder) =>
          builder.attrUnit('mass', 'kg').attrDefault('wheels', 2),
        );
      const bike = Bike.$buildRaw({ size: 2, mass: 9 });
      expect([bike.size, bike.mass, bike.wheels, bike.ring()]).to.eql(['200 cm', '9 kg', 2, 'ring']);
      expect(() => api.model('/shops').mix({ size: { unit: 'cm' } })).to.throw('unknown modifier "unit"');
    });
  });

  describe('a wrong definition names the model, the key and the fix', () => {
    const getter = Object.defineProperty({}, 'title', { get: () => 1, enumerable: true });
    const cases = [
      [{ size: { decod: 'x' } }, '"size" has the unknown modifier "decod". Did you mean "decode"?'],
      [{ size: { force: true } }, '"force" on "size" only works beside map'],
      [{ size: { mask: 'X' } }, '"mask" on "size" is "X". Give true, letters of CRU'],
      [{ size: { decode: 1 } }, '"decode" on "size" is a number'],
      [{ size: { serialize: 'dates' } }, 'Did you mean "date"?'],
      [{ size: { serialize: {} } }, '"serialize" on "size" is an object'],
      [{ size: { map: '' } }, '"map" on "size" is ""'],
      [{ size: { computed: 1 } }, '"computed" on "size" is a number'],
      [{ 'a.b': { computed: () => 1 } }, '"a.b" is nested'],
      [{ 'tags[].size': { init: 1 } }, 'is inside an array'],
      [{ 'a..b': { init: 1 } }, 'is not an attribute path'],
      [{ toJSON: { init: 1 } }, `Use another name with map: 'toJSON'`],
      [{ '@find'() {} }, `Write 'Scope.find'`],
      [{ '^find'() {} }, `Write 'Model.find'`],
      [{ '~beforeSave'() {} }, `Write $hooks: { 'before-save'`],
      [{ PRIMARY_KEY: '_id' }, 'Write $config: { primaryKey'],
      [{ $config: { JSON_META: '.' } }, 'Write "jsonMeta"'],
      [{ $config: { primarykey: 'a' } }, 'Did you mean "primaryKey"?'],
      [{ $config: { primaryKey: [] } }, '$config.primaryKey must be a key or an array'],
      [{ $config: { arrayFormat: 'commas' } }, '$config.arrayFormat must be'],
      [{ $config: 1 }, '"$config" is a number'],
      [{ $hoks: {} }, 'Did you mean "$hooks"?'],
      [{ $hooks: { 'befor-save'() {} } }, 'Did you mean "before-save"?'],
      [{ $hooks: { beforeSave() {} } }, 'Did you mean "before-save"?'],
      [{ $hooks: { 'before-save': 1 } }, 'the hook "before-save" is a number'],
      [{ $extend: { Recrod: { a() {} } } }, 'Did you mean "Record"?'],
      [{ $extend: { Record: { a: 1 } } }, 'the method "Record.a" is a number'],
      [{ $extend: { Record: getter } }, '"Record.title" is a getter'],
      [{ $pk() {} }, '"$pk" is a property'],
      [getter, 'Write title: { computed()'],
      [undefined, 'cannot mix undefined'],
      [(builder) => builder.attribute('a', 1), 'the modifiers of "a" are a number'],
      [(builder) => builder.attrMeta('a', 1), '"attrMeta" on "a" is a number'],
      [(builder) => builder.extend('a', 1), 'the builder method "a" is a number'],
      [(builder) => builder.block('routes', () => {}), 'must be named "$routes"'],
      [(builder) => builder.stage('retyr', () => {}), 'Did you mean "retry"?'],
      [(builder) => builder.stage('retry', 1), 'the stage "retry" got a number'],
    ];
    for (const [part, message] of cases) {
      it(message, () => {
        const Bike = api.model('/bikes');
        expect(() => Bike.mix(part)).to.throw(/^Bike: /);
        expect(() => Bike.mix(part)).to.throw(message);
      });
    }
  });

  it('refuses wrong arguments to the API', () => {
    expect(() => createApi({ baseURL: '/' })).to.throw('Did you mean "baseUrl"?');
    expect(() => createApi({ timeout: '1' })).to.throw('The option "timeout" is text');
    expect(() => createApi({ timeout: -1 })).to.throw('0 or more');
    expect(() => createApi('/api')).to.throw('must be an object');
    expect(() => api.model({ wheels: 2 })).to.throw('pass a definition to mix()');
    expect(() => api.singleton()).to.throw('needs a URL');
    expect(() => api.register({ Bike: undefined })).to.throw('Cannot register "Bike"');
    expect(() => api.filter('up', 1)).to.throw('The filter "up" is a number');
  });
});
