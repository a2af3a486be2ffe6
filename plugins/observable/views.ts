import { toolkit } from '../../lib/index.js';
import { isData, isSearch, unwrap } from './proxies.js';
import { canonical, existingWatcherOf, type Watcher, watcherOf } from './watcher.js';

/** The key under which a view gives what it shows. */
const SHOWN = Symbol('restmix.shown');

/** What a view shows, or else the value itself. */
export function shownBy<T>(value: T): T {
  return (
    (Object(value) === value ? (Reflect.get(value as object, SHOWN) as T | undefined) : undefined) ?? value
  );
}

/** Plain data as it is now, for comparing. Records in it count by identity: they have views of their own. */
function printOf(data: object): unknown {
  const plain = unwrap(data);
  return Array.isArray(plain) && plain.some(toolkit.isResource)
    ? [...(plain as unknown[])]
    : toolkit.snapshot(plain);
}

/** One object as one component has reached it. Its view is a proxy that is replaced when anything in it changes. */
class Node implements ProxyHandler<object> {
  private view: object | undefined;
  /** What has been read through it, and under which key. */
  private readonly children = new Map<object, { node: Node; key: string }>();
  /** A resource's version, or the print of plain data, when it was last looked at. */
  private seen: unknown;
  private stop: (() => void) | undefined;
  private isActive = false;

  constructor(
    private readonly views: Views,
    private readonly parent: Node | undefined,
    private readonly target: object,
    private readonly watcher: Watcher | undefined,
  ) {
    this.seen = watcher ? watcher.version : printOf(target);
    if (parent?.isActive) this.activate();
  }

  current(): object {
    if (this.view) return this.view;
    this.review();
    return (this.view = new Proxy(this.target, this));
  }

  get(target: object, key: string | symbol, view: object): unknown {
    if (key === SHOWN) return target;
    if (typeof key === 'symbol' || key === '$type' || key === 'constructor') return Reflect.get(target, key);
    const model = toolkit.isResource(target) ? target.$type : undefined;
    const isBuiltIn =
      model &&
      (key.startsWith('$') ? key !== '$super' : key === 'then' || key === 'toJSON' || key === 'subscribe');
    // The program's own getters and methods run on the view, so that what they read is followed too.
    const isRelation = model?.getMeta(key)?.relation !== undefined;
    const value: unknown = Reflect.get(target, key, isBuiltIn || isRelation ? target : view);

    if (typeof value === 'function') {
      const isListMethod =
        model &&
        Array.isArray(target) &&
        key in Array.prototype &&
        value !== Reflect.get(Array.prototype, key);
      if (!isBuiltIn && !isListMethod && !isSearch(target, key)) return value;
      return (...args: unknown[]): unknown => Reflect.apply(value, target, args.map(shownBy));
    }
    const isContent = isRelation || key === '$owner' || Object.hasOwn(target, key);
    return isContent && typeof value === 'object' && value !== null ? this.childFor(key, value) : value;
  }

  set(target: object, key: string | symbol, value: unknown): boolean {
    return Reflect.set(target, key, shownBy(value));
  }

  /** Starts to listen, and notices what has changed while it did not. */
  activate(): void {
    const { watcher } = this;
    this.isActive = true;
    this.stop = watcher?.listen((isAssignment) => this.outdate(isAssignment));
    if (watcher && watcher.version !== this.seen) this.outdate(false);
    for (const { node } of this.children.values()) node.activate();
  }

  deactivate(): void {
    this.isActive = false;
    this.stop?.();
    for (const { node } of this.children.values()) node.deactivate();
  }

  private childFor(key: string, given: object): object {
    const value = canonical(shownBy(given));
    const known = this.children.get(value);
    if (known) return known.node.current();
    const watcher = toolkit.isResource(value) ? existingWatcherOf(value) : undefined;
    if (!watcher && !isData(value)) return value;
    const node = new Node(this.views, this, value, watcher);
    this.children.set(value, { node, key });
    return node.current();
  }

  private outdate(isAssignment: boolean): void {
    this.seen = this.watcher?.version;
    this.view = undefined;
    for (let node = this.parent; node; node = node.parent) node.view = undefined;
    this.views.changed(isAssignment);
  }

  /** After a change: lets go of what is no longer in it, and finds out which of its plain data was changed. */
  private review(): void {
    const { target, children } = this;
    const items = Array.isArray(target) && children.size > 0 ? new Set<unknown>(target) : undefined;
    for (const [value, { node, key }] of children) {
      if (items?.has(value) || Reflect.get(target, key) === value) node.compare();
      else {
        node.deactivate();
        children.delete(value);
      }
    }
  }

  private compare(): void {
    if (this.watcher || toolkit.equal(unwrap(this.target), this.seen)) return;
    this.seen = printOf(this.target);
    this.view = undefined;
  }
}

/**
 * A resource as one component sees it: through a proxy that is another object after each change, as are those of
 * the records and data that were read through it. Reading a relation makes its changes count too.
 */
export class Views {
  private readonly root: Node;
  private notify: (() => void) | undefined;
  private isDue = false;

  constructor(resource: unknown) {
    const watcher = watcherOf(resource);
    this.root = new Node(this, undefined, watcher.resource, watcher);
  }

  /** The view of the resource as it is now. */
  readonly current = (): object => this.root.current();

  /** Has `notify` called when the view is outdated, until the returned function is. There is one at a time. */
  readonly subscribe = (notify: () => void): (() => void) => {
    this.notify = notify;
    this.root.activate();
    return () => {
      this.notify = undefined;
      this.root.deactivate();
    };
  };

  /** An assignment is told at once, or a text field would lose its caret. Other changes may come from a render. */
  changed(isAssignment: boolean): void {
    if (isAssignment) return this.notify?.();
    if (this.isDue) return;
    this.isDue = true;
    queueMicrotask(() => {
      this.isDue = false;
      this.notify?.();
    });
  }
}
