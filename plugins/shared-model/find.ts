import { CanceledError, type Params, toolkit } from '../../lib/index.js';
import { amountOf, isGone } from '../support/checks.js';
import { signatureOf } from '../support/signature.js';

type HostRecord = toolkit.HostRecord;

/** How the finds of one record have gone. */
interface Finds {
  /** The latest that sent a request and is over. */
  last?: { signature: string; failure: { error: unknown } | undefined };
  isRefreshing: boolean;
}

const newFinds = (): Finds => ({ isRefreshing: false });

/** Loads a record again in the background, keeping its edits. If the server no longer has it, it is destroyed. */
export async function revalidate(record: HostRecord, params?: Params): Promise<void> {
  const { stamp } = toolkit.standingOf(record);
  try {
    if (!record.$destroyed) await toolkit.refresh(record, params);
  } catch (error) {
    if (error instanceof CanceledError) return;
    if (!isGone(error)) throw error;
    // Data that has come meanwhile may be newer than that answer.
    if (toolkit.standingOf(record).stamp !== stamp) return revalidate(record, params);
    if (!record.$destroyed) toolkit.markDestroyed(record);
  }
}

/** What `$find` does for a shared record: nothing if it is fresh, a refresh if it is stale, else a load. */
export function find(record: HostRecord, params: Params, load: () => void, staleBefore: number): void {
  const finds = toolkit.stateOf(record, newFinds);
  const signature = signatureOf(params);
  const maxAge = amountOf(record.$type, 'maxAge', Infinity);
  const decision = { ask: true };
  record.$dispatch('before-find', [decision]);

  // Parameters may choose what the answer holds, so data that came without them does not do.
  const isKnown = (): boolean =>
    record.$resolved &&
    (signature === signatureOf({})
      ? toolkit.standingOf(record).isWhole
      : finds.last?.signature === signature && !finds.last.failure);

  if (isKnown()) {
    const { loadedAt = 0 } = toolkit.standingOf(record);
    // A new action also drops an old failure, which is none of this find's.
    if (Reflect.get(record, 'then')) void record.$action(() => undefined);
    if (!decision.ask || finds.isRefreshing || (loadedAt >= staleBefore && Date.now() - loadedAt < maxAge))
      return;
    finds.isRefreshing = true;
    void revalidate(record, params)
      .catch(toolkit.contextOf(record).report)
      .finally(() => (finds.isRefreshing = false));
    return;
  }

  const earlier = finds.last;
  void record.$action(() => {
    const { last } = finds;
    // It shares the outcome of a find that ended while it waited.
    const isAnswered = last?.signature === signature && (last !== earlier || !decision.ask);
    if (isAnswered && last.failure) throw last.failure.error;
    if (isAnswered || isKnown()) return;
    load();
    void record.$finally(() => {
      finds.last = { signature, failure: record.$status === 'ok' ? undefined : { error: record.$error } };
    });
  });
}
