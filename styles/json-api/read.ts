import {
  type AnyModel,
  type AnyResource,
  type ApiResponse,
  DecodeError,
  type FieldErrors,
  toolkit,
} from '../../lib/index.js';
import { fieldErrorsOf, type WireError } from '../shared/field-errors.js';
import { relationsOf, typeKeyOf, typeOf } from './names.js';

type Row = Record<string, unknown>;

/** What is at a path in a document. */
export function memberAt(tree: unknown, ...path: string[]): unknown {
  return path.reduce(
    (at, key) => (toolkit.isPlain(at) && Object.hasOwn(at, key) ? at[key] : undefined),
    tree,
  );
}

/** A resource object or an identifier. Throws for anything else, which would read as an empty record. */
function asResource(given: unknown): Row & { type: string } {
  if (toolkit.isPlain(given) && typeof given.type === 'string' && (given.id ?? null) !== null)
    return given as Row & { type: string };
  throw new DecodeError(
    `expected a resource with a "type" and an "id", and got ${toolkit.kindOf(given)} without`,
  );
}

/** A relationship's linkage as the entries that its relation reads. */
function entriesOf(
  { source, key = source, type, models }: toolkit.Relation,
  linkage: unknown,
): [string, unknown][] {
  if (Array.isArray(linkage)) return [[key, linkage.map((item) => asResource(item).id)]];
  const { id, type: given } = linkage === null ? { id: null, type: null } : asResource(linkage);
  if (type === undefined) return [[key, id]];
  const [name = given] = Object.entries(models).find(([, model]) => typeOf(model) === given) ?? [];
  return [
    [key, id],
    [type, name],
  ];
}

/** Makes flat rows of a model's resources. Relationships that it does not declare are left out, and so never sent. */
function readerOf(base: AnyModel): (given: unknown) => Row {
  const typeKey = typeKeyOf(base);
  const known = new Map<AnyModel, toolkit.Relation[]>();
  return (given) => {
    const { id, type, attributes, relationships } = asResource(given);
    const typed = typeKey ? { [typeKey]: type } : {};
    const model = toolkit.modelOfRow(base, typed);
    const relations = known.get(model) ?? relationsOf(model);
    known.set(model, relations);
    const keys = relations.flatMap((relation) => {
      const linkage = memberAt(relationships, relation.source, 'data');
      // With no linkage it is unknown, not empty.
      return linkage === undefined ? [] : entriesOf(relation, linkage);
    });
    const row = { id, ...(toolkit.isPlain(attributes) && attributes), ...typed, ...Object.fromEntries(keys) };
    return Object.assign(row, { id }); // No attribute may pose as the key.
  };
}

function handOver(host: AnyModel, included: unknown[]): void {
  const resources = included.map(asResource);
  for (const model of toolkit.contextOf(host).models) {
    const types = [typeOf(model), ...Object.keys(model.getProperty('subtypes') ?? {})];
    const own = resources.filter(({ type }) => types.includes(type));
    if (own.length > 0) host.sideload(model, own.map(readerOf(model)));
  }
}

/** The rows of a document. `isReceipt` says that it answers a write, and so may have only `meta`. */
export function unpack(model: AnyModel, resource: AnyResource, body: unknown, isReceipt: boolean): unknown {
  const [data, meta, included] = ['data', 'meta', 'included'].map((name) => memberAt(body, name));
  if (data === undefined && !(isReceipt && meta)) {
    const keys = Object.keys(toolkit.isPlain(body) ? body : {}).slice(0, 20);
    const found = keys.length > 0 ? `the keys "${keys.join('", "')}"` : 'no keys';
    throw new DecodeError(`expected the root key "data", and found ${found}`);
  }
  resource.$metadata = toolkit.isPlain(meta) ? meta : {};
  if (Array.isArray(included)) handOver(model, included);
  if (data === undefined || data === null) return data === null ? null : {};
  // A path with a list of keys gives a lone resource if the list has one key.
  return Array.isArray(data) || resource.$isCollection
    ? [data].flat().map(readerOf(model))
    : readerOf(model)(data);
}

/** The messages of the errors that point into the resource that was sent. */
export function unpackErrors(this: AnyModel, _: AnyResource, { data }: ApiResponse): FieldErrors {
  const errors = [memberAt(data, 'errors')].flat().flatMap((error): WireError[] => {
    const pointer = memberAt(error, 'source', 'pointer');
    const message = ['detail', 'title', 'code']
      .map((name) => memberAt(error, name))
      .find((text) => typeof text === 'string');
    if (typeof pointer !== 'string' || message === undefined || !/^(\/data(\/|$)|$)/.test(pointer)) return [];
    const [section, ...rest] = pointer
      .split('/')
      .slice(2)
      .map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~'));
    if (section === 'relationships') return [[rest.slice(0, 1), message]];
    return [[section === 'attributes' ? rest : section === 'id' ? [section] : [], message]];
  });
  return fieldErrorsOf(this, errors);
}
