import { useMemo, useSyncExternalStore } from 'react';
import type { AnyResource } from '../../lib/index.js';
import { guardOf } from './request-loops.js';
import { eachTick } from '../observable/subscriptions.js';
import { suspend } from './suspension.js';
import { Views } from '../observable/views.js';
import { type Watcher, watcherOf } from '../observable/watcher.js';

/** The options of `useResource`. */
export interface UseResourceOptions {
  /** Whether to suspend until the resource is loaded, and to throw if that fails. */
  suspense?: boolean;
}

/** A resource as an external store of one component. */
interface Store {
  readonly subscribe: (notify: () => void) => () => void;
  readonly snapshot: () => object | undefined;
  /** Notes that a render has got the latest snapshot. */
  readonly rendered: () => void;
}

const ignore = (): undefined => undefined;

const NO_STORE: Store = { subscribe: () => ignore, snapshot: ignore, rendered: ignore };

function storeOf(watcher: Watcher): Store {
  const guard = guardOf(watcher.resource);
  const views = new Views(watcher);
  let [latest, shown]: (object | undefined)[] = [];
  const snapshot = (): object => (latest = views.current());

  const subscribe = (notify: () => void): (() => void) => {
    // An assignment is told at once, or a text field would lose its caret. Once a render is due, the rest can
    // wait. Other changes must wait, since they may come from a render.
    const listen = (poke: () => void): (() => void) =>
      views.subscribe((isAssignment) => (isAssignment && latest === shown ? notify() : poke()));
    const stop = eachTick(watcher, listen, () => {
      if (snapshot() !== shown) guard.caused();
      notify();
    });
    guard.mounted++;
    return () => {
      guard.mounted--;
      stop();
    };
  };
  const rendered = (): void => {
    shown = latest;
    guard.rendered();
  };
  return { subscribe, snapshot, rendered };
}

/**
 * Renders a component again when a record or a list changes, or anything that was read through it.
 *
 * @returns A view: the resource behind a proxy, which is another object exactly when its content is.
 */
export function useResource<T extends (AnyResource & { $scope: unknown }) | null | undefined>(
  resource: T,
  options?: UseResourceOptions,
): Awaited<T> {
  const watcher = resource === null || resource === undefined ? undefined : watcherOf(resource);
  const store = useMemo(() => (watcher ? storeOf(watcher) : NO_STORE), [watcher]);
  const view = useSyncExternalStore(store.subscribe, store.snapshot, store.snapshot);
  store.rendered();
  if (watcher && options?.suspense) suspend(watcher.resource);
  return (view ?? resource) as Awaited<T>;
}
