import { nearest } from '../kernel/nearest.js';
import { kindOf } from '../values.js';

const ACTIONS = ['request', 'fetch', 'fetch-many', 'save', 'create', 'update', 'destroy'];

const BUILT_IN = new Set([
  ...ACTIONS.flatMap((action) => [`before-${action}`, `after-${action}`, `after-${action}-error`]),
  ...['resolve', 'render', 'render-many'].map((moment) => `before-${moment}`),
  ...['init', 'collection-init', 'has-many-init', 'has-one-init'].map((moment) => `after-${moment}`),
  ...['feed', 'feed-many', 'add', 'remove', 'request-cancel', 'change'].map((moment) => `after-${moment}`),
]);

/**
 * What is wrong with a hook, if anything. Any name may be an event of the program's own, but one that is a
 * single slip from a built-in hook would only wait in silence.
 */
export function hookProblem(name: string, hook: unknown): string | undefined {
  if (typeof hook !== 'function') return `the hook "${name}" is ${kindOf(hook)}. Give a function.`;
  const meant = BUILT_IN.has(name) ? undefined : nearest(name.replace(/[A-Z]/g, '-$&'), BUILT_IN, 1);
  return meant && `there is no hook "${name}". Did you mean "${meant}"?`;
}
