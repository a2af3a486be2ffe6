import { DecodeError, parseJson, toolkit } from '../../lib/index.js';
import { backOff, sleep } from '../support/timing.js';
import type { PushListener } from './source.js';

/** What the sources that connect by themselves take. */
export interface StreamOptions {
  /** Finds the event in a message, or gives nothing for one to skip. By default a message is `{ event, data }`. */
  read?: (message: string) => { event: string; data: unknown } | null | undefined;
  /** Milliseconds before the first new attempt after a drop: 1,000 by default. Each failure doubles it. */
  reconnectDelay?: number;
}

/** A value, or a function that gives it anew for each connection. */
export type PerConnection<T> = T | (() => T | Promise<T>);

const MAX_DELAY = 30_000;

/** What a value that may be a function is now. */
export async function readNow<T>(value: PerConnection<T>): Promise<T> {
  return typeof value === 'function' ? (value as () => T | Promise<T>)() : value;
}

/** Throws for a URL that is none, before anything connects. */
export function checkUrl(source: string, url: unknown): void {
  if (typeof url !== 'function' && !(url instanceof URL) && (typeof url !== 'string' || url === ''))
    throw new TypeError(
      `${source}() takes a URL, or a function that gives one, and got ${toolkit.kindOf(url)}`,
    );
}

function readEnvelope(message: string): { event: string; data: unknown } | undefined {
  const parsed = parseJson(message);
  if (parsed === undefined) return undefined; // A blank keeps a connection alive.
  const [event, data] = Array.isArray(parsed)
    ? (parsed as unknown[])
    : toolkit.isPlain(parsed)
      ? [parsed.event, parsed.data]
      : [];
  if (typeof event === 'string') return { event, data };
  throw new TypeError('expected { event, data } or [event, data]. For another form, give the option "read"');
}

/** Hands a message that names its own event to the listener. */
export function deliver(
  listener: PushListener,
  message: string,
  { read = readEnvelope }: StreamOptions,
): void {
  try {
    const push = read(message);
    if (push) listener.event(push.event, push.data);
  } catch (cause) {
    listener.error(new DecodeError(`cannot read a pushed message: ${toolkit.messageOf(cause)}`, { cause }));
  }
}

/**
 * Connects again after each drop, until `signal` aborts. Of the failures in one outage, the first is reported.
 *
 * @param connect Calls `opened` once it is connected, and settles when that is over: with `false` for good.
 */
export async function stayConnected(
  listener: PushListener,
  signal: AbortSignal,
  { reconnectDelay = 1000 }: StreamOptions,
  connect: (opened: () => void) => Promise<boolean>,
): Promise<void> {
  let failures = 0;
  let isReported = false;
  while (!signal.aborted) {
    let openedAt = Infinity;
    const opened = (): void => {
      openedAt = Date.now();
      isReported = false;
      listener.connected();
    };
    try {
      if (!(await connect(opened))) return;
    } catch (error) {
      // A drop is everyday life, and the next attempt shows whether more is wrong.
      if (!signal.aborted && !isReported && openedAt === Infinity) listener.error(error);
      isReported ||= openedAt === Infinity;
    }
    // One that is dropped as soon as it opens counts as failed, or each turn would catch up again at full speed.
    failures = Date.now() - openedAt > reconnectDelay ? 0 : failures + 1;
    await sleep(backOff(reconnectDelay / 2, Math.max(failures, 1), MAX_DELAY), signal);
  }
}
