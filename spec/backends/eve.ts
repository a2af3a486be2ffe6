// Not Eve, which needs MongoDB: a stand-in for its documented wire format, with mingo for MongoDB's queries.
import { createHash } from 'node:crypto';
import express from 'express';
import { Query } from 'mingo';
import { serving } from './serving.js';

type Doc = Record<string, unknown>;

const HTTP_DATE = /^[A-Z][a-z]{2}, \d\d [A-Z][a-z]{2} \d{4} \d\d:\d\d:\d\d GMT$/;
const SCHEMAS = {
  users: ['name'],
  bikes: ['brand', 'model_label', 'year', 'sold', 'made_at', 'user'],
  parts: ['name', 'bike'],
  tags: ['name'],
};
const REFERENCES = { user: 'users', bike: 'bikes' };

const reviveDates = (_, value) =>
  typeof value === 'string' && HTTP_DATE.test(value) ? new Date(value) : value;
const refusal = (code: number, more?: Doc) => ({
  _status: 'ERR',
  _error: { code, message: 'Refused' },
  ...more,
});

function issuesOf(table: string, doc: Doc): Doc {
  const issues: Doc = {};
  for (const name in doc)
    if (name !== '_id' && !SCHEMAS[table].includes(name)) issues[name] = 'unknown field';
  if (doc.made_at && !(doc.made_at instanceof Date)) issues.made_at = 'must be of datetime type';
  if (doc.brand === '') issues.brand = ['empty values not allowed', 'min length is 1'];
  if (doc.model_label === 'taken') issues.model_label = "value 'taken' is not unique";
  return issues;
}

/** Starts the stand-in on loopback, with the shop's collections empty. */
export async function startEve() {
  const tables = Object.fromEntries(Object.keys(SCHEMAS).map((name) => [name, new Map<unknown, Doc>()]));
  let serial = 0;

  function shown(doc: Doc, { projection, embedded }): Doc {
    const fields = projection && JSON.parse(projection);
    const result = Object.fromEntries(
      Object.entries(doc).filter(([name]) => !fields || name[0] === '_' || fields[name]),
    );
    for (const name in JSON.parse(embedded ?? '{}'))
      if (result[name]) result[name] = tables[REFERENCES[name]].get(result[name]);
    return { ...result, _links: { self: { title: 'item', href: `${doc._id}` } } };
  }

  function write({ params: { table }, body }, response, old: Doc | undefined) {
    const _issues = issuesOf(table, body);
    if (Object.keys(_issues).length > 0) return response.status(422).json(refusal(422, { _issues }));
    const now = new Date();
    const doc = {
      _id: `5f${String(++serial).padStart(22, '0')}`,
      _created: now,
      ...old,
      ...body,
      _updated: now,
    };
    doc._etag = createHash('sha1').update(`${serial}`).digest('hex');
    tables[table].set(doc._id, doc);
    response.status(old ? 200 : 201).json({ ...shown(doc, { projection: '{}' }), _status: 'OK' });
  }

  const app = express().use(express.json({ reviver: reviveDates }));
  app.set('json replacer', function (key, value) {
    return this[key] instanceof Date ? this[key].toUTCString() : value;
  });
  app.post('/:table', (request, response) => write(request, response, undefined));
  app.get('/:table', ({ params: { table }, query }, response) => {
    if (/"\$(regex|where)":/.test(query.where)) return response.status(400).json(refusal(400));
    const [page, size] = [Number(query.page ?? 1), Math.min(Number(query.max_results ?? 5), 50)];
    const order = query.sort?.split(',').map((name) => (name[0] === '-' ? [name.slice(1), -1] : [name, 1]));
    const cursor = new Query(JSON.parse(query.where ?? '{}', reviveDates)).find([...tables[table].values()]);
    const docs = (order ? cursor.sort(Object.fromEntries(order)) : cursor).all();
    response.json({
      _items: docs.slice((page - 1) * size, page * size).map((doc) => shown(doc, query)),
      _meta: { page, max_results: size, total: docs.length },
      _links:
        page * size < docs.length ? { next: { href: `${table}?where=${query.where}&page=${page + 1}` } } : {},
    });
  });
  app.all('/:table/:id', (request, response) => {
    const { method, params, query, headers } = request;
    const doc = tables[params.table].get(params.id);
    const refuse = (code) => response.status(code).json(refusal(code));
    if (!doc) return refuse(404);
    if (method === 'GET') return response.json(shown(doc, query));
    if (!headers['if-match']) return refuse(428);
    if (headers['if-match'].replaceAll('"', '') !== doc._etag) return refuse(412);
    if (method === 'PATCH') return write(request, response, doc);
    return method === 'DELETE' && tables[params.table].delete(params.id)
      ? response.status(204).end()
      : refuse(405);
  });

  const server = app.listen(0, '127.0.0.1');
  return serving(server);
}
