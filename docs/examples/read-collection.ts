import { createApi } from 'restmix';

const USUAL_ROOTS = ['data', 'results', 'items', 'value'];

/** Prints the JSON collection at `address`: a bare array, or an array in an envelope. */
export async function readCollection(address: string): Promise<void> {
  if (!/^https?:\/\/[^/]/i.test(address) || !URL.canParse(address)) {
    throw new Error(`"${address}" is not a URL. Give one that starts with http:// or https://`);
  }
  const url = new URL(address);
  url.hash = '';

  const Row = createApi()
    .model(url.href)
    .mix({
      $config: { trailingSlash: url.pathname.endsWith('/') },
      'Model.unpack'(_resource, body): unknown {
        if (typeof body !== 'object' || body === null || Array.isArray(body)) return body;
        const arrays = new Map(Object.entries(body).filter(([, value]) => Array.isArray(value)));
        const root = [this.identity(true), ...USUAL_ROOTS, ...arrays.keys()].find(
          (key) => key && arrays.has(key),
        );
        return root ? arrays.get(root) : body;
      },
    });

  const rows = await Row.$search();
  console.error(`${rows.length} ${rows.length === 1 ? 'record' : 'records'}`);
  console.log(JSON.stringify(rows, null, 2));
}
