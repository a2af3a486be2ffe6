import { joinUrl } from '../http/url.js';
import { PARTS } from '../kernel/chain.js';
import type { ApiResponse, FieldErrors, Params } from '../types/http.js';
import { type Data, isArray, kindOf } from '../values.js';
import { declaredUrl, keyPath, modelUrlFor, urlBelow } from './address.js';
import { newRecord } from './attributes.js';
import { isKey, type Key, sameKey } from './keys.js';
import { type List, newList } from './list.js';
import { isOf } from './polymorphism.js';
import type { ModelRecord } from './record.js';
import { include, type Resource } from './resource.js';
import type { Runtime } from './runtime.js';
import { ScopeMembers } from './scope.js';
import { DEFAULTS } from './settings.js';
import { attach, isRecord, RUNTIME, STATE, State } from './state.js';

/** A model: a constructor with the members below. */
export type Model = ModelMembers & (new (attributes?: unknown) => ModelRecord) & { prototype: object };

export interface ModelMembers extends ScopeMembers {}

/** The built-in members of every model, which as a function inherits them. `ModelApi` documents them. */
export class ModelMembers extends Function {
  static {
    include(this.prototype, ScopeMembers);
  }

  declare readonly [RUNTIME]: Runtime;

  get [PARTS](): readonly unknown[] {
    return this[RUNTIME].chain.parts;
  }

  get $type(): Model {
    return this[RUNTIME].model;
  }

  /** A record is also an instance of the models that its own inherits from. */
  override [Symbol.hasInstance](value: unknown): boolean {
    return isRecord(value) && isOf(value, this.$type);
  }

  mix(...parts: unknown[]): this {
    this[RUNTIME].mix(parts);
    return this;
  }

  getProperty(key: string, fallback?: unknown): unknown {
    const value = this[RUNTIME].blueprint.config.get(key);
    if (value !== undefined || fallback !== undefined) return value === undefined ? fallback : value;
    return key === 'name' || key === 'plural' ? this[RUNTIME].names[key] : DEFAULTS.get(key);
  }

  getMeta(path: string): Data | undefined {
    return this[RUNTIME].rules.get(path)?.meta;
  }

  identity(plural = false): string | undefined {
    return this[RUNTIME].names[plural ? 'plural' : 'name'];
  }

  isNested(): boolean {
    return this[RUNTIME].home.url === undefined;
  }

  inferKey(raw: Data): Key | undefined {
    return typeof raw === 'object' && raw !== null ? this[RUNTIME].settings.keys.fromRow(raw) : undefined;
  }

  $url(): string | null {
    const url = this[RUNTIME].readUrl();
    return url === undefined ? null : declaredUrl(this[RUNTIME], url);
  }

  $urlFor(resource: Resource): string | null {
    return isRecord(resource) && resource.$pk === undefined
      ? null
      : urlBelow(modelUrlFor(this.$type, resource), resource);
  }

  single(url: string | (() => string)): ModelRecord {
    const runtime = this[RUNTIME];
    const fixedUrl = (): string => declaredUrl(runtime, typeof url === 'function' ? url() : url);
    const record = newRecord(runtime, { $urlFor: fixedUrl, fixedUrl }, undefined);
    record[STATE].exists = true;
    return record;
  }

  list(records?: Iterable<ModelRecord>): List {
    return newList(this[RUNTIME], records);
  }

  dummy(isCollection = false): Resource {
    const runtime = this[RUNTIME];
    const dummy = attach(Object.create(runtime.prototypes.Dummy) as Resource, new State(runtime, this));
    return Object.defineProperty(dummy, '$isCollection', { value: isCollection });
  }

  sideload(owner: unknown, rows: unknown): this {
    const runtime: Runtime = this[RUNTIME];
    if (typeof owner !== 'string' && typeof owner !== 'function') {
      runtime.fail(
        `a side-load belongs to ${kindOf(owner)}. Give a model, its name or a function that returns it.`,
      );
    }
    if (!runtime.api.merge) runtime.fail('sideload() works only while data is read. Call it in unpack().');
    runtime.api.merge.graph.sideload(owner, isArray(rows) ? rows : [rows]);
    return this;
  }

  pack(_resource: Resource, raw: unknown): unknown {
    return raw;
  }

  unpack(_resource: Resource, raw: unknown): unknown {
    return raw;
  }

  unpackErrors(_resource: Resource, _response: ApiResponse): FieldErrors {
    return {};
  }

  encodeDate(date: Date): unknown {
    return date.toISOString();
  }

  encodeKeyUrl(base: string, key: Key): string {
    return joinUrl(base, keyPath(this[RUNTIME], key));
  }

  decodeKeyUrl(location: string, postedTo: string): Key | undefined {
    return this[RUNTIME].settings.keys.fromLocation(location, postedTo);
  }

  encodeKeyName(_relation: string, alias: string): string {
    return this.encodeName(alias);
  }

  encodeOwnerFilter(params: Params, name: string, key: Key): Params {
    const wire = this[RUNTIME].wireName(name);
    const given = params[wire] ?? key;
    if (isKey(given) && sameKey(given, key)) return { ...params, [wire]: key };
    throw new TypeError(
      `${this[RUNTIME].label()}: the relation needs the parameter "${wire}", which is given already`,
    );
  }

  decodeName(wire: string): string {
    return wire;
  }

  encodeName(name: string): string {
    return name;
  }

  encodeUrlName(name: string): string {
    return name.replace(/([a-z\d])([A-Z])/g, '$1-$2').toLowerCase();
  }
}
