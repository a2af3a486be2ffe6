// Measures the shared store, and prints the figures as JSON: node --expose-gc store.js push COUNT | stream
import assert from 'node:assert/strict';
import { setImmediate as turn } from 'node:timers/promises';
import { createApi } from 'restmix';
import { Observable, Realtime } from 'restmix/plugins';
import { AMSApi } from 'restmix/styles';
import { bikeRows, randomFrom } from './data.js';
import { median } from './median.js';

const LISTS = 20;
const random = randomFrom(3);
const calls = { where: 0, sort: 0 };

/** A model whose pushes the benchmark makes itself. */
function pushedModel() {
  let listener;
  const api = createApi({ onError: assert.fail }).rebase(
    AMSApi,
    Observable,
    Realtime((given) => (listener = given)),
  );
  const Bike = api.model('/bikes').mix({ createdAt: { serialize: 'date' } });
  return { Bike, push: (verb, row) => listener.event(`bikes ${verb}`, row) };
}

/** Twenty lists that hold from all of the records down to a quarter, half sorted by a comparison. */
function queries() {
  const byPrice = (a, b) => (calls.sort++, a.priceCents - b.priceCents);
  return Array.from({ length: LISTS }, (_, index) => ({
    where: (bike) => (calls.where++, bike.gearCount > index),
    sort: index % 2 ? byPrice : 'priceCents',
  }));
}

function timed(work) {
  const start = performance.now();
  work();
  return performance.now() - start;
}

const workloads = {
  /** Each push moves a record to a random place in every list that it is in, and in or out of some. */
  async push(count) {
    const { Bike, push } = pushedModel();
    const rows = bikeRows(count, random);
    const records = Bike.$feed(rows);
    const lists = queries().map((query) => Bike.$live(query));
    for (const list of lists) list.$subscribe(() => {});

    const times = [];
    for (let round = 0; round < 1500; round++) {
      if (round === 500) Object.assign(calls, { where: 0, sort: 0 });
      const row = { ...rows[random(count)], price_cents: random(900_000), gear_count: 1 + random(27) };
      times.push(timed(() => push('updated', row)));
      await turn();
    }
    const [where, sort] = [calls.where / 1000, calls.sort / 1000];

    // What a push would cost if it had to scan, measured on plain objects, which are the quickest to read.
    const plain = records.map(({ gearCount, priceCents }) => ({ gearCount, priceCents }));
    const scan = () => lists.map((_, index) => plain.filter((bike) => bike.gearCount > index));
    const scanning = median(Array.from({ length: 15 }, () => timed(scan)));
    scan().forEach((found, index) => {
      const prices = found.map((bike) => bike.priceCents).sort((a, b) => a - b);
      assert.deepEqual(
        lists[index].map((bike) => bike.priceCents),
        prices,
      );
    });
    return { where, sort, toScan: median(times.slice(500)) / scanning };
  },

  /** A million records are pushed. One in ten is deleted again, and the lists keep just the first hundred. */
  async stream() {
    const { Bike, push } = pushedModel();
    const lists = queries().map(({ sort }) => Bike.$live({ where: (bike) => bike.id <= 100, sort }));
    const rows = bikeRows(1000, random);
    const heap = [];
    for (let id = 1; id <= 1_000_000; id++) {
      push('created', { ...rows[id % 1000], id });
      if (id % 10 === 0 && id > 100) push('removed', { id });
      if (id % 1000 === 0) await turn();
      if (id % 200_000 !== 0) continue;
      for (let round = 0; round < 2; round++) await turn(globalThis.gc());
      heap.push(process.memoryUsage().heapUsed / 2 ** 20);
    }
    assert.ok(lists.every((list) => list.length === 100) && Bike.$peek(999_999));
    return { heap };
  },
};

const [workload, count] = process.argv.slice(2);
console.log(JSON.stringify(await workloads[workload](Number(count))));
