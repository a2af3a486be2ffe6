import { fillPlaceholders, placeholdersOf, prefixUrl, splitUrl } from '../http/url.js';
import { wireValue } from '../serializer/decode.js';
import type { Params } from '../types/http.js';
import { getOwn } from '../values.js';
import { messageOf } from '../errors.js';
import type { Model } from './model.js';
import type { Resource } from './resource.js';
import type { Runtime } from './runtime.js';
import { isCollection, isRecord, outerScope, RUNTIME, STATE } from './state.js';

/** A URL as the model spells them: with a slash at the end of its path if so configured, else without. */
export function finishUrl(runtime: Runtime, url: string): string {
  const [path, query] = splitUrl(url);
  return (runtime.settings.trailingSlash || path === '' ? `${path}/` : path) + query;
}

/** A URL that the program wrote, under the model's prefix. */
export function declaredUrl(runtime: Runtime, url: string): string {
  return finishUrl(runtime, prefixUrl(runtime.settings.urlPrefix, url));
}

/** The URL of a resource in the collection at `base`: that itself, or a record's key below it. */
export function urlBelow(base: string | null, resource: Resource): string | null {
  if (base === null || !isRecord(resource)) return base;
  const { runtime, pk } = resource[STATE];
  return pk === undefined ? null : finishUrl(runtime, runtime.model.encodeKeyUrl(base, pk));
}

/** A key as the end of a URL. Throws, naming the model, for one that cannot be. */
export function keyPath(runtime: Runtime, key: unknown): string {
  try {
    return runtime.settings.keys.toPath(key);
  } catch (cause) {
    throw new TypeError(`${runtime.label()}: ${messageOf(cause)}`, { cause });
  }
}

/** A model's URL with its `:name` segments filled from a resource. */
export function modelUrlFor(model: Model, resource: Resource): string | null {
  const template = model.$url();
  if (template === null || !template.includes('/:')) return template;
  return fillPlaceholders(template, (name) => {
    const value = pathValue(resource, name);
    if (value !== undefined && value !== null) return value;
    throw new TypeError(
      `${model[RUNTIME].label()}: the URL needs "${name}". Give it as an attribute or a parameter`,
    );
  });
}

/** The value of a `:name` segment. What the server confirmed comes first: a record that moves is still there. */
function pathValue(resource: Resource, name: string): unknown {
  const { activity, scope, runtime } = resource[STATE];
  const fetchedWith = getOwn(activity?.pathParams, name);
  if (isCollection(resource)) return fetchedWith ?? getOwn(resource.$params, name);
  if (!isRecord(resource)) return undefined;
  const confirmed = wireValue(runtime.plan.root.fieldNamed(name), resource[STATE].base);
  const inherited = isCollection(scope) ? pathValue(scope, name) : undefined;
  return (
    confirmed ??
    fetchedWith ??
    (resource.$isNew() ? (resource[name] ?? inherited) : (inherited ?? resource[name]))
  );
}

/** What a resource's address has for each `:name` segment of its model's URL, if that has any. */
export function pathParamsOf(resource: Resource): Params | undefined {
  return placeOf(resource[STATE].runtime, (name) => pathValue(resource, name));
}

/** A value for each `:name` segment of a model's URL, if that has any. */
export function placeOf({ home: { url } }: Runtime, valueOf: (name: string) => unknown): Params | undefined {
  const names = typeof url === 'string' ? placeholdersOf(url) : [];
  return names.length > 0 ? Object.fromEntries(names.map((name) => [name, valueOf(name)])) : undefined;
}

/** Moves the parameters that the model's URL asks for into the resource's address, and returns the others. */
export function takePathParams(resource: Resource, params: Params): Params {
  const state = resource[STATE];
  const query = { ...params };
  for (const name of placeholdersOf(resource.$type.$url() ?? '')) {
    if (query[name] === undefined) continue;
    state.active.pathParams = { ...state.active.pathParams, [name]: query[name] };
    delete query[name];
  }
  return query;
}

/** Throws a clear error where an action needs a URL and there is none. */
export function requireUrl(resource: Resource, url: string | null, verb: string): string {
  if (url !== null) return url;
  const { runtime, scope } = resource[STATE];
  const { owner } = outerScope(scope);
  let reason = 'the model has no URL. Give it one, or reach it through a relation';
  if (owner?.$url() === null) reason = `its ${owner[STATE].runtime.label()} has no key yet. Save that first`;
  else if (isRecord(resource) && resource.$pk === undefined && (verb !== 'create' || !resource.$isNew())) {
    reason = resource.$isNew()
      ? 'it has no key yet. Save it first'
      : `the server has it, but gave no "${runtime.settings.keys.wires.join('", "')}". Set $pk, or $config.primaryKey`;
  }
  throw new TypeError(`${runtime.label()}: cannot ${verb}: ${reason}`);
}
