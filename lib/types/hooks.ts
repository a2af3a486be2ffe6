import type { ApiRequest, ApiResponse } from './http.js';
import type { Coll, Dummy, List, Rec, Shape } from './shape.js';

type RecordAction = 'fetch' | 'save' | 'create' | 'update' | 'destroy';

/** The hooks around an action. When no answer came, the `-error` hook's response has the status 0. */
type Around<Action extends string> = Record<`before-${Action}`, [request: ApiRequest]> &
  Record<`after-${Action}`, [response: ApiResponse]> &
  Record<`after-${Action}-error`, [response: ApiResponse, error: unknown]>;

/** The arguments of each hook whose `this` is a record. */
export interface RecordHooks extends Around<RecordAction> {
  'after-init': [];
  'after-has-one-init': [];
  'after-feed': [raw: Record<string, unknown>];
  'before-render': [raw: Record<string, unknown>];
}

/** The arguments of each hook whose `this` is a collection. */
export interface CollectionHooks<S extends Shape> extends Around<'fetch-many'> {
  'after-collection-init': [];
  'after-has-many-init': [];
  'after-feed-many': [raw: unknown[]];
  'before-render-many': [raw: Record<string, unknown>[]];
  'after-add': [record: Rec<S>];
  'after-remove': [record: Rec<S>];
}

/** The arguments of each hook whose `this` may be any resource. */
export interface ResourceHooks extends Around<'request'> {
  'after-request-cancel': [request: ApiRequest];
  'after-change': [];
}

type Handlers<Arguments, Self> = {
  [K in keyof Arguments]: (this: Self, ...args: Extract<Arguments[K], unknown[]>) => void;
};

/** The hooks whose `this` is not simply a record. */
export interface OtherHooks<S extends Shape>
  extends
    Handlers<CollectionHooks<S>, Coll<S>>,
    Handlers<ResourceHooks, Rec<S> | Coll<S> | List<S> | Dummy<S>> {
  'before-resolve': (this: Rec<S> | Coll<S>) => void;
}

/** Every hook of a model, by name. */
export type Hooks<S extends Shape> = Handlers<RecordHooks, Rec<S>> & OtherHooks<S> & S['hooks'];

/** Some hooks by name, one or several of each. */
export type HookSet<All> = { [K in keyof All]?: All[K] | readonly All[K][] };

/** The hook of a name. A name that is no known hook is an event of the program's own. */
export type HookOf<S extends Shape, Name, Self> = Name extends keyof Hooks<S>
  ? Hooks<S>[Name]
  : (this: Self, ...args: never[]) => void;

/** A hook's name, or any other. */
export type HookName<S extends Shape> = (keyof Hooks<S> & string) | (string & {});
