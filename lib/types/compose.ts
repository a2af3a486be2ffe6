import type { Api } from './api.js';
import type { Apply, ApplyAll } from './apply.js';
import type { Layer } from './builder.js';
import type { Definition } from './definition.js';
import type { Blank, Mixin, Model, Rec, Shape, Shaped } from './shape.js';

/** A part that needs no context to be typed: a mixin, a model, a name, a function or an array of those. */
type Reusable<S extends Shape> = Mixin<unknown> | string | Layer<S> | readonly [] | readonly Reusable<S>[];

type Needs<S extends Shape, P> =
  P extends Mixin<unknown, infer R>
    ? unknown extends R
      ? unknown
      : Rec<S> extends R & Shaped<unknown>
        ? unknown
        : { 'host must have': R }
    : Satisfied<S, P, 'model'>;

/** What each of the parts needs of the shape before it. An API's models are not known yet, so it checks none. */
type Satisfied<S extends Shape, Parts, Kind> = Kind extends 'api'
  ? unknown
  : Parts extends readonly [infer First, ...infer Rest]
    ? Needs<S, First> & Satisfied<Apply<S, First>, Rest, Kind>
    : unknown;

interface Results<S extends Shape, Requires> {
  model: Model<S>;
  api: Api<S>;
  mixin: Mixin<S, Requires>;
}

/**
 * The last part, which alone can be a definition whose `this` knows all before it. `Layer` gives a function its
 * `this`, and `[never]` makes an array a tuple.
 */
type Last<S extends Shape, D, A, H extends Shape> =
  | (Definition<S, D, A, H> & NoInfer<[D] extends [Mixin<unknown>] ? never : unknown>)
  | (D & (Layer<S> | NoInfer<[D] extends [Reusable<S>] ? unknown : never> | readonly [never]));

/**
 * Takes parts in order: mixins, models, names, functions, arrays and definitions.
 *
 * It must stay one signature. With overloads the compiler infers twice, and mutual models become circular.
 * `NoInfer` on the result keeps a call such as `bikes.map(…)` from reading every related model's definition.
 */
export interface Compose<S extends Shape, Kind extends keyof Results<Shape, unknown>, Requires = unknown> {
  <Parts extends (Reusable<S> | Record<string, unknown>)[], D, A>(
    ...parts: [...Parts, Last<ApplyAll<S, Parts>, D, A, S> & NoInfer<Satisfied<S, [...Parts, D], Kind>>]
  ): Results<NoInfer<Apply<ApplyAll<S, Parts>, D>>, Requires>[Kind];
}

type MethodKeys<T> = { [K in keyof T]-?: T[K] extends Function ? K : never }[keyof T];

/** The type of `mixin`. */
export interface MixinFactory extends Compose<Blank<{}, {}, true>, 'mixin'> {
  /** A mixin written against the builder. `Adds` says what it gives its hosts, as a part of their `Shape`. */
  adding<Adds extends Partial<Shape>>(...parts: (Layer | Mixin<unknown>)[]): Mixin<Adds>;
  /** Starts a mixin that uses attributes or methods of its host. A host that lacks them is a type error. */
  requiring<Host extends object>(): Compose<
    Blank<Omit<Host, MethodKeys<Host>>, Pick<Host, MethodKeys<Host>>, true>,
    'mixin',
    Host
  >;
}
