import type { Coll, List, Pending, Rec, Shape, Shaped } from './shape.js';

type IsUnion<T, All = T> = T extends unknown ? ([All] extends [T] ? false : true) : never;

/** `return 1` is inferred as `1`, which no override and no assignment could then depart from. */
export type Widened<T> =
  true extends IsUnion<T>
    ? T
    : T extends string
      ? string
      : T extends number
        ? number
        : T extends boolean
          ? boolean
          : T;

type SameKind<R, S extends Shape> = R extends { $isCollection: true }
  ? Coll<S>
  : R extends unknown[]
    ? List<S>
    : Rec<S>;

/** A mixin's resource `R`, as one of the host that the method is called on. */
type OfHost<R, S extends Shape> = R extends PromiseLike<unknown> ? Pending<SameKind<R, S>> : SameKind<R, S>;

type Publish<Method> = Method extends (...args: infer Args) => infer R
  ? [R] extends [never]
    ? Method
    : [R] extends [Shaped<{ open: true }> & { $scope: unknown }]
      ? <S extends Shape>(this: Shaped<S>, ...args: Args) => OfHost<R, S>
      : [Widened<R>] extends [R]
        ? Method
        : (...args: Args) => Widened<R>
  : Method;

/** A definition's methods as its users see them. */
export type Published<Methods> = { [K in keyof Methods]: Publish<Methods[K]> };
