import {
  computed,
  type ComputedRef,
  getCurrentInstance,
  type MaybeRefOrGetter,
  onServerPrefetch,
  shallowRef,
  toRaw,
  toValue,
  watchSyncEffect,
} from 'vue';
import type { AnyResource, toolkit } from '../lib/index.js';
import { canonical, Views } from './observable/index.js';

/**
 * A record or a list as a ref that follows its changes, and those of anything that was read through it. A server
 * render waits for its actions.
 *
 * @param source The resource, or a ref or a getter that may give another later.
 */
export function useResource<T extends AnyResource | null | undefined>(
  source: MaybeRefOrGetter<T>,
): ComputedRef<Awaited<T>> {
  const shown = computed(() => canonical(toRaw(toValue(source))));
  const views = computed(() =>
    shown.value === null || shown.value === undefined ? undefined : new Views(shown.value),
  );
  const changes = shallowRef(0);
  // Read now, so that a getter's request starts and a wrong argument throws, also on a server.
  void views.value;

  watchSyncEffect((onCleanup) => {
    const stop = views.value?.subscribe(() => changes.value++);
    if (stop) onCleanup(stop);
  });
  if (getCurrentInstance()) {
    onServerPrefetch(async () => {
      const resource = shown.value as toolkit.HostRecord | null | undefined;
      if (resource) await new Promise<void>((resolve) => void resource.$finally(() => resolve()));
    });
  }
  return computed(() => {
    void changes.value;
    return (views.value?.current() ?? shown.value) as Awaited<T>;
  });
}
