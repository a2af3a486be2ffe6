import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { createApi, mixin } from 'restmix';
import { api, failureOf, server, useApi } from '../support/setup.js';

describe('nothing outlives its use', () => {
  useApi();

  it('shares nothing between two APIs, even through one mixin', () => {
    const Shared = mixin({ size: { decode: 'double' }, parts: { hasMany: 'Part' } });
    api.filter('double', (n) => n * 2).model('/parts');
    const [Ours, Theirs] = [api, createApi()].map((one) => one.model('/bikes').mix(Shared));
    Ours.mix({ ring() {} });
    expect([Ours.$buildRaw({ id: 1, size: 1 }).size, Ours.$new(1).parts.length, Theirs.$new().ring]).to.eql([
      2,
      0,
      undefined,
    ]);
    expect(() => Theirs.$buildRaw({ size: 1 })).to.throw('unknown filter');
    expect(() => Theirs.$new(1).parts).to.throw('unknown model');
  });

  it('cancels what is in flight on dispose, and sends no more', async () => {
    const Bike = api.model('/bikes');
    const arrival = server.next();
    const bike = Bike.$find(1).$save();
    const request = await arrival;
    api.dispose();
    await request.closed;
    expect((await failureOf(bike)).name).to.equal('CanceledError');
    expect((await failureOf(Bike.$find(1))).message).to.contain('has been disposed');
    expect(server.lines).to.eql(['GET /bikes/1']);
  });

  it('lets a process end after its work, and frees what it no longer holds', async () => {
    server.on('GET /bikes', [{ id: 1 }]).on('GET /bikes/2', () => {});
    const program = `
      import { createApi } from 'restmix';
      const api = createApi({ baseUrl: '${server.url}', timeout: 600_000, onError() {} });
      const Bike = api.model('/bikes');
      const load = async () => new WeakRef((await Bike.$search().$then(async () => {}))[0]);
      const loaded = await load();
      await Bike.$find(1).catch(() => {});
      await new Promise((resolve) => setTimeout(resolve, 10));
      gc();
      console.log(loaded.deref() === undefined ? 'freed' : 'held');
      Bike.$find(2).$then(() => new Promise(() => {}));
      api.dispose();`;
    const flags = ['--expose-gc', '--import=./spec/support/register.js', '--input-type=module'];
    const { stdout } = await promisify(execFile)(process.execPath, [...flags, '-e', program], {
      env: {},
      timeout: 15_000,
    });
    expect(stdout).to.equal('freed\n');
  });
});
