import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { FindMany, PagedModel, Queries } from 'restmix/plugins';
import { AcmeApi } from '../../docs/examples/own-style.js';
import { api, failureOf, pluck, server, unhandled, useApi } from '../support/setup.js';

describe("the manual's own style", () => {
  useApi();
  const model = () =>
    api.model('/bikes').mix(Queries, PagedModel, AcmeApi, FindMany, { make: { map: 'brand' } });

  it('is the one that runs here, in under 40 lines', () => {
    const read = (path) => readFileSync(new URL(`../../docs/${path}`, import.meta.url), 'utf8');
    const source = read('examples/own-style.ts');
    expect(read('writing-a-style.md')).to.contain(`\`\`\`ts\n${source}\`\`\``);
    expect(source.split('\n').length).to.be.below(40);
  });

  it('filters, pages and finds many', async () => {
    const Bike = model();
    server.on('GET /bikes', ({ query, answer }) =>
      answer(query.has('after') ? { result: [{ id: 2 }] } : { result: [{ id: 1 }], cursor: 'c' }),
    );
    const bikes = await Bike.$query().where({ make: 'Trek' }).limit(1).$search().$fetchMore();
    expect([pluck(bikes, 'id'), bikes.$hasMore]).to.eql([[1, 2], false]);
    expect(Object.fromEntries(server.last.query)).to.eql({
      filter: '[{"field":"brand","op":"eq","value":"Trek"}]',
      size: '1',
      after: 'c',
    });
    await Bike.$populate([Bike.$new(1)]);
    expect(server.last.line).to.equal('GET /bikes?id=1');
    expect(() => Bike.$query().sort('id').$search()).to.throw('Acme only filters');
  });

  it('wraps a write, and reads its field errors', async () => {
    server.on('POST /bikes', { problems: { brand: 'is blank' } }, 400);
    expect((await failureOf(model().$create({ make: '' }))).fieldErrors).to.eql({ make: ['is blank'] });
    expect(server.last.body).to.eql({ input: { brand: '' } });
  });

  it('still fails with the refusal if reading those goes wrong', async () => {
    const Bike = model().mix({ 'Model.unpackErrors': (_, { data }) => data.errors });
    expect(await failureOf(Bike.$find(1))).to.deep.include({ status: 404, fieldErrors: {} });
    expect(pluck(unhandled.splice(0), 'name')).to.eql(['TypeError']);
  });
});
