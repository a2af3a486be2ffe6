import { createParser, type ParserCallbacks } from 'eventsource-parser';
import { DecodeError, HttpError } from '../../lib/index.js';
import { deliver } from './messages.js';
import { checkArguments, type PerAttempt, readNow, type StreamOptions } from './options.js';
import { cannotOpen, stayConnected } from './reconnect.js';
import type { PushListener, PushSource } from './source.js';

/** The options of `eventStreamSource`. */
export interface EventStreamOptions extends StreamOptions {
  /** Sent with each attempt to connect. The API's own are not, since the stream may be on another origin. */
  headers?: PerAttempt<Record<string, string>> | undefined;
  /** Whether a browser sends its cookies to another origin than the page's. */
  withCredentials?: boolean | undefined;
}

const SUBJECT = 'the event stream for pushes';

/** How many characters one event may have: the limit of an answer's body. */
const MAX_EVENT = 128 * 2 ** 20;

/** Text in UTF-8, as the standard has `Last-Event-ID`, with a character for each byte, as `fetch` takes it. */
function toBytes(text: string): string {
  return Array.from(new TextEncoder().encode(text), (byte) => String.fromCharCode(byte)).join('');
}

async function request(
  url: PerAttempt<string | URL>,
  { headers = {}, withCredentials }: EventStreamOptions,
  lastId: string,
  signal: AbortSignal,
): Promise<Response> {
  const [address, own] = await Promise.all([readNow(url), readNow(headers)]);
  try {
    const all = new Headers(own);
    if (!all.has('accept')) all.set('accept', 'text/event-stream');
    if (lastId) all.set('last-event-id', toBytes(lastId));
    return await fetch(address, {
      headers: all,
      cache: 'no-store',
      credentials: withCredentials ? 'include' : 'same-origin',
      // A redirect could take credentials in headers to another origin.
      redirect: [...new Headers(own)].length > 0 ? 'error' : 'follow',
      signal,
    });
  } catch (cause) {
    throw cannotOpen(SUBJECT, cause);
  }
}

/** The text of an answer as it comes. Throws if the answer is no event stream. */
function textOf({ ok, status, headers, body }: Response): ReadableStream<string> {
  const response = { status, headers: Object.fromEntries(headers), data: undefined };
  if (!ok) throw new HttpError(`${SUBJECT} answered ${status}`, { response });
  const type = headers.get('content-type') ?? 'no content type';
  if (body && /^text\/event-stream\s*(;|$)/i.test(type)) return body.pipeThrough(new TextDecoderStream());
  throw new DecodeError(`${SUBJECT} answered ${status} (${type}), which is not text/event-stream`, {
    response,
  });
}

/** Reads events until the stream ends. One that is cut off there is dropped, as the standard says. */
async function parse(
  text: ReadableStream<string>,
  listener: PushListener,
  callbacks: ParserCallbacks,
): Promise<void> {
  const parser = createParser({
    ...callbacks,
    maxBufferSize: MAX_EVENT,
    onError(error) {
      if (error.type !== 'max-buffer-size-exceeded') return; // The standard ignores unknown fields.
      listener.error(new DecodeError(`${SUBJECT} has an event that is larger than the limit of 128 MiB`));
      throw error;
    },
  });
  const reader = text.getReader();
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) parser.feed(chunk.value);
}

/**
 * Pushes from server-sent events. It reads them with `fetch`, since `EventSource` can neither send headers nor
 * hear events whose names it was not told.
 */
export function eventStreamSource(
  url: PerAttempt<string | URL>,
  options: EventStreamOptions = {},
): PushSource {
  checkArguments('eventStreamSource', url, options, {
    headers: ['object', 'function'],
    withCredentials: ['boolean'],
  });

  return (listener, lifetime) => {
    let lastId = '';
    const onEvent: ParserCallbacks['onEvent'] = ({ id = lastId, event = 'message', data }) => {
      lastId = id;
      if (event === 'message') deliver(listener, data, options);
      else listener.event(event, data);
    };
    return stayConnected(listener, lifetime, options, async ({ signal, opened, setDelay }) => {
      const answer = await request(url, options, lastId, signal);
      if (answer.status === 204) return 'stop'; // How a server tells a client to stay away.
      const text = textOf(answer);
      opened();
      return parse(text, listener, { onEvent, onRetry: setDelay });
    });
  };
}
