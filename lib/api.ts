import { DefinitionError } from './errors.js';
import { suggest } from './kernel/nearest.js';
import type { Method } from './kernel/overrides.js';
import { relations } from './relations/index.js';
import { ApiContext } from './resource/api-context.js';
import { modelBasics } from './resource/foundation.js';
import type { Model } from './resource/model.js';
import type { ModelRecord } from './resource/record.js';
import { type ModelUrl, Runtime } from './resource/runtime.js';
import type { ApiOptions } from './types/options.js';
import { isPlain, kindOf } from './values.js';

/** The types that each option may have. */
const OPTION_TYPES: Record<keyof ApiOptions, string[]> = {
  baseUrl: ['string'],
  headers: ['object', 'function'],
  params: ['object', 'function'],
  auth: ['object'],
  withCredentials: ['boolean'],
  timeout: ['number'],
  http: ['function', 'object'],
  transport: ['function'],
  resolve: ['function'],
  onError: ['function'],
};

function expect(accepted: boolean, problem: string): void {
  if (!accepted) throw new DefinitionError(problem);
}

/** The key under which an API gives its context to the toolkit. */
export const CONTEXT: unique symbol = Symbol('restmix.api');

/** One API and its models. The public type `Api` documents the members. */
export class ApiInstance {
  readonly #context = new ApiContext();
  readonly #base: unknown[] = [];

  /** Reactivity libraries wrap only plain objects, and a proxy could not reach the private fields. */
  get [Symbol.toStringTag](): string {
    return 'Api';
  }

  get [CONTEXT](): ApiContext {
    return this.#context;
  }

  configure(options: ApiOptions): this {
    expect(isPlain(options), `An API's options must be an object, and are ${kindOf(options)}.`);
    for (const [name, value] of Object.entries(options) as [keyof ApiOptions, unknown][]) {
      const names = Object.keys(OPTION_TYPES);
      if (!names.includes(name))
        throw new DefinitionError(`There is no option "${name}". ${suggest(name, names)}`);
      const types = OPTION_TYPES[name];
      const fits = value === undefined || value === null || types.includes(typeof value);
      expect(fits, `The option "${name}" is ${kindOf(value)}. Its type must be ${types.join(' or ')}.`);
    }
    expect((options.timeout ?? 0) >= 0, 'The option "timeout" must be 0 or more milliseconds.');
    this.#context.options = { ...this.#context.options, ...options };
    return this;
  }

  rebase(...mixins: unknown[]): this {
    const isEarly = this.#context.registry.models.length === 0;
    expect(isEarly, 'rebase() came after the first model, which would miss it. Call it before api.model().');
    this.#base.push(...mixins);
    return this;
  }

  model(url?: ModelUrl | null, ...parts: unknown[]): Model {
    const fits = url === undefined || url === null || typeof url === 'string' || typeof url === 'function';
    expect(fits, `A model's URL is ${kindOf(url)}. Give text or a function, and pass a definition to mix().`);
    const runtime = new Runtime(this.#context, url ?? undefined, [modelBasics, relations]);
    runtime.mix([...this.#base, ...parts]);
    this.#context.registry.models.push(runtime.model);
    this.#context.revision++;
    return runtime.model;
  }

  singleton(url: ModelUrl, ...parts: unknown[]): ModelRecord {
    expect(Boolean(url), 'A singleton needs a URL.');
    return this.model(url, ...parts).single(url);
  }

  register(named: Record<string, unknown>): this {
    expect(
      isPlain(named),
      `register() takes an object of models and mixins by name, and got ${kindOf(named)}.`,
    );
    for (const [name, value] of Object.entries(named)) {
      expect(
        Object(value) === value,
        `Cannot register "${name}": it is ${kindOf(value)}, not a model or a mixin.`,
      );
      this.#context.registry.registered.set(name, value);
    }
    this.#context.revision++;
    return this;
  }

  filter(name: string, filter: Method): this {
    expect(typeof filter === 'function', `The filter "${name}" is ${kindOf(filter)}. Give a function.`);
    this.#context.filters.set(name, filter);
    return this;
  }

  dispose(): void {
    const context = this.#context;
    context.lifetime.abort();
    for (const actions of [...context.active]) {
      actions.cancel();
      actions.report();
    }
  }
}
