// Runs each workload of each contender in processes of its own, and prints the table of docs/performance.md.
import { execFileSync } from 'node:child_process';
import { cpus } from 'node:os';
import { fileURLToPath } from 'node:url';
import { median } from './median.js';

const PROCESSES = 3;
const CONTENDERS = ['hand-written', 'restmix'];
const WORKLOADS = [
  ['load', 10_000],
  ['graph', 10_000],
  ['refresh', 10_000],
  ['encode', 10_000],
  ['heap', 10_000],
  ['load', 100_000],
  ['graph', 100_000],
];

function measure(contender, workload, count) {
  const args = [
    '--expose-gc',
    fileURLToPath(new URL('measure.js', import.meta.url)),
    contender,
    workload,
    count,
  ];
  const env = { ...process.env, NODE_ENV: 'production' };
  const figure = median(
    Array.from({ length: PROCESSES }, () => Number(execFileSync(process.execPath, args, { env }))),
  );
  return figure.toFixed(workload === 'heap' ? 0 : 1);
}

const printRow = (cells) => console.log(`| ${cells.map((cell) => cell.padEnd(12)).join(' | ')} |`);

console.log(`Node ${process.versions.node}, ${cpus().length} × ${cpus()[0]?.model}`);
console.log('Times are ratios to JSON.parse of the same text. Heap is bytes kept for each record.\n');
printRow(['Workload', 'Records', ...CONTENDERS]);
printRow(Array(CONTENDERS.length + 2).fill('-'.repeat(12)));
for (const [workload, count] of WORKLOADS) {
  printRow([
    workload,
    count.toLocaleString('en-US'),
    ...CONTENDERS.map((name) => measure(name, workload, count)),
  ]);
}
