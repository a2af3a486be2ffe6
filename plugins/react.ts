import { useEffect, useMemo, useSyncExternalStore } from 'react';
import { type AnyResource, toolkit } from '../lib/index.js';
import { canonical, Views } from './observable/index.js';
import { isRecord } from './support/checks.js';

type Shown = toolkit.HostRecord | toolkit.HostList | toolkit.HostCollection;

/** The options of `useResource`. */
export interface UseResourceOptions {
  /** Whether to suspend until the resource is loaded, and to throw if that fails. */
  suspense?: boolean;
}

/** For how long after an answer the render that it causes must not cause another request. */
const QUIET = 1000;

const NOTHING = { subscribe: () => (): void => undefined, current: (): undefined => undefined };

/** How one resource is being rendered. */
class Rendering {
  mounted = 0;
  /** What its suspended components wait for. */
  private waiting: Promise<void> | undefined;
  /** Why the wait failed, which `$error` does not say of a list or of a request that never left. */
  private failure: { error: unknown } | undefined;
  private quietUntil = 0;

  /** A `$find` in a component's body runs on each render, and its failure or refresh would render it again. */
  constructor(private readonly resource: Shown) {
    if (!isRecord(resource)) return;
    let { $status: status } = resource;
    resource.$on('after-change', () => {
      const hasEnded = status === 'pending' && resource.$status !== 'pending';
      if (hasEnded && (this.mounted > 0 || this.waiting)) this.quietUntil = Date.now() + QUIET;
      status = resource.$status;
    });
    resource.$on('before-find', (decision: { ask: boolean }) => {
      if (Date.now() < this.quietUntil) decision.ask = false;
    });
  }

  /** Throws what React is to wait for or to show, unless the resource is ready. */
  suspend(): void {
    const { resource } = this;
    const canLoad = '$resolve' in resource;
    if (canLoad && (resource.$resolved || (isRecord(resource) && (resource.$isNew() || resource.$destroyed))))
      return;
    if (resource.$status === 'error' || resource.$status === 'canceled') throw resource.$error;
    const isBusy = resource.$hasPendingActions();
    if (!isBusy && this.failure) throw this.failure.error;
    if (!isBusy && (!canLoad || resource.$status === 'ok')) return;
    if (!isBusy && canLoad) void resource.$resolve();
    // eslint-disable-next-line @typescript-eslint/only-throw-error -- how a component suspends, since React 16
    throw (this.waiting ??= this.wait());
  }

  private async wait(): Promise<void> {
    this.failure = undefined;
    try {
      await this.resource.$finally(() => undefined).$asPromise();
    } catch (error) {
      this.failure = { error };
    } finally {
      this.waiting = undefined;
    }
  }
}

const newRendering = (resource: AnyResource): Rendering => new Rendering(resource as Shown);

/**
 * Renders a component again when a record or a list changes, or anything that was read through it.
 *
 * @returns The resource behind a proxy, which is another object exactly when its content is.
 */
export function useResource<T extends AnyResource | null | undefined>(
  resource: T,
  options?: UseResourceOptions,
): Awaited<T> {
  const shown = canonical(resource);
  const views = useMemo(() => (shown === null || shown === undefined ? NOTHING : new Views(shown)), [shown]);
  const rendering = shown ? toolkit.stateOf<AnyResource, Rendering>(shown, newRendering) : undefined;
  const view = useSyncExternalStore<unknown>(views.subscribe, views.current, views.current);
  useEffect(() => {
    if (!rendering) return undefined;
    rendering.mounted++;
    return () => void rendering.mounted--;
  }, [rendering]);

  if (options?.suspense) rendering?.suspend();
  return (view ?? resource) as Awaited<T>;
}
