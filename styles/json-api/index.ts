import { type AnyResource, type Mixin, mixin, toolkit } from '../../lib/index.js';
import { toCamel, toDashed } from './names.js';
import { encodeKeys, encodeOwnerFilter, encodeQuery, unpackPage } from './query.js';
import { unpack, unpackErrors } from './read.js';
import { resourceOf } from './write.js';

const MEDIA_TYPE = 'application/vnd.api+json';

type Operator = 'eq' | 'neq' | 'lt' | 'lte' | 'gt' | 'gte' | 'in' | 'contains' | 'startsWith' | 'null';

/** The settings that `JsonApi` adds to `$config`, for what the specification leaves to the server. */
export interface JsonApiConfig {
  /** The `type` of the model's resources: its plural name by default. */
  resourceType?: string;
  /** The server's name for each operator that it has, as in `filter[year][min]`. `eq` and `in` need none. */
  filterOperators?: Partial<Record<Operator, string>>;
  /** Whether pages are asked for by `page[number]` and `page[size]`, or by `page[offset]` and `page[limit]`. */
  pageBy?: 'number' | 'offset';
  /** The dotted path in `meta` of the number of records on all pages. */
  metaTotal?: string;
  /** Whether many keys go in `filter[id]`, which is the default, or in the path: `/bikes/1,2`. */
  findManyBy?: 'filter' | 'path';
}

const newLatest = (): { isWrite: boolean } => ({ isWrite: false });

/** JSON:API 1.0 and 1.1: resource objects as flat records, with relationships, `included`, links and errors. */
export const JsonApi: Mixin<{ config: JsonApiConfig }> = /* @__PURE__ */ mixin.adding(
  /* @__PURE__ */ mixin({
    $config: { style: 'JSON:API', updateMethod: 'PATCH', mergePatch: false, findManyLimit: 20 },
    'Model.decodeName': toCamel,
    'Model.encodeName': toDashed,
    'Model.encodeQuery': encodeQuery,
    'Model.encodeOwnerFilter': encodeOwnerFilter,
    'Model.encodeKeys': encodeKeys,
    'Model.unpackPage': unpackPage,
    'Model.unpackErrors': unpackErrors,
  }),
  (builder) => {
    builder.define('Model', {
      unpack(resource: AnyResource, body: unknown) {
        return unpack(
          this,
          resource,
          this.$super(resource, body),
          toolkit.stateOf(resource, newLatest).isWrite,
        );
      },
      pack(resource: AnyResource, raw: unknown) {
        const write = (row: unknown): unknown =>
          toolkit.isPlain(row) ? resourceOf(this, resource, row) : row;
        return this.$super(resource, { data: Array.isArray(raw) ? raw.map(write) : write(raw) });
      },
    });
    builder.on('before-request', function (request) {
      toolkit.stateOf(this, newLatest).isWrite = request.method !== 'GET';
      const content = toolkit.isPlain(request.data) && { 'Content-Type': MEDIA_TYPE };
      request.headers = { Accept: MEDIA_TYPE, ...content, ...request.headers };
    });
  },
);
