import type { ModelRecord } from './record.js';
import type { Runtime } from './runtime.js';
import { STATE } from './state.js';

/** How an attribute that is no plain property is read, and set if it can be. */
export interface Accessor {
  get: (record: ModelRecord) => unknown;
  set?: ((record: ModelRecord, value: unknown) => void) | undefined;
}

/** Makes an attribute an accessor on a model's prototype, in place of any that had its name. */
export function defineAccessor(runtime: Runtime, name: string, { get, set }: Accessor): void {
  if (/[.[]/.test(name))
    runtime.fail(`"${name}" is nested, but a relation or a computed attribute must be top-level.`);
  runtime.rule(name);
  removeAccessor(runtime, name);
  runtime.accessors.set(name, set ? 'settable' : 'derived');
  Object.defineProperty(runtime.prototypes.Record, name, {
    configurable: true,
    get(this: ModelRecord) {
      return get(this);
    },
    set(this: ModelRecord, value: unknown) {
      if (!set)
        throw new TypeError(`${runtime.label()}: "${name}" is computed. To set it, give it { get, set }`);
      set(this, value);
      // What is assigned counts as set, even if it equals the default.
      delete this[STATE].defaults?.[runtime.aliases.get(name) ?? name];
    },
  });
}

/** Takes an accessor off a model's prototype. */
export function removeAccessor(runtime: Runtime, name: string): void {
  for (const names of [runtime.accessors, runtime.computed, runtime.aliases]) names.delete(name);
  Reflect.deleteProperty(runtime.prototypes.Record, name);
}
