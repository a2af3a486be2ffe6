import { type AnyModel, type AnyResource, type Key, toolkit } from '../../lib/index.js';
import { relationsOf, requireType, typeKeyOf } from './names.js';

type Row = Record<string, unknown>;

/** The type of a record that is of a subtype, as the server gave it. */
function loadedType(record: unknown): unknown {
  const typeKey = toolkit.isResource(record) && typeKeyOf(record.$type);
  return typeKey ? toolkit.standingOf(record).row?.[typeKey] : undefined;
}

/** The linkage for a reference's key or keys, or `undefined` if it is not to be sent. */
function linkageOf(record: toolkit.HostRecord, relation: toolkit.Relation, keys: unknown, row: Row): unknown {
  if (keys === undefined || keys === null)
    return keys === null && relation.kind === 'belongsToMany' ? [] : keys;
  const model = relation.models[relation.type ? String(row[relation.type]) : ''] as AnyModel;
  const hasSubtypes = typeKeyOf(model) !== undefined;
  const loaded = toolkit.standingOf(record).row?.[relation.key as string];
  // What is left out stays as it is. A server may refuse to replace a list, and only a loaded record tells its subtype.
  const isSame = !relation.type && toolkit.equal(keys, loaded) && !record.$isNew();
  if (isSame && (Array.isArray(keys) || hasSubtypes)) return undefined;
  const others = (hasSubtypes ? [record[relation.name] ?? []].flat() : []) as toolkit.HostRecord[];
  const types = new Map(others.map((other) => [String(other.$pk), loadedType(other)]));
  const identify = (key: unknown): Row => ({
    type: types.get(String(key)) ?? requireType(model),
    id: String(key),
  });
  return Array.isArray(keys) ? keys.map(identify) : identify(keys);
}

/** A flat row as a resource object. */
export function resourceOf(model: AnyModel, resource: AnyResource, row: Row): Row {
  const record = resource as toolkit.HostRecord;
  const attributes = new Map(Object.entries(row));
  const take = (wire: string | undefined): unknown => {
    const value = wire && attributes.get(wire);
    if (wire) attributes.delete(wire);
    return value;
  };
  // A patch has only what has changed, but must still say what it is of.
  const id = (take('id') ?? toolkit.standingOf(record).row?.id ?? record.$pk) as Key | undefined;
  const type = take(typeKeyOf(model)) ?? loadedType(record) ?? requireType(model);

  const relationships = relationsOf(model).flatMap((relation): [string, Row][] => {
    if (relation.key === undefined) return [];
    const [byKey, inline] = [relation.key, relation.source, relation.type].map(take);
    const data = linkageOf(record, relation, byKey === undefined ? inline : byKey, row);
    return data === undefined ? [] : [[relation.source, { data }]];
  });
  return {
    type,
    ...(id !== undefined && { id: String(id) }),
    ...(attributes.size > 0 && { attributes: Object.fromEntries(attributes) }),
    ...(relationships.length > 0 && { relationships: Object.fromEntries(relationships) }),
  };
}
