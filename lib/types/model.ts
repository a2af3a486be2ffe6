import type { Compose } from './compose.js';
import type { Config } from './config.js';
import type { ApiResponse, FieldErrors, Params } from './http.js';
import type { AnyResource, ScopeApi } from './resources.js';
import type { Dummy, Input, Key, List, Mixin, Rec, Shape } from './shape.js';

/** The members of a model that do not depend on its attributes. Every model is one. */
export interface AnyModel {
  /** A setting from `$config`, else `fallback`, else its default. */
  getProperty<Name extends keyof Config>(name: Name, fallback?: Config[Name]): Config[Name];
  getProperty(name: string, fallback?: unknown): unknown;
  /** What `attrMeta` has noted about an attribute. A relation has its kind under `relation`, and a key such as `ownerId` its relation under `keyOf`. */
  getMeta(path: string): Record<string, unknown> | undefined;
  /** Its name in the singular or the plural: from `$config`, else from its URL. */
  identity(plural?: boolean): string | undefined;
  /** Its URL without the API's `baseUrl`, or `null` if it has none. */
  $url(): string | null;
  /** Whether it has no URL of its own, and so lives below the hosts of its relations. */
  isNested(): boolean;
  /** The key in a row of wire data. */
  inferKey(raw: Record<string, unknown>): Key | undefined;
  /** For `unpack`: hands over rows that came beside the data, for the model of that name or for that model. */
  sideload(owner: string | Function, rows: unknown): this;
  /** Wraps wire data as a request's body. By default it is the body. */
  pack(resource: AnyResource, raw: unknown): unknown;
  /** Finds the wire data in an answer's body. By default it is the body. */
  unpack(resource: AnyResource, body: unknown): unknown;
  /** Finds the messages about fields in a refusal, by attribute path. By default there are none. */
  unpackErrors(resource: AnyResource, response: ApiResponse): FieldErrors;
  /** An instant as `serialize: 'date'` writes it: by default in ISO form. */
  encodeDate(date: Date): unknown;
  /** The URL of the record with a key, in the collection at `base`. By default the key is one more segment. */
  encodeKeyUrl(base: string, key: Key): string;
  /** The key in the `Location` of a record that was posted to a URL, if it has one. */
  decodeKeyUrl(location: string, postedTo: string): Key | undefined;
  /** The wire key of a reference, which reads as the attribute `alias`: by default `encodeName` of that. */
  encodeKeyName(relation: string, alias: string): string;
  /** Adds to a fetch's parameters that the attribute `name` must be a host's key, for a `hasMany` with `by`. */
  encodeOwnerFilter(params: Params, name: string, key: Key): Params;
  /** The attribute name for a wire key. Results are cached, so it must be pure. */
  decodeName(wire: string): string;
  /** The wire key for an attribute name. Results are cached, so it must be pure. */
  encodeName(name: string): string;
  /** The URL segment for a relation's name: `allParts` is `all-parts`. */
  encodeUrlName(name: string): string;
}

/** The members of a model that a mixin may override. */
export interface ModelMethods<S extends Shape> extends AnyModel, ScopeApi<S> {
  /** A record that lives at a fixed URL, such as `/me`. */
  single(url: string | (() => string)): Rec<S>;
  /** A list of the given records. */
  list(records?: Iterable<Rec<S>>): List<S>;
  /** A resource with a queue and hooks but no data. */
  dummy(isCollection?: boolean): Dummy<S>;
}

/** The built-in members of a model. As a part of another model, it gives its chain but not its URL. */
export interface ModelApi<S extends Shape> extends ModelMethods<S>, Mixin<S> {
  /** The same as `$build`. */
  new (attributes?: Input<S['attrs']>): Rec<S>;
  /** Adds parts to the model, for the records that exist too, and returns it with a wider type. */
  readonly mix: Compose<S, 'model'>;
}
