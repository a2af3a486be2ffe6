import { CanceledError, HttpError, NetworkError } from '../../lib/index.js';
import { backOff, sleep } from './timing.js';

const ATTEMPTS = 4;

/** Half the wait after the first failure, in milliseconds. */
const DELAY = 125;

/** Whether a failure may be over in a moment. */
export function isPassing(error: unknown): boolean {
  if (error instanceof HttpError) return error.status >= 500 || error.status === 429;
  return error instanceof NetworkError;
}

/** Does a read, and again after a passing failure: for one that no later call would make up for. */
export async function insist(read: () => Promise<void>, signal: AbortSignal): Promise<void> {
  for (let attempt = 1; !signal.aborted; attempt++) {
    try {
      return await read();
    } catch (error) {
      if (error instanceof CanceledError) return;
      if (attempt === ATTEMPTS || !isPassing(error)) throw error;
    }
    await sleep(backOff(DELAY, attempt, Infinity), signal);
  }
}
