import { expect } from 'chai';
import { AMSApi } from 'restmix/styles';
import { api, pluck, server, useApi } from '../support/setup.js';

describe('polymorphism', () => {
  useApi();

  describe('by subtypes', () => {
    let Vehicle, Bike, Car;
    beforeEach(() => {
      Vehicle = api.model('/vehicles').mix({
        $config: { subtypes: { bike: () => Bike, car: 'Car' } },
        maker: { belongsTo: api.model('/makers') },
      });
      Bike = api.model().mix(Vehicle, { wheels: 2 });
      Car = api.model('/cars').mix(Vehicle, { wheels: 4 });
    });

    it('reads each row of a list as the model that its type names', async () => {
      server.on('GET /vehicles', [
        { id: 1, type: 'bike' },
        { id: 1, type: 'car' },
        { id: 3, type: 'boat' },
      ]);
      const vehicles = await Vehicle.$search();
      expect(pluck(vehicles, '$type')).to.have.ordered.members([Bike, Car, Vehicle]);
      expect(vehicles.map((vehicle) => vehicle.$url())).to.eql(['/vehicles/1', '/cars/1', '/vehicles/3']);
      expect(vehicles.map((vehicle) => [vehicle instanceof Vehicle, vehicle instanceof Car])).to.eql([
        [true, false],
        [true, true],
        [true, false],
      ]);
    });

    it('turns a record into its type when that arrives, with what was set meanwhile', async () => {
      server.on('GET /vehicles/1', { id: 1, type: 'bike', makerId: 1 });
      const found = await Object.assign(Vehicle.$find(1), { maker: 2 });
      expect([found.$type === Bike, found.wheels, found.makerId]).to.eql([true, 2, 2]);
    });

    it('turns a record that it created into its type, with its decoders, and lists it once', async () => {
      const row = { id: 1, type: 'bike', at: '2031-03-01T00:00:00Z' };
      server.on('POST /vehicles', row).on('GET /vehicles', [{ id: 1 }, row]);
      Bike.mix({ at: { serialize: 'date' } });
      const vehicles = Vehicle.$collection();
      const bike = await Object.assign(vehicles.$create({ type: 'bike', at: row.at }), { late: 1 });
      expect([bike.$type === Bike, bike.at, bike.late]).to.eql([true, new Date(row.at), 1]);
      expect([...(await vehicles.$fetch())]).to.have.ordered.members([bike]);
    });

    it("gives a subtype with no URL its base's URL and name, and writes its type", async () => {
      const Skate = api.model().mix(Vehicle, AMSApi);
      Vehicle.mix({ $config: { subtypes: { skate: Skate } } });
      server.on('POST /vehicles', { vehicle: { id: 1 } });
      await Skate.$create().$destroy();
      expect([server.lines, server.requests[0].body]).to.eql([
        ['POST /vehicles', 'DELETE /vehicles/1'],
        { vehicle: { type: 'skate' } },
      ]);
      expect(
        api
          .model('/shops')
          .mix({ stock: { hasMany: 'Vehicle' } })
          .$new(1).stock.$type,
      ).to.equal(Vehicle);
    });

    it("goes on at a subtype's own URL, and finds side-loads under its name", () => {
      expect(Vehicle.$buildRaw({ id: 1, type: 'car' }).$url()).to.equal('/cars/1');
      const Garage = api.model('/garages').mix(AMSApi, { vehicle: { belongsTo: Vehicle } });
      const { vehicle } = Garage.$new().$unwrap({
        garage: { vehicle_id: 1 },
        cars: [{ id: 1, type: 'car' }],
      });
      expect(vehicle.wheels).to.equal(4);
    });

    it('keeps one record for a key whose rows name a type only at times', () => {
      const vehicles = Vehicle.$collection().$decode([{ id: 2 }]);
      const [car] = vehicles;
      vehicles
        .$decode([{ id: 2, type: 'car' }])
        .$reset()
        .$decode([{ id: 2, n: 1 }]);
      expect([vehicles.length, vehicles[0] === car, car.wheels, car.n]).to.eql([1, true, 4, 1]);
    });

    it('turns it back if the answer is bad', () => {
      const vehicle = Vehicle.$new(1);
      expect(() => vehicle.$unwrap({ type: 'bike', makerId: true })).to.throw('expected a key');
      expect([vehicle.$type === Vehicle, vehicle instanceof Bike, vehicle.wheels]).to.eql([
        true,
        false,
        undefined,
      ]);
    });

    it('applies to references too', () => {
      const Garage = api.model('/garages').mix({ vehicles: { belongsToMany: Vehicle } });
      const { vehicles } = Garage.$buildRaw({
        vehicles: [
          { id: 1, type: 'bike' },
          { id: 2, type: 'car' },
        ],
      });
      expect(vehicles.map((vehicle) => [vehicle.wheels, vehicle.$url()])).to.eql([
        [2, '/vehicles/1'],
        [4, '/cars/2'],
      ]);
    });
  });

  describe('by a type beside the key', () => {
    let User, Bike, Note;
    beforeEach(() => {
      [User, Bike] = [api.model('/users'), api.model('/bikes')];
      Note = api.model('/notes').mix({ subject: { belongsTo: { User, Bike: 'Bike' } } });
    });

    it('reads and writes the type with the key', async () => {
      const note = Note.$buildRaw({ id: 1, subjectId: 5, subjectType: 'User' });
      expect([note.subject.$url(), note.$encode()]).to.eql([
        '/users/5',
        { id: 1, subjectId: 5, subjectType: 'User' },
      ]);
      note.subject = Bike.$new(5);
      await note.$decode({ subjectId: 5, subjectType: 'User' }).$save(['subject']);
      expect(server.last.body).to.eql({ subjectId: 5, subjectType: 'Bike' });
      expect(note.$decode({ subjectId: 6 }).$extend({ subject: 7 }).subject.$url()).to.equal('/bikes/7');
      expect(note.$extend({ subject: null }).$encode()).to.eql({ id: 1, subjectId: null, subjectType: null });
    });

    it('takes the key and the type one by one, in either order', () => {
      const parts = { subjectType: 'Bike', subjectId: 6 };
      const loaded = Note.$buildRaw({ subjectId: 5, subjectType: 'User' });
      for (const note of [
        loaded.$extend(parts),
        Note.$build(parts),
        Note.$build({ subjectId: 6, subjectType: 'Bike' }),
      ]) {
        expect([note.subject.$url(), note.subjectType, note.$encode()]).to.eql(['/bikes/6', 'Bike', parts]);
      }
      expect(loaded.$extend({ subjectId: null }).subject).to.equal(null);
      expect(() => Note.$build({ subjectId: 6 }).$encode()).to.throw('has a key but no type');
      expect(() => Note.$build({ subjectType: 'Shop' })).to.throw('takes the type User or Bike');
    });

    it('has the type in its JSON, from which it can be built again', () => {
      const json = Note.$buildRaw({ subjectId: 5, subjectType: 'User' }).toJSON();
      expect([json, Note.$build(json).subject.$url()]).to.eql([
        { subjectType: 'User', subject: 5 },
        '/users/5',
      ]);
    });

    it('finds the type in inline data', () => {
      expect(Note.$buildRaw({ subject: { id: 5, type: 'Bike' } }).subject).to.be.instanceOf(Bike);
    });

    it('refuses a type that it does not know', () => {
      expect(() => Note.$buildRaw({ subjectId: 5, subjectType: 'Shop' })).to.throw(
        '"subjectType" to be "User" or "Bike"',
      );
      expect(() => Note.$build({ subject: 5 })).to.throw('takes a record of User or Bike');
      expect(() => Note.$build({ subject: Note.$new(1) })).to.throw('and got a Note record');
    });
  });
});
