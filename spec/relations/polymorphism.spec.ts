import { expect } from 'chai';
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
