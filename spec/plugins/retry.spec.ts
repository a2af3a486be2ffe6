import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { Retry, type RetryOptions } from 'restmix/plugins';
import type { Received } from '../support/server.js';
import { api, failureOf, server, useApi } from '../support/setup.js';

type Step = number | 'drop' | [status: number, headers: Record<string, string>];

/** Answers a line with each step in turn, and then with the last. */
function script(line: string, ...steps: Step[]): void {
  server.on(line, (request: Received) => {
    const step = steps.length > 1 ? steps.shift()! : steps[0]!;
    if (step === 'drop') request.response.destroy();
    else if (typeof step === 'number') request.answer({ id: 1 }, step);
    else request.answer({ id: 1 }, ...step);
  });
}

const model = (options?: RetryOptions) => api.model('/bikes').mix(Retry({ delay: 1, ...options }));
const timers = () => process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length;

describe('Retry', () => {
  useApi();

  it('repeats a read after a passing failure, and runs the hooks once', async () => {
    script('GET /bikes/1', 503, 'drop', 429, 200);
    const heard: string[] = [];
    const Bike = model().mix({
      $hooks: {
        'before-request': () => heard.push('before'),
        'after-request-error': () => heard.push('error'),
      },
    });
    expect((await Bike.$find(1)).id).to.equal(1);
    expect([server.lines.length, heard]).to.eql([4, ['before']]);
  });

  it('gives the last failure once the retries are used up', async () => {
    script('GET /bikes/1', 500, 502);
    script('GET /bikes/2', 'drop');
    const Bike = model({ retries: 1 });
    expect((await failureOf(Bike.$find(1))).status).to.equal(502);
    expect((await failureOf(Bike.$find(2))).name).to.equal('NetworkError');
    expect(server.lines).to.have.length(4);
  });

  it('repeats only the listed statuses', async () => {
    script('GET /bikes/1', 409, 503);
    expect((await failureOf(model({ statuses: [409] }).$find(1))).status).to.equal(503);
    expect(server.lines).to.have.length(2);
  });

  it('repeats a POST or a PATCH only with an Idempotency-Key', async () => {
    script('POST /bikes', 'drop', 503, 201);
    script('PATCH /bikes/1', 503);
    const Bike = model();
    await failureOf(Bike.$create({}));
    await failureOf(Bike.$new(1).$update({ brand: 'Trek' }));
    expect(server.lines).to.have.length(2);
    await Bike.$build({})
      .$on('before-save', (request) => void (request.headers['idempotency-KEY'] = 'k'))
      .$save();
    expect(server.requests.slice(2).map(({ headers }) => headers['idempotency-key'])).to.eql(['k', 'k']);
  });

  it('takes a 404 as success only after a DELETE that may have worked', async () => {
    script('DELETE /bikes/1', 'drop', 404);
    script('DELETE /bikes/2', 504, 410);
    script('DELETE /bikes/3', 429, 503, 404);
    script('GET /bikes/4', 'drop', 404);
    const Bike = model();
    expect((await Bike.$new(1).$destroy()).$destroyed).to.equal(true);
    expect((await Bike.$new(2).$destroy()).$destroyed).to.equal(true);
    expect((await failureOf(Bike.$new(3).$destroy())).status).to.equal(404);
    expect((await failureOf(Bike.$find(4))).status).to.equal(404);
  });

  it('does not repeat a request that the client refuses to send', async () => {
    let attempts = 0;
    const Bike = model().mix((builder) => void builder.stage('transport', (_, next) => (attempts++, next())));
    await failureOf(Bike.$new(1).$send({ headers: { 'bad name': 'x' } }));
    expect([attempts, server.lines]).to.eql([1, []]);
  });

  it("waits for Retry-After, in seconds or as a date on the server's clock", async () => {
    const [date, later] = ['Sun, 06 Nov 1994 08:49:37 GMT', 'Sun Nov  6 08:49:38 1994'];
    script('GET /bikes/1', [429, { 'retry-after': '1' }], 200);
    script('GET /bikes/2', [503, { 'retry-after': later, date }], 200);
    script('GET /bikes/3', [503, { 'retry-after': 'soon' }], [503, { 'retry-after': date }], 200);
    const [Bike, start] = [model(), Date.now()];
    const waits = await Promise.all(
      [1, 2, 3].map((id) =>
        Bike.$find(id)
          .$asPromise()
          .then(() => Date.now() - start),
      ),
    );
    expect(waits.map((wait) => wait >= 990)).to.eql([true, true, false]);
  }).timeout(5000);

  it('gives up at once when Retry-After is beyond the limit', async () => {
    script('GET /bikes/1', [429, { 'retry-after': '31' }], 200);
    expect((await failureOf(model().$find(1))).status).to.equal(429);
    expect(server.lines).to.have.length(1);
  });

  for (const how of ['$cancel', 'dispose']) {
    it(`ends the wait on ${how}, and leaves no timer`, async () => {
      api.configure({ transport: async () => ({ status: 503, headers: {}, data: undefined }) });
      await sleep(1);
      const bike = model({ delay: 20_000 }).$find(1);
      await sleep(10);
      const waiting = timers();
      if (how === 'dispose') api.dispose();
      else bike.$cancel();
      expect(timers()).to.equal(waiting - 1);
      expect((await failureOf(bike)).name).to.equal('CanceledError');
    });
  }

  it('applies once, with its last options, which an heir may change for itself', async () => {
    script('GET /bikes/1', 503);
    const Bike = model({ retries: 5 }).mix(Retry({ retries: 1, delay: 0 }));
    api.model('/trikes').mix(Bike, Retry());
    await failureOf(Bike.$find(1));
    expect(server.lines).to.have.length(2);
  });

  it('refuses to be mixed uncalled, and wrong options', () => {
    expect(() => api.model('/bikes').mix(Retry as never)).to.throw('Retry must be called');
    expect(() => Retry({ retrys: 1 } as never)).to.throw('Did you mean "retries"?');
    expect(() => Retry({ retries: 1.5 })).to.throw('a whole number');
    expect(() => Retry({ delay: NaN })).to.throw('milliseconds');
    expect(() => Retry({ statuses: [200] })).to.throw('400 to 599');
  });
});
