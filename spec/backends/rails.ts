import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

const INSTALL =
  'apt-get install ruby ruby-railties ruby-activerecord ruby-actionpack ruby-active-model-serializers ruby-sqlite3 ruby-kaminari ruby-webrick';

/** Starts Rails on loopback, with the shop's tables empty. It speaks JSON:API below `/jsonapi`. */
export async function startRails() {
  const app = fileURLToPath(new URL('rails.rb', import.meta.url));
  const child = spawn('ruby', [app], { env: { ...process.env, RAILS_ENV: 'production' } });
  let log = '';
  child.stderr.on('data', (text) => (log = (log + text).slice(-4000)));
  child.on('error', ({ message }) => (log += message));
  const closed = new Promise((resolve) => child.on('close', resolve));
  const port = await new Promise<string>((resolve, reject) => {
    createInterface(child.stdout).on('line', (line) => /^\d+$/.test(line) && resolve(line));
    void closed.then(() => reject(new Error(`Rails did not start. It needs:\n  ${INSTALL}\n${log}`)));
  });
  return {
    url: `http://127.0.0.1:${port}`,
    async stop() {
      child.stdin.end();
      await closed;
    },
  };
}
