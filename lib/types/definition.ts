import type { Defined, Early, Get } from './apply.js';
import type { Config } from './config.js';
import type { Hooks, HookSet, OtherHooks, RecordHooks } from './hooks.js';
import type { ModelMethods } from './model.js';
import type { Modifiers } from './modifiers.js';
import type { CollectionApi, DummyApi, ListApi, RecordApi, ResourceApi, ScopeApi } from './resources.js';
import type { Coll, Dummy, List, Model, Rec, Shape } from './shape.js';

/** For each target: the methods that can be overridden, and what `this` is. */
interface Targets<S extends Shape> {
  Record: [RecordApi<S> & S['record'], Rec<S>];
  Collection: [Omit<CollectionApi<S>, keyof unknown[]> & S['collection'], Coll<S>];
  List: [Omit<ListApi<S, List<S>>, keyof unknown[]> & S['list'], List<S>];
  Model: [ModelMethods<S> & S['model'], Model<S>];
  Scope: [
    ScopeApi<S> & Shared<S['model'], S['collection']>,
    ScopeApi<S> & Shared<S['model'], S['collection']>,
  ];
  Resource: [ResourceApi<S, AnyOf<S>> & Shared<S['dummy'], S['record']>, AnyOf<S>];
  Dummy: [DummyApi<S> & S['dummy'], Dummy<S>];
}

type Shared<A, B> = Pick<A, keyof A & keyof B>;

interface Common<S extends Shape> extends ResourceApi<S, AnyOf<S>> {}
type AnyOf<S extends Shape> = Common<S> & Shared<S['dummy'], S['record']>;

type TargetName = keyof Targets<Shape>;

/** An override gets its method's parameters, and a `$super` with the same signature. It may return the resource. */
type Override<Method, Self> = Method extends (...args: infer Args) => infer R
  ? (this: Self & { $super(...args: Args): R }, ...args: Args) => R extends PromiseLike<infer T> ? R | T : R
  : never;

/** The overrides of a target. `H` gives their names, `S` their signatures and `E` their `this`. */
type Overrides<
  T extends TargetName,
  Prefix extends string,
  H extends Shape,
  S extends Shape,
  E extends Shape,
  Taken = never,
> = {
  [K in keyof Targets<H>[T][0] & string as Exclude<`${Prefix}${K}`, Taken>]?: Override<
    Get<Targets<S>[T][0], K>,
    Targets<E>[T][1]
  > | null;
};

/** A definition's blocks. `E` is the shape with its attributes, and `L` the shape with all of it. */
interface Blocks<H extends Shape, S extends Shape, E extends Shape, L extends Shape> {
  /** Settings. */
  $config?: Config & Record<string, unknown>;
  /** Methods, by target. */
  $extend?: {
    [T in TargetName]?: Overrides<T, '', H, S, E> & ThisType<Targets<L>[T][1]> & Record<string, unknown>;
  };
  /** Hooks, by name. */
  $hooks?: HookSet<
    { [K in keyof RecordHooks]: (...args: RecordHooks[K]) => void } & OtherHooks<E> & H['hooks']
  > &
    ThisType<Rec<L>>;
}

/** Methods under keys of their own, such as `'Model.unpack'`. */
type Shorthand<H extends Shape, S extends Shape, E extends Shape> = Overrides<
  'Record',
  '' | 'Record.',
  H,
  S,
  E,
  '$extend'
> &
  Overrides<'Model', 'Model.', H, S, E> &
  Overrides<'Scope', 'Scope.', H, S, E> &
  Overrides<'Collection', 'Collection.', H, S, E>;

type Unknown<Given, Known, What extends string> = {
  [K in Exclude<keyof Given, keyof Known>]: `${K & string} is not a known ${What}`;
};

type Checked<S extends Shape, D> = {
  [K in keyof D]: K extends '$hooks'
    ? Unknown<D[K], Hooks<S>, 'hook'>
    : K extends '$extend'
      ? Unknown<D[K], Targets<Shape>, 'target'>
      : K extends '$config'
        ? unknown
        : D[K] extends Function
          ? unknown
          : K extends `$${string}`
            ? K extends keyof S['blocks']
              ? S['blocks'][K]
              : `${K} is not a known block`
            : D[K] extends readonly unknown[] | Date
              ? unknown
              : D[K] extends object
                ? Modifiers & Partial<S['modifiers']> & Unknown<D[K], Modifiers & S['modifiers'], 'modifier'>
                : unknown;
};

/** Gives modifiers their context, and keeps names literal. `const D` would also make `return 1` literal. */
type Hint = Modifiers | {} | null | undefined;

/**
 * A definition object. `D` is the whole of it. `A` is a second, early inference of it, so that typing an
 * override's `this` does not settle `D`. `H` must be a shape that does not depend on the same call.
 */
export type Definition<S extends Shape, D, A, H extends Shape> = D & { [K in keyof A]: A[K] } & NoInfer<
    Checked<S, D>
  > &
  Record<string, Hint> &
  NoInfer<Blocks<H, S, NoInfer<Early<S, A>>, NoInfer<Defined<S, D>>>> &
  NoInfer<Shorthand<H, S, NoInfer<Early<S, A>>>> &
  ThisType<Rec<NoInfer<Defined<S, D>>>>;
