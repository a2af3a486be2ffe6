import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';

/**
 * Starts a server that prints its port, and ends when its input does. If it cannot start, the error names the
 * Debian `packages` that it needs.
 */
export async function startProcess(command: string, args: string[], packages: string, env = {}) {
  const child = spawn(command, args, { env: { ...process.env, ...env } });
  let log = '';
  child.stderr.on('data', (text) => (log = (log + text).slice(-4000)));
  child.on('error', ({ message }) => (log += message));
  const closed = new Promise((resolve) => child.on('close', resolve));
  const port = await new Promise<string>((resolve, reject) => {
    createInterface(child.stdout).on('line', (line) => /^\d+$/.test(line) && resolve(line));
    void closed.then(() =>
      reject(new Error(`${command} did not start. It needs: apt-get install ${packages}\n${log}`)),
    );
  });
  return {
    url: `http://127.0.0.1:${port}`,
    async stop() {
      child.stdin.end();
      await closed;
    },
  };
}
