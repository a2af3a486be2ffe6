import { Views } from './views.js';
import type { Watcher } from './watcher.js';

/** What a subscription calls. It may return a promise, whose failure is reported. */
export type Run = (resource: object) => unknown;

/** Calls `run` once at the end of each tick in which `source` calls back. Returns the way to stop. */
export function eachTick(
  { hub }: Watcher,
  source: (poke: () => void) => () => void,
  run: () => unknown,
): () => void {
  const { report, signal } = hub.context;
  let state: 'idle' | 'due' | 'ended' = 'idle';
  const flush = (): unknown => {
    if (state === 'ended' || signal.aborted) return undefined;
    state = 'idle';
    return run();
  };
  const stop = source(() => {
    if (state !== 'idle') return;
    state = 'due';
    Promise.resolve().then(flush).catch(report);
  });
  return () => {
    state = 'ended';
    stop();
  };
}

/** Gives `run` a resource after each tick in which it has changed. */
export function subscribeToChanges(watcher: Watcher, run: Run): () => void {
  return eachTick(
    watcher,
    (poke) => watcher.listen(poke),
    () => run(watcher.resource),
  );
}

/** Gives `run` a view of a resource now, and after each tick that has made it another. */
export function subscribeToViews(watcher: Watcher, run: Run): () => void {
  const views = new Views(watcher);
  let given: object | undefined;
  const update = (): unknown => (views.current() === given ? undefined : run((given = views.current())));
  const stop = eachTick(watcher, (poke) => views.subscribe(poke), update);
  try {
    update();
  } catch (error) {
    stop(); // The caller never gets the way to.
    throw error;
  }
  return stop;
}
