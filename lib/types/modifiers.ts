import type { RelationHooks } from './config.js';
import type { Params } from './http.js';
import type { Widened } from './results.js';
import type { Blank, CollectionOf, Key, Model, Models, RecordOf, Undeclared } from './shape.js';

/** A model, its name, or a function that returns it. The result must stay unread, or models could not be mutual. */
export type Target = ([keyof Models] extends [never] ? string : keyof Models) | Function;

/** A decoder or an encoder. As a method's type, it lets the function declare a narrower parameter. */
export type Codec = { convert(value: unknown, param: unknown): void }['convert'];

/** A built-in serializer's name, or a decoder with its encoder. */
export type Serializer = 'date' | 'day' | { decode: Codec; encode?: Codec } | { encode: Codec };

/** Always, for some letters of `CRU` (create, read, update), or as a function of the record says. */
export type Mask = boolean | string | Function;

/** What a definition can say of one attribute. */
export interface Modifiers {
  /** Its default, or a function that gives one. Each record gets a copy, and only a create sends it. */
  init?: unknown;
  /** When it is left out. */
  mask?: Mask;
  /** The same as `mask`. */
  ignore?: Mask;
  /** Where it is on the wire: a key, a dotted path, or `'*'` for the whole object. */
  map?: string;
  /** Beside `map`: runs the decoder and the encoder even when the value is missing. */
  force?: boolean;
  /** Converts the wire value. A function, or a filter's name. Never gets `null`. */
  decode?: Codec | string;
  /** Converts an edited value for the wire. A function, or a filter's name. Never gets `null`. */
  encode?: Codec | string;
  /** The second argument of the decoder and the encoder. */
  param?: unknown;
  /** Runs the decoder or the encoder after the one that the attribute already has. */
  chain?: boolean;
  /** A decoder and an encoder in one. */
  serialize?: Serializer;
  /** Removes it from the record once a save that sent it has succeeded. */
  volatile?: boolean;
  /** Makes it follow from other attributes. It is never sent. */
  computed?: Function | { get: Function; set?: Codec };
  /** Leaves the keys below it as they are. */
  raw?: boolean;

  /** A collection below the record's URL. */
  hasMany?: Target;
  /** One record below the record's URL. */
  hasOne?: Target;
  /** A reference to one record. With models by type name, `typeKey` says which it is. */
  belongsTo?: Target | Record<string, Target>;
  /** References to many records. */
  belongsToMany?: Target;
  /** Records that are part of this one's data: one or many, as the data decides. */
  nests?: Target;
  /** The relation's URL below its host's. */
  path?: string;
  /** Where the relation's inline data is on the wire. */
  source?: string;
  /** The name under which the relation's records have their host. */
  inverseOf?: string;
  /** Parameters for every fetch of the relation. */
  params?: Params;
  /** Hooks for the relation and its records. */
  hooks?: RelationHooks;
  /** The foreign key by which a `hasMany` filters its model's own URL. */
  by?: string;
  /** The wire key of a `belongsTo`. */
  key?: string;
  /** The wire key of a `belongsToMany`. */
  keys?: string;
  /** The wire key that names the type of a `belongsTo` with several models. */
  typeKey?: string;
  /** Fetches a reference as soon as its key arrives. */
  prefetch?: boolean;
}

type Resolve<T> = T extends keyof Models
  ? Models[T]
  : T extends string
    ? Model<Blank<Undeclared>>
    : T extends () => infer M
      ? M
      : T extends Function
        ? T
        : Resolve<T[keyof T]>;

type Nested<M, Declared> = unknown extends Declared
  ? RecordOf<M> | CollectionOf<M> | null | undefined
  : Declared extends readonly unknown[]
    ? CollectionOf<M>
    : Declared extends object
      ? RecordOf<M>
      : Declared;

/** Decoders never see `null` or a missing value, so those stay possible. */
type Decoded<T, Declared> = unknown extends Declared ? T : T | Extract<Declared, null | undefined>;

type Default<T> = [T] extends [null | undefined] ? unknown : [T] extends [never[]] ? unknown[] : T;

type Initial<V> = V extends readonly unknown[] | Date | string | number | bigint | boolean | null | undefined
  ? V
  : V extends { init: infer I }
    ? I extends (...args: never) => infer R
      ? Widened<R>
      : I
    : unknown;

/** The type of an attribute with the modifiers `V`, whose type so far is `Declared`. */
export type ValueOf<V, Declared> = V extends { belongsTo: infer T }
  ? RecordOf<Resolve<T>> | null
  : V extends { hasOne: infer T }
    ? RecordOf<Resolve<T>>
    : V extends { hasMany: infer T }
      ? CollectionOf<Resolve<T>>
      : V extends { belongsToMany: infer T }
        ? RecordOf<Resolve<T>>[]
        : V extends { nests: infer T }
          ? Nested<Resolve<T>, Declared>
          : V extends { computed: ((...args: never) => infer R) | { get: (...args: never) => infer R } }
            ? R
            : V extends
                  | { decode: (...args: never) => infer R }
                  | { serialize: { decode: (...args: never) => infer R } }
              ? Decoded<Widened<R>, Declared> | (V extends { init: null } ? null : never)
              : V extends { serialize: string }
                ? Decoded<Date, Declared> | (V extends { init: null } ? null : never)
                : unknown extends Declared
                  ? Default<Initial<V>>
                  : Declared;

/** The attribute that shows the key of a `belongsTo`. */
export type KeyAliases<D> = {
  [
    K in keyof D & string as 'belongsTo' extends keyof D[K]
      ? 'key' extends keyof D[K]
        ? never
        : `${K}Id`
      : never
  ]?: Key | null;
};
