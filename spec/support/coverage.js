// A module loader that instruments the source for nyc, whose own hook sees only CommonJS.
import { fileURLToPath } from 'node:url';
import { createInstrumenter } from 'istanbul-lib-instrument';

const roots = ['lib', 'plugins', 'styles'].map((folder) => new URL(`../../${folder}/`, import.meta.url).href);
const istanbul = createInstrumenter({
  esModules: true,
  produceSourceMap: true,
  parserPlugins: ['typescript'],
});

export async function load(url, context, next) {
  const loaded = await next(url, context);
  if (!roots.some((root) => url.startsWith(root))) return loaded;
  const code = istanbul.instrumentSync(String(loaded.source), fileURLToPath(url));
  const map = Buffer.from(JSON.stringify(istanbul.lastSourceMap())).toString('base64');
  return { ...loaded, source: `${code}\n//# sourceMappingURL=data:application/json;base64,${map}` };
}
