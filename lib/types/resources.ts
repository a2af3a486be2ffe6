import type { HookName, HookOf, Hooks, HookSet } from './hooks.js';
import type { Params, ApiRequest, ApiResponse } from './http.js';
import type { AnyModel } from './model.js';
import type {
  AttributePath,
  Blank,
  Coll,
  Dummy,
  Input,
  Key,
  List,
  Model,
  Pending,
  Rec,
  Shape,
  Shaped,
  Undeclared,
} from './shape.js';

/** A callback in a resource's queue. A promise that it returns holds the queue. */
type Callback<Self> = (this: Self, resource: Self) => unknown;

/** The part of any resource that its model's hooks, `pack` and `unpack` can count on. */
export interface AnyResource {
  /** Its model. */
  readonly $type: AnyModel;
  /** The key of a record that has one. */
  readonly $pk?: Key | undefined;
  /** Whether it stands for many records. */
  readonly $isCollection?: boolean | undefined;
  /** What the answer held beside the data, if the model's `unpack` keeps it. */
  $metadata?: Record<string, unknown> | undefined;
  /** Its URL without the API's `baseUrl`, or `null` if it has none yet. */
  $url(): string | null;
}

/** Where a resource was made: a model, a collection or a relation. */
export interface ScopeRef {
  /** The URL that a resource has here. */
  $urlFor(resource: AnyResource): string | null;
}

/** What records, collections, lists and dummies share: a queue of actions, and hooks. */
export interface ResourceApi<S extends Shape, Self> extends Shaped<S> {
  /** Its model. */
  readonly $type: Model<S>;
  /** Where it was made. */
  readonly $scope: ScopeRef;
  /** The host of the `hasMany`, `hasOne` or `nests` that it is in. */
  readonly $owner: Rec<Blank<Undeclared>> | undefined;
  /** How its latest request stands. */
  readonly $status: 'pending' | 'ok' | 'error' | 'canceled' | undefined;
  /** The answer to its latest request. */
  readonly $response: ApiResponse | undefined;
  /** Why its latest request failed. */
  readonly $error: Error | undefined;
  /** The outcome of the step that ended last: a response, a callback's result or an error. */
  readonly $last: unknown;
  /** Its URL without the API's `baseUrl`, or `null` if it has none yet. */
  $url(): string | null;
  /** Adds a hook to this resource alone. A collection's hooks also hear its records. */
  $on<Name extends HookName<S>>(name: Name, hook: HookOf<S, Name, Self>): this;
  /** Removes one hook that `$on` added, or all of that name. */
  $off(name: HookName<S>, hook?: (...args: never[]) => unknown): this;
  /** Runs the hooks of a name, which may be an event of your own. */
  $dispatch(name: HookName<S>, args?: readonly unknown[]): this;
  /** Adds hooks for just what `work` does or queues, and returns its result. */
  $decorate<T>(hooks: HookSet<Hooks<S>>, work: (this: Self, resource: Self) => T): T;
  /**
   * Queues `work` as one action. `signal` aborts on `$cancel()`. No `await` waits for a `background` action, and
   * a `long` one is not reported for outlasting the API's timeout.
   */
  $action(
    work: (this: Self, resource: Self, signal: AbortSignal) => unknown,
    options?: { background?: boolean; long?: boolean },
  ): Pending<Self>;
  /** Queues any request, with the request hooks and `$status`. The URL is the resource's own by default. */
  $send<T = unknown>(
    request: Partial<ApiRequest>,
    succeeded?: (this: Self, response: ApiResponse<T>) => unknown,
    failed?: (this: Self, response: ApiResponse, error: unknown) => unknown,
  ): Pending<Self>;
  /** Queues a callback for the outcome before it. `failed` handles a failure, which it finds in `$last`. */
  $then(succeeded?: Callback<Self> | null, failed?: Callback<Self> | null): Pending<Self>;
  /** Queues a callback for either outcome, and so handles a failure. */
  $always(callback: Callback<Self>): Pending<Self>;
  /** Queues a callback for either outcome, and lets that outcome stand. */
  $finally(callback: Callback<Self>): Pending<Self>;
  /** A promise that settles with the last action queued so far. */
  $asPromise(): Promise<Self>;
  /** Aborts the request in flight and drops the actions that wait. */
  $cancel(): this;
  /** Whether anything is running or waiting in its queue. */
  $hasPendingActions(): boolean;
}

/** What records and collections share: data that is fetched. */
export interface LoadableApi<S extends Shape, Self> extends ResourceApi<S, Self> {
  /** Whether data has arrived since it was made or reset. */
  readonly $resolved: boolean;
  /** What the answer held beside the data, if the model's `unpack` keeps it. */
  $metadata: Record<string, unknown> | undefined;
  /** Loads it. A record gives up the edits made before this call; a collection appends. */
  $fetch(params?: Params): Pending<Self>;
  /** Loads it unless it is resolved, and keeps every edit. */
  $resolve(params?: Params): Pending<Self>;
  /** `$reset`, then `$fetch`. A collection keeps its rows until the new ones are there. */
  $refresh(params?: Params): Pending<Self>;
  /** Marks it as unresolved. A collection's next rows replace the present ones. */
  $reset(): Pending<Self>;
  /** Merges wire data into it. Attributes masked for `mask`, `'R'` by default, are skipped. */
  $decode(raw: unknown, mask?: string): this;
  /** `$decode` of what the model's `unpack` finds in a body. */
  $unwrap(body: unknown, mask?: string): this;
  /** The model's `pack` of what `$encode` gives: a request's body. */
  $wrap(mask?: EncodeMask<S>): unknown;
}

