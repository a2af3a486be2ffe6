// Measures one workload of one contender, and prints the figure: node measure.js CONTENDER WORKLOAD COUNT
import assert from 'node:assert/strict';
import { setImmediate as turn } from 'node:timers/promises';
import { Observable, SharedModel } from 'restmix/plugins';
import { contenderWith } from './contender.js';
import { texts } from './data.js';
import * as handWritten from './hand-written.js';
import { median } from './median.js';

const [name, workload, size] = process.argv.slice(2);
const count = Number(size);
const PLUGINS = { restmix: [], shared: [SharedModel], observed: [SharedModel, Observable] };
const newContender = () => (name === 'hand-written' ? handWritten : contenderWith(...PLUGINS[name]));
const contender = newContender();

const sum = (items, valueOf) => items.reduce((total, item) => total + valueOf(item), 0);
const prices = (bikes) => sum(bikes, (bike) => bike.priceCents);
const rawPrices = (text) => sum(JSON.parse(text).bikes, (row) => row.price_cents);

/** Each gives its text, the work to time, and the checksum that round must give. */
const workloads = {
  load() {
    const text = texts.plain(count);
    const checksum = rawPrices(text);
    return { text, run: () => prices(contender.load(text)), expected: () => checksum, isFresh: true };
  },

  graph() {
    const text = texts.graph(count);
    const { bikes, users, parts } = JSON.parse(text);
    const checksum = sum(
      bikes,
      (row) => users[row.owner_id - 1].name.length + parts[row.part_ids[0] - 1].name.length,
    );
    const run = () =>
      sum(contender.graph(text), (bike) => bike.owner.name.length + bike.parts[0].name.length);
    return { text, run, expected: () => checksum, isFresh: true };
  },

  refresh() {
    // In turns, so that every round has changes to apply.
    const turns = [texts.changed(count), texts.plain(count)];
    const checksums = turns.map(rawPrices);
    const bikes = contender.load(turns[1]);
    const held = [...bikes];
    const run = (round) => (contender.refresh(bikes, turns[round % 2]), prices(held));
    return { text: turns[0], run, expected: (round) => checksums[round % 2] };
  },

  encode() {
    const text = texts.plain(count);
    const bikes = contender.load(text);
    return { text, run: () => contender.encode(bikes), expected: () => text };
  },
};

function timed(work) {
  const start = performance.now();
  const result = work();
  return [performance.now() - start, result];
}

/** The median time as a ratio to that of `JSON.parse`. They take turns, so a busy machine slows both alike. */
async function ratio({ text, run, expected, isFresh }) {
  const warmUp = count > 10_000 ? 2 : 10;
  const rounds = [];
  for (let round = 0; round <= warmUp * 5; round++) {
    if (isFresh && contender.forget?.()) {
      await turn(); // What a weak reference was made to in one turn stays until the next.
      // The garbage of the eviction must not be collected in the timed parse, which would flatter the ratio.
      for (let parse = 0; parse < 3; parse++) JSON.parse(text);
    }
    const [parsing] = timed(() => JSON.parse(text));
    const [working, result] = timed(() => run(round));
    assert.ok(result === expected(round), `${name} got ${workload} wrong`);
    if (round >= warmUp) rounds.push({ parsing, working });
  }
  return median(rounds.map(({ working }) => working)) / median(rounds.map(({ parsing }) => parsing));
}

/** The bytes that stay for each record after a load. */
function heap() {
  const text = texts.plain(count);
  const used = () => (globalThis.gc(), process.memoryUsage().heapUsed);
  contender.load(text);
  const others = Array.from({ length: 5 }, newContender);
  const before = used();
  const kept = others.map((other) => other.load(text));
  return (used() - before) / sum(kept, (bikes) => bikes.length);
}

console.log(workload === 'heap' ? heap() : await ratio(workloads[workload]()));
