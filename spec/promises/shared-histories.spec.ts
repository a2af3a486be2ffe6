import { setImmediate as turn } from 'node:timers/promises';
import { expect } from 'chai';
import fc from 'fast-check';
import { createApi, HttpError, NetworkError, type RecordOf } from 'restmix';
import { DefaultPacker, FindMany, Observable, Realtime } from 'restmix/plugins';
import sinon from 'sinon';
import { ScriptedBackend } from '../support/scripted-backend.js';
import { pluck, runs } from '../support/setup.js';

const FIELDS = ['a', 'b'] as const;

const setups = fc.record({
  versioned: fc.boolean(),
  observed: fc.boolean(),
  batch: fc.boolean(),
  terse: fc.boolean(),
  maxAge: fc.constantFrom(0, Infinity),
  cacheSize: fc.constantFrom(0, 100),
});
type Setup = typeof setups extends fc.Arbitrary<infer T> ? T : never;

/** One client, and the naive account of what it must show. */
class History {
  readonly backend = new ScriptedBackend();
  readonly unhandled: unknown[] = [];
  readonly models;
  readonly all;
  readonly live;
  readonly lists: ReturnType<History['models']['Bike']['$collection']>[] = [];
  /** Every record that the program has been handed. */
  readonly held = new Set<Bike>();
  /** The last value that the program gave to each field. Each value is used once, so it names its write. */
  readonly edits = new Map<Bike, Record<string, number>>();
  /** The values whose save the client saw succeed, and the keys that it saw deleted. */
  readonly saved = new Set<unknown>();
  readonly deleted = new Set<unknown>();
  readonly restored = new Set<unknown>();
  readonly versions = new Map<unknown, number>();
  private lastValue = 100;

  constructor(readonly setup: Setup) {
    const { backend } = this;
    this.models = modelsOf(backend, setup, (error) => this.unhandled.push(error));
    const { Bike } = this.models;
    Bike.mix({ $hooks: { 'after-push-destroy': (row) => void this.deleted.add(row.id) } });
    Bike.mix((builder) =>
      builder.stage('transport', async ({ request, resource }, next) => {
        const response = await next();
        if (response.status >= 300 || request.method === 'GET') return response;
        if (request.method === 'DELETE') this.deleted.add((resource as Bike).$pk);
        for (const value of Object.values(request.data ?? {})) this.saved.add(value);
        return response;
      }),
    );
    backend.isTerse = setup.terse;
    for (const name of [1, 2]) backend.write('users', undefined, { name });
    for (const ownerId of [1, 2])
      backend.write('bikes', undefined, { a: this.value(), b: this.value(), ownerId });
    backend.pushes.length = 0;
    this.all = Bike.$all();
    this.live = Bike.$live({ where: { ownerId: 1 }, sort: (x, y) => y.a - x.a });
  }

  value(): number {
    return ++this.lastValue;
  }

  records(): Bike[] {
    for (const record of [...this.all, ...this.lists.flat()]) this.held.add(record);
    return [...this.held].filter((record) => this.isCurrent(record));
  }

  /** Whether it is the object for its key, rather than one that gave way to the record whose create it echoed. */
  isCurrent(record: Bike): boolean {
    return record.$pk === undefined || record.$destroyed || this.models.Bike.$new(record.$pk) === record;
  }

  edit(record: Bike, field: string): void {
    const value = this.value();
    Reflect.set(record, field, value);
    this.edits.set(record, { ...this.edits.get(record), [field]: value });
  }

  /** What must hold at every moment. */
  check(): void {
    const { Bike, User } = this.models;
    for (const list of [this.all, this.live, ...this.lists]) {
      const keys = pluck(list, '$pk').filter((key) => key !== undefined);
      expect(keys, 'no row twice').to.have.length(new Set(keys).size);
      expect(
        keys.filter((key) => this.deleted.has(key) && !this.restored.has(key)),
        'deleted stays deleted',
      ).to.eql([]);
      for (const record of list)
        if (!record.$isNew()) expect(Bike.$peek(record.$pk!), 'one object').to.equal(record);
    }
    for (const record of this.records()) {
      if (record.owner) expect(record.owner, 'one owner').to.equal(User.$new(record.ownerId));
      for (const [field, value] of Object.entries(this.edits.get(record) ?? {}))
        if (!this.backend.stored.has(value))
          expect(Reflect.get(record, field), 'no edit lost').to.equal(value);
      if (!this.setup.versioned || !record.version || record.$destroyed) continue;
      expect(record.version, 'never older').to.be.at.least(this.versions.get(record) ?? 0);
      this.versions.set(record, record.version);
    }
  }

