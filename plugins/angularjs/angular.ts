// The parts of AngularJS that the binding uses, by structure, so that its types need no `@types/angular`.

/** The global `angular`. */
export interface Angular {
  /** Creates a module. */
  module(name: string, requires: string[]): AngularModule;
  /** Creates an injector, which runs the configuration of the given modules. */
  injector(modules: unknown[], strictDi: boolean): unknown;
}

/** What `angular.module` returns. */
export interface AngularModule {
  /** Registers a provider, given as an annotated constructor. */
  provider(name: string, annotated: unknown[]): unknown;
  /** Registers a ready value. */
  value(name: string, value: unknown): unknown;
}

/** `$injector`. */
export interface Injector {
  has(name: string): boolean;
  get<T = unknown>(name: string): T;
}

/** `$rootScope`. */
export interface RootScope {
  /** Set while a digest runs, or is about to. */
  readonly $$phase: string | null;
  $applyAsync(): void;
  $evalAsync(work: () => void): void;
  $on(event: string, listener: () => void): unknown;
}

/** `$q`. */
export interface Q {
  defer(): { promise: unknown; resolve(value: unknown): void; reject(reason: unknown): void };
}

/** A step of `transformRequest` or `transformResponse`. */
export type Transform = (data: unknown, header: (name: string) => string | null, status: number) => unknown;

/** `$http.defaults`. */
export interface HttpDefaults {
  /** Under `common`, and under each method in lower case. */
  headers: Record<string, Record<string, unknown> | undefined>;
  transformRequest?: Transform | Transform[];
  transformResponse?: Transform | Transform[];
}

/** What `$http` settles with, unless an interceptor has made something else of it. */
export interface HttpResponse {
  status: number;
  data: unknown;
  headers?: () => Record<string, string>;
  xhrStatus?: string;
}

/** `$http`. */
export interface Http {
  (config: object): PromiseLike<HttpResponse | undefined>;
  defaults: HttpDefaults;
}

/** `$httpBackend`. */
export type HttpBackend = (
  method: string,
  url: string,
  body: unknown,
  done: (status: number, body: unknown, headers: string | null, text: string, xhrStatus: string) => void,
  headers: Record<string, string>,
  timeout: object,
  withCredentials: boolean,
  responseType: string | undefined,
  eventHandlers: undefined,
  uploadEventHandlers: object | undefined,
) => void;
