import type { Transport, TransportRequest } from '../../lib/index.js';
import type { Angular, Http, HttpBackend, HttpResponse, Injector } from './angular.js';
import { isSuccess, readBody, writeBody } from './bodies.js';
import { httpConfig, stockTransforms, xhrSettings } from './http-config.js';
import { isObject, tagOf } from './values.js';

type Answer = Awaited<ReturnType<Transport>>;

/**
 * Carries requests for the API's own origin through `$http`. Any other goes straight to `$httpBackend`, past the
 * default headers and the interceptors, which is where an application keeps its credentials.
 */
export function httpTransport(angular: Angular, injector: Injector): Transport {
  let stock: string[] | undefined;
  return (request) => {
    if (!request.isApiOrigin) return sendBare(injector.get('$httpBackend'), request);
    const http = injector.get<Http>('$http');
    const config = httpConfig(request, http.defaults, (stock ??= stockTransforms(angular)));
    return send(http, { ...config, withCredentials: request.withCredentials });
  };
}

async function send(http: Http, config: object): Promise<Answer> {
  // Handlers are attached at once: `await` would come after the digest in which `$q` looks for them.
  const response = await new Promise<HttpResponse | undefined>((resolve, reject) => {
    http(config).then(resolve, (reason) => (isRefusal(reason) ? resolve(reason) : reject(errorFor(reason))));
  });
  if (typeof response?.status !== 'number')
    throw new TypeError('an interceptor of $http returned something other than the response');
  const { status, data, headers } = response;
  return { status, data, headers: typeof headers === 'function' ? headers() : {} };
}

function sendBare(backend: HttpBackend, request: TransportRequest): Promise<Answer> {
  const { method, url, headers, data } = request;
  const { timeout, responseType, uploadEventHandlers: upload } = xhrSettings(request);
  return new Promise((resolve, reject) => {
    const done: Parameters<HttpBackend>[3] = (status, body, lines, _text, xhrStatus) => {
      if (status <= 0) return reject(errorFor({ status, xhrStatus }));
      const received = parseHeaders(lines ?? '');
      const read = readBody(body, request.responseType, status, received['content-type'] ?? '');
      resolve({ status, headers: received, data: read });
    };
    backend(method, url, writeBody(data), done, headers, timeout, false, responseType, undefined, upload);
  });
}

/** Whether `$http` rejected for the status of an answer, which is for the model to judge. */
function isRefusal(reason: unknown): reason is HttpResponse {
  const status = isObject(reason) ? reason.status : undefined;
  return typeof status === 'number' && status > 0 && !isSuccess(status);
}

/** Why there is no answer. A response is never the cause: it holds the request, credentials included. */
function errorFor(reason: unknown): unknown {
  if (typeof reason === 'string' || reason instanceof Error || tagOf(reason) === 'Error') return reason;
  const { status = 1, xhrStatus = 'error' } = (reason ?? {}) as Partial<HttpResponse>;
  return new Error(status > 0 ? 'an interceptor of $http rejected it' : `no answer came (${xhrStatus})`);
}

function parseHeaders(lines: string): Record<string, string> {
  const pairs = [...lines.matchAll(/^([^:\r\n]+):(.*)$/gm)];
  return Object.fromEntries(pairs.map(([, name = '', value = '']) => [name.toLowerCase(), value.trim()]));
}
