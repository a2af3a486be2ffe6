import type { Angular } from './angular.js';
import { INJECTABLES } from './injectables.js';
import { createProvider } from './provider.js';

/**
 * Registers the AngularJS module `restmod`, and returns its name.
 *
 * @example angular.module('shop', [restmodModule(angular)]);
 */
export function restmodModule(angular: Angular): string {
  const name = 'restmod';
  const module = angular.module(name, []);
  // AngularJS calls it with `new`, so it cannot be an arrow function.
  module.provider('restmod', [
    function () {
      return createProvider(angular);
    },
  ]);
  for (const [injectable, part] of Object.entries(INJECTABLES)) module.value(injectable, part);
  return name;
}

export type { RestmodProvider } from './provider.js';
export type { RestmodService } from './service.js';
