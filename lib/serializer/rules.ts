import type { Builder } from '../kernel/builder.js';
import { suggest } from '../kernel/nearest.js';
import type { Method } from '../kernel/overrides.js';
import { type Data, getOwn, isPlain, kindOf } from '../values.js';
import { SERIALIZERS } from './dates.js';

/** A decoder or an encoder. `this` is the record. */
export type Codec = (this: object, value: unknown) => unknown;

/** When an attribute is left out: always, for some letters of `CRU`, or as a function of the record says. */
export type Mask = boolean | string | ((this: object, record: object) => unknown);

/** What the modifiers have said about one attribute path. */
export interface Rule {
  init?: unknown;
  mask?: Mask;
  map?: string;
  force?: boolean;
  decode?: Codec;
  encode?: Codec;
  volatile?: boolean;
  raw?: boolean;
  meta?: Data;
}

/** The model whose attributes are being described. */
export interface RuleHost {
  /** The rule of a path, made if need be. Throws for a path that cannot be an attribute's. */
  rule(path: string): Rule;
  /** Finds a named filter, or throws. */
  filter(name: string, path: string): Method;
  fail(problem: string): never;
}

/** Whether a mask leaves its attribute out of a create (`C`), a read (`R`) or an update (`U`). */
export function isMasked(mask: Mask | undefined, record: object, letter: string): boolean {
  const letters = typeof mask === 'function' ? mask.call(record, record) : mask;
  return typeof letters === 'string' ? letters.includes(letter) : Boolean(letters);
}

/** Adds the builder methods and modifiers that describe attributes. */
export function addAttributeModifiers(builder: Builder, host: RuleHost): void {
  const add = (
    name: string,
    method: (path: string, ...args: never[]) => void,
    ...signature: string[]
  ): void => {
    builder.extend(name, method as Method, signature);
  };
  const refuse = (modifier: string, path: string, value: unknown, fix: string): never =>
    host.fail(
      `"${modifier}" on "${path}" is ${typeof value === 'string' ? `"${value}"` : kindOf(value)}. ${fix}`,
    );

  const setMask = (path: string, mask: unknown = true): void => {
    const valid = typeof mask === 'string' ? /^[CRU]*$/.test(mask) : /boolean|function/.test(typeof mask);
    if (!valid) refuse('mask', path, mask, 'Give true, letters of CRU or a function.');
    host.rule(path).mask = mask as Mask;
  };

  const setCodec =
    (side: 'decode' | 'encode') =>
    (path: string, given: unknown, param?: unknown, chain?: boolean): void => {
      if (typeof given !== 'function' && typeof given !== 'string') {
        refuse(side, path, given, "Give a function or a filter's name.");
      }
      const rule = host.rule(path);
      const earlier = chain ? rule[side] : undefined;
      if (typeof given === 'function' && param === undefined && !earlier) {
        rule[side] = given as Codec;
        return;
      }
      rule[side] = function (value) {
        const step = typeof given === 'string' ? host.filter(given, path) : (given as Method);
        return step.call(this, earlier ? earlier.call(this, value) : value, param);
      };
    };

  const setSerializer = (path: string, given: unknown, param?: unknown): void => {
    const named = typeof given === 'string' ? getOwn(SERIALIZERS, given) : given;
    const { decode, encode } = (named ?? {}) as { decode?: Method; encode?: Method };
    if (!decode && !encode) {
      const hint = typeof given === 'string' ? `${suggest(given, Object.keys(SERIALIZERS))} ` : '';
      refuse('serialize', path, given, `${hint}Give 'date', 'day' or { decode, encode }.`);
    }
    if (decode) setCodec('decode')(path, decode, param);
    if (encode) setCodec('encode')(path, encode, param);
  };

  const setMap = (path: string, map: unknown, force?: boolean): void => {
    if (typeof map !== 'string' || map === '' || map.includes('[]') || path.endsWith('[]')) {
      refuse('map', path, map, "Give a key, a dotted path of keys or '*', and map an array as a whole.");
    }
    Object.assign(host.rule(path), { map, force });
  };

  const setDefault = (path: string, init: unknown): void => {
    if (path.includes('[]'))
      host.fail(`"${path}" is inside an array, so it cannot have a default. Use a decoder.`);
    host.rule(path).init = init;
  };

  const setMeta = (path: string, meta: unknown): void => {
    if (!isPlain(meta)) refuse('attrMeta', path, meta, 'Give an object.');
    const rule = host.rule(path);
    rule.meta = { ...rule.meta, ...(meta as Data) };
  };

  const setFlag =
    (flag: 'volatile' | 'raw') =>
    (path: string, value: boolean = true): void => {
      host.rule(path)[flag] = value;
    };

  add('attrDefault', setDefault, 'init');
  add('attrMask', setMask, 'mask');
  add('attrMask', setMask, 'ignore');
  add('attrMap', setMap, 'map', 'force');
  add('attrDecoder', setCodec('decode'), 'decode', 'param', 'chain');
  add('attrEncoder', setCodec('encode'), 'encode', 'param', 'chain');
  add('attrSerializer', setSerializer, 'serialize', 'param');
  add('attrVolatile', setFlag('volatile'), 'volatile');
  add('attrRaw', setFlag('raw'), 'raw');
  add('attrMeta', setMeta);
}
