import pluralize from 'pluralize';
import { splitUrl } from '../http/url.js';
import { settingName } from '../kernel/definition.js';
import { nearest } from '../kernel/nearest.js';
import type { ArrayFormat } from '../types/http.js';
import { type Data, isArray, isPlain } from '../values.js';
import { KeyCodec } from './keys.js';

/** A model's settings, read once for the paths that run for each record. */
export interface Settings {
  keys: KeyCodec;
  urlPrefix: string | undefined;
  trailingSlash: boolean;
  updateMethod: string;
  patchMethod: string;
  arrayFormat: ArrayFormat;
  fieldsParam: string;
  versionKey: string | undefined;
  typeKey: string;
  subtypes: Data | undefined;
}

/** What a model is called, in the singular and the plural. */
export interface Names {
  name: string | undefined;
  plural: string | undefined;
}

/** The value of each setting that has one until it is set. */
export const DEFAULTS: ReadonlyMap<string, unknown> = new Map<string, unknown>([
  ['primaryKey', 'id'],
  ['keySeparator', '/'],
  ['updateMethod', 'PUT'],
  ['patchMethod', 'PATCH'],
  ['trailingSlash', false],
  ['arrayFormat', 'repeat'],
  ['fieldsParam', 'fields'],
  ['typeKey', 'type'],
]);

type Check = [accepts: (value: unknown) => boolean, expected: string];

const isName = (value: unknown): boolean => typeof value === 'string' && value !== '';
const TEXT: Check = [isName, 'text'];
const OBJECT: Check = [isPlain, 'an object'];

const CHECKS: ReadonlyMap<string, Check> = new Map<string, Check>([
  [
    'primaryKey',
    [
      (value) => (isArray(value) ? value.length > 0 && value.every(isName) : isName(value)),
      'a key or an array of keys',
    ],
  ],
  [
    'keySeparator',
    [
      (value) => typeof value === 'string' && /^[-/.,:;_~+@!*|=&$]+$/.test(value),
      'punctuation, such as "/" or ","',
    ],
  ],
  ['urlPrefix', [(value) => typeof value === 'string', 'text']],
  ['trailingSlash', [(value) => typeof value === 'boolean', 'true or false']],
  [
    'arrayFormat',
    [(value) => ['repeat', 'brackets', 'comma'].includes(value as string), '"repeat", "brackets" or "comma"'],
  ],
  ...['name', 'plural', 'style', 'updateMethod', 'patchMethod', 'fieldsParam', 'versionKey', 'typeKey'].map(
    (key): [string, Check] => [key, TEXT],
  ),
  ...['subtypes', 'hasMany', 'hasOne', 'hasMany.hooks', 'hasOne.hooks'].map((key): [string, Check] => [
    key,
    OBJECT,
  ]),
]);

/** What is wrong with a setting, if anything. Mixins have settings of their own, so an unknown key is fine. */
export function settingProblem(key: string, value: unknown): string | undefined {
  const check = CHECKS.get(key);
  if (check)
    return value === undefined || value === null || check[0](value)
      ? undefined
      : `$config.${key} must be ${check[1]}.`;
  if (/^[A-Z][A-Z_]+$/.test(key))
    return `upper-case settings such as "${key}" are not supported. Write "${settingName(key)}".`;
  // A short name is too easily one edit from another word.
  const meant = key.length > 7 ? nearest(key, CHECKS.keys(), 1) : undefined;
  return meant && `there is no setting "${key}". Did you mean "${meant}"?`;
}

/** Reads the core's settings from a model's configuration. */
export function readSettings(config: ReadonlyMap<string, unknown>): Settings {
  const read = <T>(key: string): T => (config.get(key) ?? DEFAULTS.get(key)) as T;
  return {
    keys: new KeyCodec([read<string | string[]>('primaryKey')].flat(), read('keySeparator')),
    urlPrefix: read('urlPrefix'),
    trailingSlash: read('trailingSlash'),
    updateMethod: read('updateMethod'),
    patchMethod: read('patchMethod'),
    arrayFormat: read('arrayFormat'),
    fieldsParam: read('fieldsParam'),
    versionKey: read('versionKey'),
    typeKey: read('typeKey'),
    subtypes: read('subtypes'),
  };
}

/** A model's names: as configured, else from the last fixed segment of its URL. */
export function readNames(config: ReadonlyMap<string, unknown>, url: string | undefined): Names {
  const path = splitUrl(url ?? '')[0].replace(/^(\w+:)?\/\/[^/]*/, '');
  const segment = path
    .split('/')
    .filter((part) => part !== '' && !part.startsWith(':'))
    .at(-1);
  const given = config.get('name') as string | undefined;
  const plural = config.get('plural') as string | undefined;
  const word = segment ?? plural;
  const name = given ?? (word && pluralize.singular(word));
  // A URL that is a plural is the plural: `/indexes` does not become `indices`.
  return { name, plural: plural ?? (!given && name !== segment ? segment : name && pluralize.plural(name)) };
}
