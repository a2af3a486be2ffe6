import { type Api, type Builder, createApi, mixin } from '../../lib/index.js';
import type { Angular, Injector, Q, RootScope } from './angular.js';
import { Digests, digestAfterWork } from './digests.js';
import { acceptInjectedCodecs } from './filters.js';
import { hideHashKeys } from './hash-keys.js';
import { acceptOlderForms } from './older-forms.js';
import { promiseWithQ } from './promises.js';
import { httpTransport } from './transport.js';

/** The service `restmod`. */
export interface RestmodService {
  /** The API that holds this injector's models. */
  readonly api: Api;
  /** Makes a model. */
  readonly model: Api['model'];
  /** Makes a model with just one record, at a fixed URL, and returns that record. */
  readonly singleton: Api['singleton'];
  /** Bundles parts into a mixin. */
  readonly mixin: typeof mixin;
}

/** Makes one injector's API, which lasts as long as its root scope. */
export function createService(angular: Angular, injector: Injector): RestmodService {
  const rootScope = injector.get<RootScope>('$rootScope');
  const digests = new Digests(rootScope);

  // Other services are fetched on use, since an interceptor or an error handler may itself need a model.
  const api = createApi({
    transport: httpTransport(angular, injector),
    resolve: (name) => (injector.has(name) ? injector.get(name) : undefined),
    onError(error) {
      digests.request();
      injector.get<(error: unknown) => void>('$exceptionHandler')(error);
    },
  });
  api.rebase((builder: Builder) => {
    acceptOlderForms(builder);
    acceptInjectedCodecs(builder, injector);
    hideHashKeys(builder);
    digestAfterWork(builder, digests);
    promiseWithQ(builder, injector.get<Q>('$q'), digests);
  });
  rootScope.$on('$destroy', () => api.dispose());

  return { api, model: api.model.bind(api), singleton: api.singleton.bind(api), mixin };
}
