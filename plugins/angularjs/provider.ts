import type { ApiOptions } from '../../lib/index.js';
import type { Angular, Injector } from './angular.js';
import { createService, type RestmodService } from './service.js';

/** `restmodProvider`, for `config` blocks. */
export interface RestmodProvider {
  /** Adds parts to the start of every model's chain. A name is that of an injectable. */
  rebase(...parts: unknown[]): this;
  /** Sets options of the API. Those not given stay as they are. */
  configure(options: ApiOptions): this;
}

type Setup = (api: RestmodService['api']) => unknown;

/** Makes one injector's provider. The API needs services, so what it is told waits until there are some. */
export function createProvider(angular: Angular): RestmodProvider & { $get: unknown[] } {
  const waiting: Setup[] = [];
  let service: RestmodService | undefined;
  const tell = (setup: Setup): unknown => (service ? setup(service.api) : waiting.push(setup));

  return {
    rebase(...parts) {
      tell((api) => api.rebase(parts as []));
      return this;
    },
    configure(options) {
      tell((api) => api.configure(options));
      return this;
    },
    $get: [
      '$injector',
      (injector: Injector): RestmodService => {
        const made = createService(angular, injector);
        for (const setup of waiting) setup(made.api);
        return (service = made);
      },
    ],
  };
}
