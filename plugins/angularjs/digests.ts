import type { Builder } from '../../lib/index.js';
import type { RootScope } from './angular.js';
import { isObject, type Method } from './values.js';

/** The hooks after which a view may be out of date. */
const HOOKS = [
  'before-request',
  'after-request',
  'after-request-error',
  'after-request-cancel',
  'after-change',
];

/** Asks for digests. All that is asked for in one turn of the event loop makes one, after that turn's promises. */
export class Digests {
  constructor(private readonly rootScope: RootScope) {}

  /**
   * Has a digest follow a change. One that is under way sees the change by itself, and to ask for another would
   * never end if it was a template that made it.
   */
  readonly request = (): void => {
    if (!this.rootScope.$$phase) this.rootScope.$applyAsync();
  };

  /** Has a digest follow the code after an `await`, which even a digest under way comes too early for. */
  readonly requestAfterAwait = (): void => queueMicrotask(this.request);

  /** The same for the `await` of a `$q` promise, which goes on only after the digest that settles it. */
  requestAfterQ(): void {
    this.rootScope.$evalAsync(this.requestAfterAwait);
  }
}

/** Has a digest follow whatever a model's resources do, and whatever code they call back. */
export function digestAfterWork(builder: Builder, digests: Digests): void {
  for (const hook of HOOKS) builder.on(hook, digests.request);
  // An action may end with no request: its body cannot be written, or a mixin refuses it or answers it.
  builder.stage('delay', (_call, next) => next().finally(digests.request));

  for (const name of ['$then', '$finally', '$action']) {
    builder.define(`Resource.${name}`, function (...args) {
      return this.$super(...args.map((arg) => (typeof arg === 'function' ? digesting(arg, digests) : arg)));
    });
  }

  noticeAwaits(builder.$type.prototype as object, digests);
  builder.on('after-collection-init', function () {
    noticeAwaits(Object.getPrototypeOf(this) as object, digests);
  });
}

/** A callback that is followed by a digest, and by another when the promise that it returns has settled. */
function digesting(callback: object, digests: Digests): Method {
  return function (...args) {
    digests.request();
    const result = (callback as Method).apply(this, args);
    // A resource tells of its own work, and to wait for it would take its failure from whoever awaits it.
    if (isObject(result) && !('$asPromise' in result) && typeof result.then === 'function')
      (result.then as Method).call(result, digests.requestAfterAwait, digests.requestAfterAwait);
    return result;
  };
}

/** To await an idle resource, as after `$resolve()` on a loaded one, runs no hook. It does read `then`. */
function noticeAwaits(prototype: object, digests: Digests): void {
  if (Object.hasOwn(prototype, 'then')) return;
  const inherited = Object.getPrototypeOf(prototype) as object;
  Object.defineProperty(prototype, 'then', {
    get(this: object): unknown {
      const then: unknown = Reflect.get(inherited, 'then', this);
      if (!then) digests.requestAfterAwait();
      return then;
    },
  });
}
