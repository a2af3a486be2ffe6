import { type AnyResource, type Mixin, mixin, toolkit } from '../../lib/index.js';
import { isRecord, refusal } from '../support/checks.js';
import { observed } from './proxies.js';
import { canonical, existingWatcherOf, hubOf, watcherOf } from './watcher.js';

export { shownBy, Views } from './views.js';
export { canonical, hubOf } from './watcher.js';

/** The members that `Observable` gives to records and lists. */
export interface ObservableMembers {
  /** Calls `listener` once in each tick in which it has changed. Returns the way to stop. */
  $subscribe(listener: (resource: Awaited<this>) => void): () => void;
  /** Svelte's store contract: calls `run` now, and when it or something in its relations has changed. */
  subscribe(run: (resource: Awaited<this>) => void): () => void;
}

/** What `Observable` adds to a model. */
export interface ObservableShape {
  record: ObservableMembers;
  list: ObservableMembers;
}

type Run = (resource: AnyResource) => unknown;

const MUTATORS = ['push', 'pop', 'shift', 'unshift', 'splice', 'sort', 'reverse', 'fill', 'copyWithin'];

/** A listener that runs once at the end of a tick, however often it is poked in it. */
function oncePerTick(resource: AnyResource, run: () => unknown): { poke: () => void; end: () => void } {
  const { report, signal } = toolkit.contextOf(resource);
  let state: 'idle' | 'due' | 'ended' = 'idle';
  const flush = (): unknown => {
    if (state === 'ended' || signal.aborted) return undefined;
    state = 'idle';
    return run();
  };
  return {
    poke() {
      if (state !== 'idle') return;
      state = 'due';
      Promise.resolve().then(flush).catch(report);
    },
    end: () => void (state = 'ended'),
  };
}

/** The resources in the relations of a record, or of a list's records. */
function relatedTo(resource: AnyResource): Set<AnyResource> {
  const records = (Array.isArray(resource) ? (resource as unknown[]) : [resource]).filter(isRecord);
  const values = records.flatMap((record) => toolkit.relationsOf(record.$type).map((name) => record[name]));
  return new Set(
    values.flatMap((value) => (toolkit.isResource(value) ? [value] : value)).filter(toolkit.isResource),
  );
}

function subscribe(given: AnyResource, method: string, run: Run, isStore: boolean): () => void {
  if (typeof run !== 'function') throw refusal(given.$type, method, 'a function', run);
  const watcher = watcherOf(given);
  const { resource } = watcher;
  let related: ((() => void) | undefined)[] = [];
  const follow = (others: Iterable<AnyResource>): void => {
    for (const stop of related) stop?.();
    related = [...others].map((other) =>
      other === resource ? undefined : existingWatcherOf(other)?.listen(poke),
    );
  };
  const update = (): unknown => {
    // A template cannot subscribe to what it reaches through a store, so the store does that for it.
    if (isStore) follow(relatedTo(resource));
    return run(resource);
  };
  const { poke, end } = oncePerTick(resource, update);
  const stop = watcher.listen(poke);
  if (isStore) update();
  return () => {
    end();
    stop();
    follow([]);
  };
}

/** Lets a program hear when a record or a list changes, plain assignments included. */
export const Observable: Mixin<ObservableShape> = /* @__PURE__ */ mixin.adding((builder) => {
  const hub = hubOf(builder.$type);
  builder.wrapRecords((record) => observed(record, hub));
  builder.on('after-change', function () {
    hub.tell(this);
  });

  for (const target of ['Record', 'List'] as const) {
    builder.define(target, {
      $subscribe(listener: Run) {
        return subscribe(this, '$subscribe', listener, false);
      },
      subscribe(run: Run) {
        return subscribe(this, 'subscribe', run, true);
      },
    });
  }
  for (const name of MUTATORS) {
    builder.define(`List.${name}`, function (...args: unknown[]) {
      // A collection tells of what comes and goes itself.
      const before =
        this.$isCollection && MUTATORS.indexOf(name) <= MUTATORS.indexOf('splice') ? undefined : [...this];
      const result = this.$super(...args.map(canonical));
      if (before && (before.length !== this.length || before.some((record, at) => record !== this[at])))
        toolkit.changed(this);
      return result;
    });
  }
});
