import type { HttpOptions } from './http.js';

/** The options of `createApi` and `api.configure`. */
export interface ApiOptions extends HttpOptions {
  /** Finds a model or a mixin by name in an outside container. */
  resolve?: ((name: string) => unknown) | undefined;
  /** Hears the failures that nobody awaits or handles. By default they are logged. */
  onError?: ((error: unknown) => unknown) | undefined;
}
