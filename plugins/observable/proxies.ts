import { type AnyResource, toolkit } from '../../lib/index.js';
import { canonical, type Hub, Watcher, WATCHER } from './watcher.js';

const SEARCHES: readonly (string | symbol)[] = ['includes', 'indexOf', 'lastIndexOf'];

/** What a proxy of this plugin wraps, or else the value itself. */
export function unwrap<T>(value: T): T {
  return (
    (Object(value) === value
      ? (Reflect.get(value as object, toolkit.WRAPPED) as T | undefined)
      : undefined) ?? value
  );
}

/** Whether a value is an object or an array that can be changed in place, and so needs a proxy. */
export function isData(value: unknown): value is object {
  return (
    (toolkit.isPlain(value) || Array.isArray(value)) && !toolkit.isResource(value) && !Object.isFrozen(value)
  );
}

/** Whether a key names one of an array's searches by identity. */
export function isSearch(target: object, key: string | symbol): boolean {
  return Array.isArray(target) && SEARCHES.includes(key);
}

/**
 * A record's watcher, which is also the handler of its proxy and of those around its data. An assignment reaches
 * `defineProperty`, so that one trap sees every way of writing, and setters still run on the proxy.
 */
class RecordWatcher extends Watcher implements ProxyHandler<object> {
  private proxies: WeakMap<object, object> | undefined = undefined;
  /** The dates and other instances that were read in this tick, as they were then. */
  private lent: Map<object, unknown> | undefined = undefined;

  get(target: object, key: string | symbol, receiver: unknown): unknown {
    if (key === toolkit.WRAPPED) return target;
    if (typeof key === 'symbol') return key === WATCHER ? this : Reflect.get(target, key);
    const value: unknown = Reflect.get(target, key, receiver);
    if (typeof value === 'function' && isSearch(target, key)) {
      return (item: unknown, ...rest: unknown[]): unknown =>
        Reflect.apply(value, receiver, [this.observe(item), ...rest]);
    }
    if (typeof value !== 'object' || value === null) return value;
    const isAttribute =
      Object.hasOwn(target, key) || this.resource.$type.getMeta(key)?.relation !== undefined;
    return isAttribute && !Object.isFrozen(target) ? this.observe(value) : value;
  }

  defineProperty(target: object, key: string | symbol, descriptor: PropertyDescriptor): boolean {
    const before = Reflect.getOwnPropertyDescriptor(target, key);
    const given =
      'value' in descriptor ? { ...descriptor, value: this.toStore(descriptor.value) } : descriptor;
    if (!Reflect.defineProperty(target, key, given)) return false;
    const isData = given.enumerable ?? (before?.enumerable || key === 'length');
    if (isData && !(before && Object.is(before.value, given.value))) this.edited(key);
    return true;
  }

  deleteProperty(target: object, key: string | symbol): boolean {
    if (!Object.hasOwn(target, key)) return true;
    const isDeleted = Reflect.deleteProperty(target, key);
    if (isDeleted) this.edited(key);
    return isDeleted;
  }

  /** A value as the program gets it. */
  private observe(value: unknown): unknown {
    if (typeof value !== 'object' || value === null) return value;
    if (toolkit.isResource(value)) return canonical(value);
    if (!isData(value)) return this.lend(value);
    const data = unwrap(value);
    const proxies = (this.proxies ??= new WeakMap());
    let proxy = proxies.get(data);
    if (!proxy) proxies.set(data, (proxy = new Proxy(data, this)));
    return proxy;
  }

  private toStore(value: unknown): unknown {
    return toolkit.isResource(value) ? canonical(value) : unwrap(value);
  }

  /** A proxy would break an instance's own methods. So it is compared, at the end of the tick, with what it was. */
  private lend(instance: object): object {
    if (this.hub.heard.size === 0 || this.lent?.has(instance)) return instance;
    if (!this.lent) {
      const lent = (this.lent = new Map());
      queueMicrotask(() => {
        this.lent = undefined;
        if ([...lent].some(isAltered)) toolkit.changed(this.resource);
      });
    }
    this.lent.set(instance, toolkit.snapshot(instance));
    return instance;
  }

  private edited(key: string | symbol): void {
    const { hub } = this;
    const { isAssigning } = hub;
    if (typeof key === 'symbol') return;
    hub.isAssigning = true;
    try {
      toolkit.changed(this.resource);
    } finally {
      hub.isAssigning = isAssigning;
    }
  }
}

function isAltered([instance, before]: [object, unknown]): boolean {
  try {
    return !toolkit.equal(instance, before);
  } catch {
    return false; // It has a cycle, or cannot show what it holds.
  }
}

/** A record behind a proxy that tells of every edit, at any depth. */
export function observed<R extends AnyResource>(record: R, hub: Hub): R {
  const watcher = new RecordWatcher(hub, record);
  return (watcher.resource = new Proxy<R>(record, watcher));
}
