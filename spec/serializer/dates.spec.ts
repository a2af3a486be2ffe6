import { expect } from 'chai';
import fc from 'fast-check';
import { createApi } from 'restmix';

describe('dates', () => {
  const zone = process.env.TZ;
  const modelWith = (at) => createApi().model('/events').mix({ at });
  afterEach(() => (zone === undefined ? delete process.env.TZ : (process.env.TZ = zone)));

  it('reads any instant as Date does', () => {
    const Event = modelWith({ serialize: 'date' });
    const property = fc.property(
      fc.date({ min: new Date('0001-01-01'), max: new Date('+010500-01-01'), noInvalidDate: true }),
      fc.boolean(),
      (date, isWhole) => {
        const at = isWhole ? date.toISOString().replace(/\.\d+/, '') : date.toISOString();
        expect(Event.$buildRaw({ at }).at).to.eql(new Date(at));
      },
    );
    fc.assert(property, { seed: 2, numRuns: 300, examples: [[new Date('2031-03-01T23:59:59.999Z'), false]] });
  });

  it('writes an untouched instant as it came, and a changed one in UTC', () => {
    const at = '2031-03-01T12:00:00.123456+02:00';
    const event = modelWith({ serialize: 'date' }).$buildRaw({ at });
    expect(event.$encode()).to.eql({ at });
    event.at.setUTCHours(1);
    expect(event.$encode()).to.eql({ at: '2031-03-01T01:00:00.123Z' });
  });

  it('refuses what is no date, and reads empty text as none', () => {
    for (const serialize of ['date', 'day']) {
      const Event = modelWith({ serialize });
      for (const at of ['soon', '01/02/2031', '2031-02-30', '2031-13-01T00:00:00Z', true]) {
        expect(() => Event.$buildRaw({ at }), `${at}`).to.throw(/cannot decode "at": .* is not a date/);
      }
      expect([Event.$buildRaw({ at: '' }).at, Event.$build({ at: '' }).$encode().at]).to.eql([null, null]);
      expect(() => Event.$build({ at: new Date(NaN) }).$encode()).to.throw('is not a date');
    }
  });

  for (const TZ of ['America/Los_Angeles', 'Pacific/Kiritimati', 'UTC']) {
    it(`keeps a day the same day in ${TZ}`, () => {
      process.env.TZ = TZ;
      const event = modelWith({ serialize: 'day' }).$buildRaw({ at: '2031-03-01' });
      expect([event.at.getMonth(), event.at.getDate()]).to.eql([2, 1]);
      expect([event.$encode(), event.toJSON()]).to.eql(Array(2).fill({ at: '2031-03-01' }));
      event.at.setDate(2);
      expect(event.$encode()).to.eql({ at: '2031-03-02' });
    });
  }

  it('formats in local time by a pattern', () => {
    process.env.TZ = 'Asia/Kolkata';
    const format = (param, at = new Date('2031-03-01T09:35:07.089Z')) =>
      modelWith({ encode: 'date', param }).$build({ at }).$encode().at;
    expect(format("yyyy-MM-dd'T'HH:mm:ss.SSSZ")).to.equal('2031-03-01T15:05:07.089+0530');
    expect(format("EEEE d MMM yy, h 'o''clock' a")).to.equal("Saturday 1 Mar 31, 3 o'clock PM");
    expect([format('dd', '2031-03-01'), format('dd', ''), format(undefined)]).to.eql([
      '01',
      null,
      '2031-03-01T09:35:07.089Z',
    ]);
    expect(modelWith({ decode: 'date' }).$buildRaw({ at: 0 }).at).to.eql(new Date(0));
  });
});
