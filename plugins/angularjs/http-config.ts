import type { TransportRequest } from '../../lib/index.js';
import type { Angular, HttpDefaults, Transform } from './angular.js';
import { isJsonBody, readBody, writeBody, xhrTypeFor } from './bodies.js';

/** The settings that `$http` and `$httpBackend` take alike. */
export interface XhrSettings {
  timeout: object;
  responseType: string | undefined;
  uploadEventHandlers: object | undefined;
}

/** Says in AngularJS's terms how a request is aborted, read and followed. */
export function xhrSettings({ signal, responseType, onProgress }: TransportRequest): XhrSettings {
  // Not of `$q`, whose promises stand still once the root scope is destroyed.
  const aborted = new Promise((resolve) => signal.addEventListener('abort', resolve));
  const progress = ({ loaded, total, lengthComputable }: ProgressEvent): void =>
    onProgress?.({ loaded, total: lengthComputable ? total : undefined });
  return {
    // A plain object, which survives an interceptor's `angular.copy`.
    timeout: { then: (abort: () => void) => aborted.then(abort) },
    responseType: xhrTypeFor(responseType),
    // A listener makes a browser send a preflight, so there is none unless it is asked for.
    uploadEventHandlers: onProgress && { progress },
  };
}

/** The source of AngularJS's own JSON transforms. Each injector makes them anew, so nothing else identifies them. */
export function stockTransforms(angular: Angular): string[] {
  const sources: string[] = [];
  const read = ({ defaults }: { defaults: HttpDefaults }): void => {
    sources.push(...[defaults.transformRequest, defaults.transformResponse].flat().map(String));
  };
  angular.injector(['ng', ['$httpProvider', read]], true);
  return sources;
}

/** A request as `$http` takes it. The application's transforms stay, around an exact JSON reader and writer. */
export function httpConfig(request: TransportRequest, defaults: HttpDefaults, stock: string[]): object {
  const { method, url, data, signal, responseType } = request;
  const withOwn = (given: Transform | Transform[] | undefined, own: Transform): Transform[] =>
    [given ?? []].flat().map((transform) => (stock.includes(String(transform)) ? own : transform));
  const read: Transform = (body, header, status) =>
    readBody(body, responseType, status, header('content-type') ?? '');
  // `$http` waits for a digest and for its interceptors. What is cancelled meanwhile must not leave.
  const stopIfAborted: Transform = (body) => {
    signal.throwIfAborted();
    return body;
  };

  return {
    method,
    url,
    data,
    headers: headersOf(request, defaults),
    transformRequest: [stopIfAborted, ...withOwn(defaults.transformRequest, writeBody)],
    transformResponse: withOwn(defaults.transformResponse, read),
    ...xhrSettings(request),
  };
}

function headersOf({ method, headers, data }: TransportRequest, defaults: HttpDefaults): object {
  const preset = { ...defaults.headers.common, ...defaults.headers[method.toLowerCase()] };
  const has = (set: object, name: string): boolean =>
    Object.keys(set).some((other) => other.toLowerCase() === name.toLowerCase());
  const result: Record<string, string | undefined> = { ...headers };

  // These are what restmix says when it is told nothing, so they give way to the application's defaults.
  for (const name of isJsonBody(data) ? ['Accept', 'Content-Type'] : ['Accept']) {
    if (result[name] === 'application/json' && has(preset, name)) delete result[name];
  }
  // The default would call a form JSON. Unset, the browser names it, and adds the boundary.
  if (!isJsonBody(data) && !has(headers, 'Content-Type')) result['Content-Type'] = undefined;
  return result;
}