/** What to write: all for a create (`'C'`) or an update (`'U'`), or the given attributes. */
type EncodeMask<S extends Shape> = string | readonly AttributePath<S['attrs']>[];

/** The built-in members of a record. */
export interface RecordApi<S extends Shape> extends LoadableApi<S, Rec<S>> {
  /** Only collections have this. */
  readonly $isCollection?: undefined;
  /** The key that the server knows it by. */
  $pk: Key | undefined;
  /** A local key that never changes, also before it is saved: a key for rendering. */
  readonly $key: string;
  /** Whether `$destroy()` has succeeded. */
  readonly $destroyed: boolean;
  /** Whether `$save()` would create it. */
  $isNew(): boolean;
  /** Creates or updates it. With `paths`, an update is a PATCH of those attributes alone. */
  $save(paths?: readonly AttributePath<S['attrs']>[]): Pending<Rec<S>>;
  /** Deletes it and takes it out of its collections. A new record sends nothing. */
  $destroy(): Pending<Rec<S>>;
  /** Sets attributes, as a queued action. */
  $extend(attributes: Input<S['attrs']>): Pending<Rec<S>>;
  /** `$extend`, then `$save`. */
  $update(attributes: Input<S['attrs']>): Pending<Rec<S>>;
  /** Visits each attribute, computed ones too. */
  $each(visit: (this: Rec<S>, value: unknown, name: string) => void): this;
  /** Shows it in the collection that made it before it is saved, or with `false` keeps it out. */
  $reveal(show?: boolean): this;
  /** Sets where it stands, or will be revealed, in its collection. */
  $moveTo(index: number): this;
  /** It as wire data. */
  $encode(mask?: EncodeMask<S>): Record<string, unknown>;
  /** Its attributes as plain JSON. A reference is its key, and a `bigint` its digits in text. */
  toJSON(): Record<string, unknown>;
}

/** What models and collections share: they make records and collections. */
export interface ScopeApi<S extends Shape> extends Shaped<S>, ScopeRef {
  /** The model. */
  readonly $type: Model<S>;
  /** Its URL without the API's `baseUrl`, or `null` if it has none. */
  $url(): string | null;
  /** A record that is not loaded. With a key, it stands for one that the server has. */
  $new(key?: Key): Rec<S>;
  /** A new record with these attributes. Nothing is sent. */
  $build(attributes?: Input<S['attrs']>): Rec<S>;
  /** A record read from wire data. Nothing is sent. */
  $buildRaw(raw: unknown, mask?: string): Rec<S>;
  /** The record with this key, which starts to load. Throws for a key that cannot be in a URL. */
  $find(key: Key, params?: Params): Pending<Rec<S>>;
  /** `$build`, then `$save`. A collection holds the record once that succeeds. */
  $create(attributes?: Input<S['attrs']>): Pending<Rec<S>>;
  /** An empty collection for a query. Nothing is sent. A collection passes its own `$params` on. */
  $collection(params?: Params): Coll<S>;
  /** `$collection`, then `$fetch`. */
  $search(params?: Params): Pending<Coll<S>>;
}

/** The built-in members of a list: an array of records with a queue. */
export interface ListApi<S extends Shape, Self> extends ResourceApi<S, Self>, Array<Rec<S>> {
  /** A list of these records, or of those that `transform` gives, filled once this one's actions end. */
  $asList(transform?: (this: Self, records: Self) => Iterable<Rec<S>>): Pending<List<S>>;
}

/** The built-in members of a collection: the server's answer to one query. */
export interface CollectionApi<S extends Shape>
  extends ListApi<S, Coll<S>>, LoadableApi<S, Coll<S>>, ScopeApi<S> {
  /** Tells a collection from a record. */
  readonly $isCollection: true;
  /** The parameters of every fetch. */
  $params: Params;
  /** Puts a record in, at the end by default, unless it is in already. Nothing is sent. */
  $add(record: Rec<S>, index?: number): this;
  /** Takes a record out. Nothing is sent. */
  $remove(record: Rec<S>): this;
  /** The place of a record, or of the first that passes a test; else -1. */
  $indexOf(wanted: Rec<S> | ((record: Rec<S>) => unknown)): number;
  /** Takes every record out. Nothing is sent. */
  $clear(): this;
  /** Its records as wire data. */
  $encode(mask?: EncodeMask<S>): Record<string, unknown>[];
  /** Its records as plain JSON. */
  toJSON(): Record<string, unknown>[];
}

/** The built-in members of a dummy: a queue and hooks, for requests that belong to no record. */
export interface DummyApi<S extends Shape> extends ResourceApi<S, Dummy<S>> {
  /** What `dummy()` was told, for `pack` and `unpack`. */
  readonly $isCollection: boolean;
}
