import { CanceledError, HttpError, NetworkError, type Params, toolkit } from '../../lib/index.js';
import { hubOf } from '../observable/index.js';
import { cacheOf, forgetReads, pagesOf, revalidate } from '../shared-model/index.js';
import { isRecord } from '../support/checks.js';
import { signatureOf } from '../support/signature.js';
import { backOff, inTurns, sleep } from '../support/timing.js';

type HostCollection = toolkit.HostCollection;

/** How often one request is tried. The network has just come back, and may not be all there yet. */
const ATTEMPTS = 4;

const isPassing = (error: unknown): boolean =>
  error instanceof NetworkError ||
  (error instanceof HttpError && (error.status >= 500 || error.status === 429));

/** Does some work, again after a passing failure. Any other failure is reported. */
async function insist({ signal, report }: toolkit.Context, work: () => Promise<void>): Promise<void> {
  for (let attempt = 1; !signal.aborted; attempt++) {
    try {
      return await work();
    } catch (error) {
      if (error instanceof CanceledError) return;
      if (attempt === ATTEMPTS || !isPassing(error)) return report(error);
    }
    await sleep(backOff(250, attempt, Infinity), signal);
  }
}

/**
 * Loads again what is being watched of a model, since pushes may have been missed. The rest is only marked
 * stale, for its next `$find`.
 *
 * @param isFirst Whether this is the first connection, at which nothing that has yet to load has missed anything.
 */
export async function catchUp(model: toolkit.HostModel, isFirst: boolean): Promise<void> {
  const context = toolkit.contextOf(model);
  const cache = cacheOf(model);
  const since = (cache.staleBefore = Date.now());
  if (!isFirst) {
    cache.queries.outdate();
    forgetReads(model);
  }
  const subscribed = [...hubOf(model).heard]
    .map(({ resource }) => resource)
    .filter(({ $type }) => toolkit.storeOf($type) === cache);
  const liveLists = cache.liveLists().map(({ records }) => records);

  const reads: [collection: HostCollection, params: Params][] = [];
  const asked = new Set<string>();
  for (const collection of new Set([
    ...cache.queries.collections,
    ...(subscribed.filter((one) => one.$isCollection) as HostCollection[]),
  ])) {
    const pages = pagesOf(collection);
    if (pages.length === 0 && !isFirst && collection.$status === 'pending') reads.push([collection, {}]);
    for (const page of pages) {
      // Of several pages only the records are refreshed, since one page would replace the rows of all.
      reads.push([pages.length === 1 ? collection : collection.$collection(), page]);
      if (!collection.$owner) asked.add(signatureOf({ ...collection.$params, ...page }));
    }
  }
  // A live list has no request of its own. What is new for it comes by the searches that have filled it.
  if (liveLists.length > 0) {
    const searches = [...cache.queries.asked.values()].flatMap(({ params }) => (params ? [params] : []));
    if (searches.length === 0 && !isFirst && toolkit.idOf(model, 0) !== undefined) searches.push({});
    for (const params of searches)
      if (!asked.has(signatureOf(params))) reads.push([model.$collection(params), {}]);
  }
  await inTurns(reads, ([collection, params]) => insist(context, () => toolkit.refresh(collection, params)));

  // What no answer had may be deleted, or only on another page.
  const lists = [
    ...liveLists,
    ...subscribed.filter((one) => Array.isArray(one) && !one.$isCollection),
  ] as toolkit.HostList[];
  const isBehind = (record: toolkit.HostRecord): boolean =>
    (toolkit.standingOf(record).loadedAt ?? (record.$status === 'pending' && !isFirst ? 0 : Infinity)) <
    since;
  const records = new Set([...subscribed.filter(isRecord), ...lists.flatMap((list) => [...list])]);
  await inTurns(records, (record) =>
    insist(context, async () => (isBehind(record) ? revalidate(record) : undefined)),
  );
}
