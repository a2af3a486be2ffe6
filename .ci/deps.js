// Installs the dependencies if any is missing, so that `npm test` and `npm start` work on a fresh clone.
import { spawnSync } from 'node:child_process';

const npm = (args, stdio) =>
  spawnSync(process.execPath, [process.env.npm_execpath, ...args], { stdio }).status;

if (npm(['ls', '--include=dev'], 'ignore') !== 0) {
  process.exitCode =
    npm(['ci', '--include=dev', '--no-audit', '--no-fund', '--loglevel=warn'], 'inherit') ?? 1;
}
