import { createParser } from 'eventsource-parser';
import { DecodeError, HttpError, NetworkError } from '../../lib/index.js';
import type { PushSource } from './source.js';
import {
  checkUrl,
  deliver,
  type PerConnection,
  readNow,
  stayConnected,
  type StreamOptions,
} from './stream.js';

/** The options of `eventStreamSource`. */
export interface EventStreamOptions extends StreamOptions {
  /** Sent with each attempt to connect. The API's own are not, since the stream may be on another origin. */
  headers?: PerConnection<Record<string, string>>;
  /** Whether a browser sends its cookies to another origin than the page's. */
  withCredentials?: boolean;
}

const SUBJECT = 'the event stream for pushes';

async function open(url: string | URL, init: RequestInit): Promise<Response> {
  let answer: Response;
  try {
    answer = await fetch(url, { ...init, cache: 'no-store' });
  } catch (cause) {
    throw new NetworkError(`${SUBJECT} could not be opened. It is tried again`, { cause });
  }
  const { status, headers } = answer;
  const type = headers.get('content-type') ?? 'no content type';
  if (status === 204 || (status === 200 && /^text\/event-stream/i.test(type))) return answer;
  await answer.body?.cancel();
  if (answer.ok)
    throw new DecodeError(`${SUBJECT} answered ${status} (${type}), which is not text/event-stream`);
  throw new HttpError(`${SUBJECT} answered ${status}`, {
    response: { status, headers: Object.fromEntries(headers), data: undefined },
  });
}

/**
 * Pushes from server-sent events. It reads them with `fetch`, since `EventSource` can neither send headers nor
 * hear events whose names it was not told.
 */
export function eventStreamSource(
  url: PerConnection<string | URL>,
  options: EventStreamOptions = {},
): PushSource {
  checkUrl('eventStreamSource', url);
  return (listener, signal) => {
    let lastId = '';
    void stayConnected(listener, signal, options, async (opened) => {
      const own = await readNow(options.headers ?? {});
      const { status, body } = await open(await readNow(url), {
        headers: { Accept: 'text/event-stream', ...(lastId && { 'Last-Event-ID': lastId }), ...own },
        credentials: options.withCredentials ? 'include' : 'same-origin',
        // A redirect could take credentials in headers to another origin.
        redirect: Object.keys(own).length > 0 ? 'error' : 'follow',
        signal,
      });
      if (status === 204 || !body) return false; // How a server tells a client to stop.

      const parser = createParser({
        onEvent({ id = lastId, event = 'message', data }) {
          lastId = id;
          if (event === 'message') deliver(listener, data, options);
          else listener.event(event, data);
        },
      });
      const reader = body.pipeThrough(new TextDecoderStream()).getReader();
      opened();
      for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read())
        parser.feed(chunk.value);
      return true;
    });
  };
}
