import { feathers } from '@feathersjs/feathers';
import { bodyParser, errorHandler, koa, rest } from '@feathersjs/koa';
import { MemoryService } from '@feathersjs/memory';
import { Ajv, getValidator, hooks, querySyntax } from '@feathersjs/schema';
import { serving } from './serving.js';

const [text, number] = [{ type: 'string' }, { type: 'number' }];
const orNull = (schema: object) => ({ ...schema, nullable: true });

const TABLES = {
  users: { id: number, name: text },
  bikes: {
    id: number,
    brand: text,
    modelLabel: orNull(text),
    year: orNull(number),
    sold: { type: 'boolean' },
    madeAt: orNull(text),
    userId: orNull(number),
  },
  parts: { id: number, name: text, bikeId: number },
  tags: { id: text, name: text },
};

/** What a bike must be like, beyond its types. */
const RULES = {
  brand: { ...text, minLength: 1 },
  modelLabel: { ...orNull(text), not: { const: 'taken' } },
  wheels: { type: 'array', items: { type: 'object', required: ['rim'], properties: { rim: number } } },
};

function validatorOf(properties: object, options: object, required: string[] = []) {
  const schema = { type: 'object', additionalProperties: false, required, properties };
  return getValidator(schema as never, new Ajv(options));
}

/** Starts Feathers on loopback with the shop empty, and services as its generator writes them. Parts have no pages. */
export async function startFeathersShop() {
  const app = koa(feathers());
  app.use(errorHandler()).use(bodyParser());
  app.configure(rest());
  // Feathers' Koa transport hands a service the id as it is in the URL, still escaped.
  app.hooks({
    before: {
      all: [
        (context) => {
          if (typeof context.id === 'string') Object.assign(context, { id: decodeURIComponent(context.id) });
        },
      ],
    },
  });
  for (const [name, columns] of Object.entries(TABLES)) {
    const paginate = name !== 'parts' && { default: 5, max: 50 };
    app.use(name, new MemoryService({ startId: 1, paginate }), {
      methods: ['find', 'get', 'create', 'patch', 'remove'],
    });
    const properties = name === 'bikes' ? { ...columns, ...RULES } : columns;
    const data = (required: string[]) =>
      hooks.validateData(validatorOf(properties, { allErrors: true }, required));
    const query = validatorOf(querySyntax(columns as never), { coerceTypes: true });
    app.service(name).hooks({
      before: {
        // Unless it sanitizes the query too, the memory adapter applies no default and no cap to `$limit`.
        all: [hooks.validateQuery(query, { skipSanitize: false })],
        create: [data(name === 'bikes' ? ['brand'] : [])],
        patch: [data([])],
      },
    });
  }

  const server = await app.listen(0, '127.0.0.1');
  return serving(server);
}
