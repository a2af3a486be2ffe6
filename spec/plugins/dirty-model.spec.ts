import { expect } from 'chai';
import { DirtyModel } from 'restmix/plugins';
import { AMSApi } from 'restmix/styles';
import { api, data, failureOf, pluck, server, useApi } from '../support/setup.js';

describe('DirtyModel', () => {
  useApi();
  const ROW = { id: 1, brand: 'Trek', dim: { height: 1, width: 2 }, tags: ['a'], at: '2031-03-01T00:00:00Z' };
  const load = (definition = {}, row: object = ROW) =>
    api
      .model('/bikes')
      .mix(DirtyModel, { at: { serialize: 'date' } }, definition)
      .$buildRaw(row);

  describe('$dirty', () => {
    it('lists changed paths at any depth, and an array as one value', () => {
      const bike = load();
      expect(bike.$dirty()).to.eql([]);
      bike.dim.height = 5;
      bike.tags.push('b');
      bike.at.setUTCFullYear(2040);
      bike.color = 'red';
      delete bike.brand;
      expect(bike.$dirty()).to.eql(['brand', 'dim.height', 'tags', 'at', 'color']);
      expect(['dim', 'dim.height', 'dim.width', 'id', 'di'].map((path) => bike.$dirty(path))).to.eql([
        true,
        true,
        false,
        false,
        false,
      ]);
    });

    it('counts a value that is set back, or set to an equal one, as unchanged', () => {
      const bike = load();
      bike.brand = 'Giant';
      Object.assign(bike, { brand: 'Trek', dim: { width: 2, height: 1 }, at: new Date(ROW.at) });
      expect(bike.$dirty()).to.eql([]);
    });

    it('hides the children of a replaced parent', () => {
      const bike = load();
      bike.dim = null;
      expect(bike.$dirty()).to.eql(['dim']);
      expect([bike.$dirty('dim.height'), bike.$dirty('dim.depth')]).to.eql([true, false]);
    });

    it('stops at an object whose keys a path cannot name', async () => {
      const bike = load({}, { id: 1, labels: { 'a.b': 1, c: 2 } });
      bike.labels['a.b'] = 3;
      expect(bike.$dirty()).to.eql(['labels']);
      await bike.$saveChanges();
      expect(server.last.body).to.eql({ labels: { 'a.b': 3, c: 2 } });
    });

    it("takes the caller's own test", () => {
      const bike = load();
      const differs = (now, before) => String(now).toLowerCase() !== String(before).toLowerCase();
      Object.assign(bike, { brand: 'TREK', tags: ['z'] });
      expect(bike.$dirty(differs)).to.eql(['tags']);
      expect([bike.$dirty('brand', differs), bike.$dirty('tags', differs)]).to.eql([false, true]);
      expect(bike.$dirty('id', (now, before) => now === 1 && before === 1)).to.equal(true);
    });

    it('leaves out defaults, and what no save could send', () => {
      const bike = load(
        { color: 'red', selected: { mask: true }, secret: { mask: 'R' }, 'dim.note': { mask: true } },
        { ...ROW, secret: 'x' },
      );
      bike.selected = true;
      bike.dim.note = 'local';
      expect(bike.$dirty()).to.eql([]);
      bike.color = 'blue';
      expect(bike.$changes()).to.eql({ color: { now: 'blue', before: 'red' } });
    });

    it('is clean after a save, but for what was edited meanwhile', async () => {
      const bike = load();
      bike.brand = 'Giant';
      bike.$save();
      const request = await server.next();
      bike.dim.width = 9;
      expect(bike.$dirty()).to.eql(['brand', 'dim.width']);
      request.answer();
      await bike;
      expect(bike.$dirty()).to.eql(['dim.width']);
    });

    it('is clean after saving a name that the wire spells another way', async () => {
      const bike = api.model('/bikes').mix(AMSApi, DirtyModel).$buildRaw({ id: 1 });
      bike.imageURL = 'x.png';
      await bike.$saveChanges();
      expect(bike.$dirty()).to.eql([]);
    });

    it('refuses a path that is not text', () => {
      expect(() => load().$dirty(['brand'] as never)).to.throw(
        'Bike: $dirty takes an attribute path, and got an array',
      );
    });
  });

  describe('relations', () => {
    const related = () =>
      load(
        {
          owner: { belongsTo: api.model('/users') },
          parts: { belongsToMany: api.model('/parts') },
          lock: { nests: api.model() },
          repairs: { nests: api.model() },
          notes: { hasMany: api.model() },
        },
        { id: 1, ownerId: 2, partIds: [3], lock: { code: 1 }, repairs: [{ cost: 1 }], notes: [{ id: 1 }] },
      );

    it('count where the host writes them', async () => {
      const bike = related();
      bike.owner.name = 'its own record';
      bike.notes.$clear();
      bike.ownerId = '2';
      expect(bike.$dirty()).to.eql([]);

      bike.ownerId = 5;
      bike.parts.push(4);
      bike.lock.code = 2;
      bike.repairs[0].cost = 7;
      expect(bike.$dirty()).to.eql(['owner', 'parts', 'lock.code', 'repairs']);
      expect(bike.$dirty('ownerId')).to.equal(true);
      await bike.$saveChanges();
      expect(server.last.body).to.eql({
        ownerId: 5,
        partIds: [3, 4],
        lock: { code: 2 },
        repairs: [{ cost: 7 }],
      });
      expect(bike.$dirty()).to.eql([]);
    });

    it('are restored to the same objects', () => {
      const bike = related();
      const { owner, parts, lock, repairs } = bike;
      const [repair] = repairs;
      Object.assign(bike, { owner: null, lock: null });
      parts.length = 0;
      repair.cost = 5;
      repairs.pop();
      bike.$restore();
      expect(bike.$dirty()).to.eql([]);
      expect([bike.owner, bike.parts, bike.lock, bike.repairs[0]]).to.have.ordered.members([
        owner,
        parts,
        lock,
        repair,
      ]);
      expect([pluck(parts, '$pk'), repair.cost]).to.eql([[3], 1]);
    });

    it('become unknown again if they were never loaded', () => {
      const bike = related().$type.$buildRaw({ id: 2 });
      bike.$extend({ owner: 1, parts: [], lock: { code: 1 } });
      expect(bike.$dirty()).to.eql(['owner', 'parts', 'lock']);
      expect(bike.$restore().$encode()).to.eql({ id: 2 });
    });
  });

  describe('$restore', () => {
    it('takes back one path, or all', () => {
      const bike = load();
      const before = structuredClone(data(bike));
      Object.assign(bike, { brand: 'Giant', color: 'red', dim: { height: 7, width: 8, depth: 9 } });
      bike.$restore('dim.height');
      expect(bike.$dirty()).to.eql(['brand', 'dim.width', 'dim.depth', 'color']);
      expect(data(bike.$restore())).to.eql(before);
      bike.tags.push('b');
      expect(bike.$restore('tags').tags).to.eql(['a']);
      expect(server.requests).to.eql([]);
    });

    it('gives a new record its defaults back', () => {
      const Bike = api
        .model('/bikes')
        .mix(DirtyModel, { tags: { init: () => new Set(['a']) }, color: 'red' });
      const bike = Bike.$build({ brand: 'Trek', color: 'blue' });
      bike.tags.add('b');
      expect(data(bike.$restore())).to.eql({ tags: new Set(['a']), color: 'red' });
      expect(bike.$dirty()).to.eql([]);
    });
  });

  describe('$saveChanges', () => {
    it('patches just the changes, and sends nothing if there are none', async () => {
      const bike = load();
      await bike.$saveChanges();
      bike.dim.height = 5;
      await bike.$saveChanges().$saveChanges();
      expect(server.lines).to.eql(['PATCH /bikes/1']);
      expect(server.last.body).to.eql({ dim: { height: 5 } });
    });

    it('sends what was removed as null', async () => {
      const bike = load();
      delete bike.brand;
      delete bike.dim.width;
      await bike.$saveChanges();
      expect(server.last.body).to.eql({ brand: null, dim: { width: null } });
      expect(bike.$dirty()).to.eql([]);
    });

    it('sends a changed object whole to a server that does not merge, as Rails does not', async () => {
      const bike = api.model('/bikes').mix(DirtyModel, AMSApi).$buildRaw(ROW);
      bike.dim.height = 5;
      await bike.$saveChanges();
      expect(server.last.body).to.eql({ bike: { dim: { height: 5, width: 2 } } });
    });

    it('creates a new record, and keeps the changes if the save fails', async () => {
      server.on('POST /bikes', { id: 1 }).on('PATCH /bikes/1', {}, 422);
      const bike = await api.model('/bikes').mix(DirtyModel).$build({ brand: 'Trek' }).$saveChanges();
      expect([bike.$pk, bike.$dirty()]).to.eql([1, []]);
      bike.brand = '';
      expect((await failureOf(bike.$saveChanges())).status).to.equal(422);
      expect(bike.$dirty()).to.eql(['brand']);
    });
  });
});
