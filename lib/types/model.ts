import type { Compose } from './compose.js';
import type { Config } from './config.js';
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