  /** What must hold once everything has arrived. */
  checkAtRest(): void {
    const { Bike, User } = this.models;
    const { tables, stored } = this.backend;
    for (const record of this.records()) expect(record.$hasPendingActions(), 'settled').to.equal(false);
    for (const record of this.all) {
      const row = tables.bikes.get(record.id);
      expect(row, `bike ${record.id} is on the server`).not.to.equal(undefined);
      expect(record.ownerId).to.equal(row!.ownerId);
      for (const field of FIELDS) {
        const edit = this.edits.get(record)?.[field];
        const isUnsaved = edit !== undefined && !stored.has(edit);
        // An edit whose answer was lost may count as saved or not.
        const isInDoubt = edit !== undefined && !this.saved.has(edit) && record[field] === edit;
        const isInherited = this.isEditOfTwin(record[field]);
        if (!isInDoubt && !isInherited)
          expect(record[field], `${field} of ${record.id}`).to.equal(isUnsaved ? edit : row![field]);
        expect(record.$dirty(field), `${field} of ${record.id} is dirty`).to.equal(
          record[field] !== row![field],
        );
      }
    }
    for (const [id, row] of tables.bikes)
      if (id > 4 || row.version > 1) expect(Bike.$peek(id), `bike ${id}`).not.to.equal(undefined);
    for (const user of User.$all()) expect(user.name).to.equal(tables.users.get(user.id)!.name);

    expect([...this.live]).to.have.members(this.all.filter(({ ownerId }) => ownerId === 1));
    // Without Observable, a plain assignment moves a record only with its next change.
    const placed = this.live.filter((record) => this.setup.observed || !this.edits.get(record)?.a);
    expect(pluck(placed, 'a')).to.eql(pluck(placed, 'a').sort((x, y) => y - x));

    const isExpected = (error: unknown) =>
      error instanceof HttpError || error instanceof NetworkError || /was destroyed/.test(String(error));
    expect(this.unhandled.filter((error) => !isExpected(error))).to.eql([]);
  }

  /** An object that gives way hands its edits on. */
  private isEditOfTwin(value: number): boolean {
    return [...this.edits].some(
      ([record, edits]) => !this.isCurrent(record) && Object.values(edits).includes(value),
    );
  }
}

function modelsOf(backend: ScriptedBackend, setup: Setup, onError: (error: unknown) => void) {
  const { versioned, observed, batch, maxAge, cacheSize } = setup;
  const api = createApi({ transport: backend.transport, timeout: 0, onError }).rebase(
    DefaultPacker,
    Realtime(backend.source),
    FindMany,
    observed ? Observable : [],
    {
      $config: {
        jsonRoot: 'rows',
        jsonLinks: '.',
        versionKey: versioned ? 'version' : undefined,
        batch,
        maxAge,
        cacheSize,
      },
    },
  );
  const User = api.model<{ id: number; name: number }>('/users').mix({ bikes: { hasMany: 'Bike' } });
  const Bike = api
    .model<{ id: number; a: number; b: number; version: number }>('/bikes')
    .mix({ owner: { belongsTo: User } });
  return { api, User, Bike };
}
type Bike = RecordOf<ReturnType<typeof modelsOf>['Bike']>;

const pick = <T>(items: readonly T[], n: number): T | undefined => items[n % items.length];
const withOne = <T>(items: readonly T[], n: number, act: (item: T) => unknown) =>
  items.length > 0 && act(pick(items, n)!);
const fieldOf = (n: number) => pick(FIELDS, n >> 4)!;
const bikeIds = ({ backend }: History) => [...backend.tables.bikes.keys()];

