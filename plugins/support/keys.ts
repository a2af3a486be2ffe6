import type { AnyModel, Key } from '../../lib/index.js';

/** Whether a value is a key of one part. */
export function isBare(value: unknown): value is Exclude<Key, object> {
  return typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint';
}

/** The wire names of a model's primary key. */
export function keyNamesOf(model: AnyModel): string[] {
  return [model.getProperty('primaryKey') ?? 'id'].flat();
}
