import { execFile } from 'node:child_process';
import { expect } from 'chai';
import { server, useApi } from './support/setup.js';

/** Runs what `npm start` runs, on the source. */
const start = (...args) =>
  new Promise((resolve) => {
    const command = ['--import=./spec/support/register.js', 'docs/examples/start.ts', ...args];
    execFile(process.execPath, command, { env: {} }, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, stdout, stderr }),
    );
  });

describe('npm start', () => {
  useApi();

  it('tours a real json-server, and exits', async () => {
    const { code, stdout } = await start();
    expect(code).to.equal(0);
    expect(stdout.match(/(?<=> )\w+ \S+|(?<=< )\d+/g).join(' ')).to.equal(
      'GET /bikes?in_stock=true&brand=Trek 200 GET /bikes/1 200 GET /users/1 200 GET /bikes/1/parts 200 ' +
        'POST /bikes 201 POST /bikes/4/parts 201 PATCH /bikes/4 200 DELETE /bikes/4 200 GET /bikes/4 404',
    );
    expect(stdout).to.contain('{"brand":"Giant","inStock":false}');
  });

  it('prints the collection at a URL, bare or in an envelope', async () => {
    const rows = [{ id: 1, snake_case: [1] }, { name: 'no key' }];
    server.on('GET /bare/?page=2', rows).on('GET /wrapped', { warnings: [], results: rows });
    for (const path of ['/bare/?page=2', '/wrapped'])
      expect(JSON.parse((await start(server.url + path)).stdout)).to.eql(rows);
  });

  it('says in one line what is wrong with a URL', async () => {
    server.on('GET /one', { id: 1 });
    const outcomes = await Promise.all(
      ['bikes', `${server.url}/none`, `${server.url}/one`].map((url) => start(url)),
    );
    expect(outcomes.map(({ code }) => code)).to.eql([1, 1, 1]);
    expect(outcomes.map(({ stderr }) => stderr).join('')).to.match(
      /^.*is not a URL.*\nHttpError: .*404\nDecodeError: .*expected an array.*\n$/,
    );
  });
});
