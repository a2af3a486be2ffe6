import type { ModelMethods } from './model.js';
import type { Published } from './results.js';
import type { KeyAliases, ValueOf } from './modifiers.js';
import type { CollectionApi, RecordApi } from './resources.js';
import type { Mixin, Models, Shape } from './shape.js';

// How a part widens a shape. Each step is a named interface, which the compiler compares by identity: as
// aliases, they would read the functions that relations are given as, and mutual models could not be typed.

export type Get<T, K> = K extends keyof T ? T[K] : {};

/** `Omit`, but the known keys of a type with an index signature survive. */
type Without<T, Keys> = { [K in keyof T as K extends Keys ? never : K]: T[K] };

type KnownKeys<T> = keyof { [K in keyof T as string extends K ? never : K]: 0 };

type Declared<T, K> = K extends keyof T ? T[K] : unknown;

/** The keys of a definition that are top-level attributes. */
type AttributeKeys<D> = {
  [K in keyof D]-?: K extends `$${string}` | `${string}${'.' | '['}${string}`
    ? never
    : D[K] extends Function
      ? never
      : K;
}[keyof D];

type GetterKeys<D> = { [K in keyof D]-?: D[K] extends { computed: Function } ? K : never }[keyof D];

type Attributes<Old, D, Keys extends keyof D = AttributeKeys<D>> = Without<Old, Keys> & {
  [K in Exclude<Keys, GetterKeys<D>>]: ValueOf<D[K], Declared<Old, K>>;
} & { readonly [K in Keys & GetterKeys<D>]: ValueOf<D[K], unknown> } & Without<KeyAliases<D>, KnownKeys<Old>>;

/** A mixin's attributes on a host's. The host's type stays where it is the more exact. */
export type Merged<Host, Added> = [keyof Added] extends [never]
  ? Host
  : Without<Host, KnownKeys<Added>> & {
      [K in keyof Added]: unknown extends Declared<Host, K>
        ? Added[K]
        : NonNullable<Declared<Host, K>> extends Added[K]
          ? Declared<Host, K>
          : Added[K] | Extract<Declared<Host, K>, null | undefined>;
    };

/** The methods that a definition gives a target, in its block or under keys such as `'Model.find'`. */
type Methods<D, Targets extends string> = Intersect<
  Targets extends unknown ? Get<Get<D, '$extend'>, Targets> : never
> & {
  [
    K in keyof D as K extends `${Targets}.${infer Name}`
      ? Name
      : 'Record' extends Targets
        ? K extends `${string}.${string}`
          ? never
          : D[K] extends Function
            ? K
            : never
        : never
  ]: D[K];
};

type Intersect<U> = (U extends unknown ? (each: U) => void : never) extends (all: infer I) => void
  ? I
  : never;

/** An override keeps the signature of what it overrides, so only new names are added. */
type Extended<Old, BuiltIn, D, Targets extends string> = Old &
  Published<Without<Methods<D, Targets>, keyof BuiltIn | keyof Old>>;

/**
 * The members that a definition's blocks give a target. A block's type says so under `'~adds'`: an interface
 * that derives `record`, `collection` and `model` from `this['given']`, which is the block.
 */
type FromBlocks<S extends Shape, D, Target, Name = keyof D & keyof S['blocks']> = Intersect<
  Name extends keyof D
    ? Get<NonNullable<Get<Get<S['blocks'], Name>, '~adds'>> & { given: D[Name] }, Target>
    : never
>;

/** A shape after a definition. */
export interface Defined<S extends Shape, D> {
  attrs: Attributes<S['attrs'], D>;
  record: Extended<S['record'], RecordApi<Shape>, D, 'Record' | 'Resource'> & FromBlocks<S, D, 'record'>;
  collection: Extended<
    S['collection'],
    CollectionApi<Shape>,
    D,
    'Collection' | 'List' | 'Scope' | 'Resource'
  > &
    FromBlocks<S, D, 'collection'>;
  list: Extended<S['list'], CollectionApi<Shape>, D, 'List' | 'Resource'>;
  dummy: Extended<S['dummy'], RecordApi<Shape>, D, 'Dummy' | 'Resource'>;
  model: Extended<S['model'], ModelMethods<Shape>, D, 'Model' | 'Scope'> & FromBlocks<S, D, 'model'>;
  config: S['config'];
  hooks: S['hooks'];
  modifiers: S['modifiers'];
  blocks: S['blocks'];
  open: S['open'];
}

/** What the overrides in a definition see of it: its attributes, but not yet its methods. */
export interface Early<S extends Shape, D> extends Retyped<S, Attributes<S['attrs'], D>> {}

/** A shape with other attributes. */
export interface Retyped<S extends Shape, A> {
  attrs: A & {};
  record: S['record'];
  collection: S['collection'];
  list: S['list'];
  dummy: S['dummy'];
  model: S['model'];
  config: S['config'];
  hooks: S['hooks'];
  modifiers: S['modifiers'];
  blocks: S['blocks'];
  open: S['open'];
}

/** A shape after a mixin that adds `A`. */
export interface Plugged<S extends Shape, A> {
  attrs: Merged<S['attrs'], Get<A, 'attrs'>> & {};
  record: S['record'] & Get<A, 'record'>;
  collection: S['collection'] & Get<A, 'collection'> & Get<A, 'list'>;
  list: S['list'] & Get<A, 'list'>;
  dummy: S['dummy'] & Get<A, 'dummy'>;
  model: S['model'] & Get<A, 'model'>;
  config: S['config'] & Get<A, 'config'>;
  hooks: S['hooks'] & Get<A, 'hooks'>;
  modifiers: S['modifiers'] & Get<A, 'modifiers'>;
  blocks: S['blocks'] & Get<A, 'blocks'>;
  open: S['open'];
}

/** A shape after any part. A function, or a name that `Models` lacks, adds nothing that the types can see. */
export type Apply<S extends Shape, P> = [P] extends [Mixin<infer A>]
  ? Plugged<S, A>
  : [P] extends [keyof Models]
    ? Apply<S, Models[P]>
    : [P] extends [string | Function]
      ? S
      : [P] extends [readonly unknown[]]
        ? ApplyAll<S, P>
        : Defined<S, P>;

/** A shape after several parts. */
export type ApplyAll<S extends Shape, Parts> = Parts extends readonly [infer First, ...infer Rest]
  ? ApplyAll<Apply<S, First>, Rest>
  : S;
