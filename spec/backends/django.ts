import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

const INSTALL = 'apt-get install python3-djangorestframework python3-django-filters';

/** Starts Django REST framework on loopback, with the shop's tables empty. */
export async function startDjango() {
  // Only Debian's own Python sees Debian's packages. `-I` keeps the script's folder off the path, where it would
  // pass for the package `django`.
  const child = spawn('/usr/bin/python3', ['-I', fileURLToPath(new URL('django.py', import.meta.url))]);
  let log = '';
  child.stderr.on('data', (chunk) => (log += chunk));
  child.on('error', (error) => (log += error.message));
  const closed = new Promise<void>((resolve) => child.on('close', () => resolve()));
  const port = await Promise.race([
    new Promise<string>((resolve) => createInterface(child.stdout).once('line', resolve)),
    closed,
  ]);
  if (!port) throw new Error(`Django did not start. It needs: ${INSTALL}\n${log}`);
  return {
    url: `http://127.0.0.1:${port}`,
    async stop(): Promise<void> {
      child.stdin.end();
      await closed;
    },
  };
}
