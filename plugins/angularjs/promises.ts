import type { Builder } from '../../lib/index.js';
import type { Q } from './angular.js';
import type { Digests } from './digests.js';

/** Makes `$asPromise()` give a `$q` promise, whose callbacks run in a digest. */
export function promiseWithQ(builder: Builder, q: Q, digests: Digests): void {
  builder.define('Resource.$asPromise', function () {
    const deferred = q.defer();
    void (this.$super() as Promise<unknown>)
      .then(
        () => asPlainData(this, () => deferred.resolve(this)),
        (error) => deferred.reject(error),
      )
      .then(() => digests.requestAfterQ());
    return deferred.promise;
  });
}

/** Hides a resource's `then` from `work`. `$q` would otherwise go on to wait for the actions queued since. */
function asPlainData(resource: object, work: () => void): void {
  Object.defineProperty(resource, 'then', { value: undefined, configurable: true });
  try {
    work();
  } finally {
    Reflect.deleteProperty(resource, 'then');
  }
}
