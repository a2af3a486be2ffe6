import { type Data, isPlain, kindOf } from '../values.js';
import { suggest } from './nearest.js';
import type { Method } from './overrides.js';

/** The builder methods that a definition object is shorthand for. */
interface Steps {
  setProperty(key: string, value: unknown): unknown;
  define(path: string, method: unknown): unknown;
  on(name: string, hook: Method): unknown;
  attribute(name: string, modifiers: Data): unknown;
}

interface Context {
  readonly blocks: ReadonlyMap<string, Method>;
  namesMethod(key: string): boolean;
  fail(problem: string): never;
}

const BLOCKS: Record<string, (builder: Steps, key: string, value: unknown) => unknown> = {
  $config: (builder, key, value) => builder.setProperty(key, value),
  $extend: (builder, key, value) => builder.define(key, value),
  $hooks: (builder, key, value) => [value].flat().map((hook) => builder.on(key, hook as Method)),
};

/** What restmod's prefixes are written as here. */
const PREFIXES: Record<string, (name: string) => string> = {
  '@': (name) => `'Scope.${name}'`,
  '^': (name) => `'Model.${name}'`,
  '~': (name) => `$hooks: { '${name.replace(/[A-Z]/g, '-$&').toLowerCase()}': … }`,
};

/** `PRIMARY_KEY` as `primaryKey`. */
export function settingName(shouted: string): string {
  return shouted.toLowerCase().replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
}

/** Turns a definition object into builder calls. */
export function describe(builder: Steps, context: Context, definition: unknown): void {
  if (!isPlain(definition)) {
    context.fail(
      `cannot mix ${kindOf(definition)}. A part is a definition object, a function, a mixin, a model, ` +
        'an array or a name.',
    );
  }
  // Settings first, so that the rest of the definition can depend on them.
  for (const key of new Set(['$config', ...Object.keys(definition)])) {
    const property = Object.getOwnPropertyDescriptor(definition, key);
    if (property?.get) context.fail(`"${key}" is a getter. Write ${key}: { computed() {…} }.`);
    if (property) describeEntry(builder, context, key, property.value);
  }
}

function describeEntry(builder: Steps, context: Context, key: string, value: unknown): void {
  const rewrite = PREFIXES[key.charAt(0)];
  const block = key.startsWith('$') ? BLOCKS[key] : undefined;
  const addedBlock = context.blocks.get(key);

  if (addedBlock) {
    addedBlock.call(builder, value);
  } else if (block) {
    if (!isPlain(value)) context.fail(`"${key}" is ${kindOf(value)}. Give an object.`);
    for (const [name, entry] of Object.entries(value)) block(builder, name, entry);
  } else if (rewrite && !isPlain(value)) {
    context.fail(`the key form "${key}" is not supported. Write ${rewrite(key.slice(1))}.`);
  } else if (typeof value === 'function' || (value === null && context.namesMethod(key))) {
    builder.define(key, value);
  } else if (key.startsWith('$')) {
    const known = [...Object.keys(BLOCKS), ...context.blocks.keys()];
    context.fail(
      `"${key}" is not a known block. ${suggest(key, known)} A plugin's block needs the plugin first.`,
    );
  } else if (isPlain(value)) {
    builder.attribute(key, value);
  } else if (/^(NAME|PLURAL|STYLE|[A-Z]+(_[A-Z]+)+)$/.test(key)) {
    context.fail(
      `upper-case settings such as "${key}" are not supported. Write $config: { ${settingName(key)}: … }, ` +
        `or ${key}: { init: … } for an attribute's default.`,
    );
  } else {
    builder.attribute(key, { init: value });
  }
}