/** What can happen next. The number chooses to whom. */
const STEPS: Record<string, (history: History, n: number) => unknown> = {
  find: (h, n) => h.held.add(h.models.Bike.$find(3 + (n % 4))),
  findOwner: (h, n) => h.models.User.$find(1 + (n % 2)),
  search: (h, n) => h.lists.push(h.models.Bike.$search(n % 2 ? { include: 'owner' } : {})),
  relation: (h, n) => h.lists.push(h.models.User.$new(1 + (n % 2)).bikes.$refresh() as never),
  refresh: (h, n) => withOne(h.lists, n, (list) => list.$refresh()),
  edit: (h, n) => withOne(h.records(), n, (record) => h.edit(record, fieldOf(n))),
  editAndSave: (h, n) =>
    withOne(h.records(), n, (record) => (h.edit(record, fieldOf(n)), record.$saveChanges())),
  save: (h, n) => withOne(h.records(), n, (record) => record.$save()),
  create(h, n) {
    const record = (
      pick(
        h.lists.filter((list) => !list.$owner),
        n,
      ) ?? h.models.Bike
    ).$build({ ownerId: 1 + (n % 2) });
    for (const field of FIELDS) h.edit(record, field);
    h.held.add(record.$reveal(n % 3 === 0 || undefined).$save());
  },
  destroy: (h, n) => withOne(h.records(), n, (record) => record.$destroy()),
  othersEdit: (h, n) =>
    withOne(bikeIds(h), n, (id) => h.backend.write('bikes', id, { [fieldOf(n)]: h.value() })),
  othersMove: (h, n) =>
    withOne(bikeIds(h), n, (id) => h.backend.write('bikes', id, { ownerId: 1 + ((n >> 4) % 2) })),
  othersRename: (h, n) => h.backend.write('users', 1 + (n % 2), { name: h.value() }),
  othersCreate: (h) => h.backend.write('bikes', undefined, { a: h.value(), b: h.value(), ownerId: 1 }),
  othersDestroy: (h, n) => withOne(bikeIds(h), n, (id) => h.backend.remove(id)),
  // A delete and a later create have no versions to put them in order by.
  othersRestore: (h, n) =>
    h.setup.versioned ||
    withOne([...h.backend.removed.keys()], n, (id) => (h.restored.add(id), h.backend.restore(id))),
  /** Someone changes what a write has just stored, and the pushes of both beat its answer. */
  overtake(h, n) {
    withOne(
      h.backend.flights.filter(({ method }) => method !== 'GET'),
      n,
      (flight) => {
        h.backend.serve(flight);
        const id = Number(flight.path[1] ?? bikeIds(h).at(-1));
        if (bikeIds(h).includes(id)) h.backend.write('bikes', id, { [fieldOf(n)]: h.value() });
        while (h.backend.pushes.length > 0) h.backend.push(0);
      },
    );
  },
  serve: ({ backend }, n) => withOne(backend.flights, n, (flight) => backend.serve(flight)),
  answer: ({ backend }, n) => withOne(backend.flights, n, (flight) => backend.end(flight, 'answer')),
  fail: ({ backend }, n) =>
    withOne(backend.flights, n, (flight) => backend.end(flight, n & 16 ? 'drop' : 'refuse')),
  // Pushes can be put back in order only by their versions.
  push: ({ backend, setup }, n) => backend.push(setup.versioned ? n % Math.max(1, backend.pushes.length) : 0),
};

const OFTEN = [
  'serve',
  'answer',
  'answer',
  'push',
  'push',
  'editAndSave',
  'editAndSave',
  'othersEdit',
  'overtake',
];
const steps = fc.array(fc.tuple(fc.constantFrom(...Object.keys(STEPS), ...OFTEN), fc.nat(63)), {
  maxLength: 60,
  size: 'max',
});

describe('shared records, in random histories', () => {
  let clock: sinon.SinonFakeTimers;
  before(() => (clock = sinon.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })));
  after(() => clock.restore());

  it('end as the server has them plus the unsaved edits, with one object for each key and no row twice', async () => {
    // Retries wait until the history is over.
    const wait = () => clock.tickAsync(5000);
    const play = async (setup: Setup, story: [string, number][]) => {
      const history = new History(setup);
      try {
        for (const [step, n] of story) {
          STEPS[step]!(history, n);
          await turn();
          history.check();
        }
        await history.backend.rest(wait, () => history.check());
        history.check();
        history.checkAtRest();

        for (const list of history.lists) if (!list.$owner) list.$refresh();
        await history.backend.rest(wait, () => history.check());
        for (const list of history.lists.filter(({ $owner }) => !$owner))
          expect(pluck(list, '$pk').filter(Boolean)).to.eql(bikeIds(history));
      } finally {
        history.models.api.dispose();
      }
    };
    await fc.assert(fc.asyncProperty(setups, steps, play), {
      seed: Number(process.env.SEED ?? 3),
      numRuns: runs(200),
    });
  });
});
