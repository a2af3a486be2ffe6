import { NetworkError } from '../../lib/index.js';
import { valueAt } from '../support/paths.js';
import { backOff, MAX_WAIT, sleep } from '../support/timing.js';
import type { StreamOptions } from './options.js';
import type { PushListener } from './source.js';

/** What one attempt to connect is given. */
export interface Attempt {
  /** Aborts when the source stops, or the attempt is over. */
  signal: AbortSignal;
  /** Says that it is connected. */
  opened: () => void;
  /** Sets the wait after a drop, as a server may. */
  setDelay: (ms: number) => void;
}

/** Connects, and settles when that connection is over. With `'stop'` there is to be no other. */
type Connect = (attempt: Attempt) => Promise<'stop' | void>;

/** The wait at which doubling ends. */
const MAX_DELAY = 30_000;

/**
 * The error for an attempt that has failed. It has only the code of its cause, such as `ECONNREFUSED`, since the
 * errors of `fetch` and `WebSocket` quote URLs and headers, which often hold a token.
 */
export function cannotOpen(subject: string, cause?: unknown): NetworkError {
  const reason = [['cause', 'code'], ['code'], ['name']]
    .map((path) => valueAt(cause, path))
    .find((value) => typeof value === 'string');
  return new NetworkError(`${subject} could not be opened${reason ? ` (${reason})` : ''}. It is tried again`);
}

/** Does some work with a signal of its own, so that nothing that it began stays on the one that lasts. */
async function scoped<T>(outer: AbortSignal, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  outer.addEventListener('abort', abort);
  try {
    return await work(controller.signal);
  } finally {
    outer.removeEventListener('abort', abort);
    abort();
  }
}

/** Connects again after each drop, until `lifetime` aborts. Of the failures in one outage, the first is reported. */
export async function stayConnected(
  listener: PushListener,
  lifetime: AbortSignal,
  { reconnectDelay = 1000 }: StreamOptions,
  connect: Connect,
): Promise<void> {
  let delay = reconnectDelay;
  let waits = 0;
  let isReported = false;
  const setDelay = (ms: number): void => void (delay = Math.max(ms, 1));

  while (!lifetime.aborted) {
    let openedAt = Infinity;
    const opened = (): void => {
      openedAt = Date.now();
      isReported = false;
      listener.connected();
    };
    try {
      if ((await scoped(lifetime, (signal) => connect({ signal, opened, setDelay }))) === 'stop') return;
    } catch (error) {
      // A drop is everyday life, and the next attempt shows whether more is wrong.
      if (openedAt === Infinity && !isReported) {
        isReported = true;
        listener.error(error);
      }
    }
    if (lifetime.aborted) return;
    // One that is dropped as soon as it opens counts as failed, or each turn would catch up again at full speed.
    waits = Date.now() - openedAt > reconnectDelay ? 1 : waits + 1;
    await sleep(Math.min(backOff(delay / 2, waits, Math.max(delay, MAX_DELAY)), MAX_WAIT), lifetime);
  }
}
