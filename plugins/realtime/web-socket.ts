import { NetworkError } from '../../lib/index.js';
import type { PushSource } from './source.js';
import {
  checkUrl,
  deliver,
  type PerConnection,
  readNow,
  stayConnected,
  type StreamOptions,
} from './stream.js';

/** The part of a WebSocket that is used. */
interface Socket {
  binaryType: string;
  addEventListener(type: 'open' | 'error' | 'close', listener: () => void): void;
  addEventListener(type: 'message', listener: (event: { data: unknown }) => void): void;
  close(): void;
}

/** The options of `webSocketSource`. */
export interface WebSocketOptions extends StreamOptions {
  /** Makes the socket: to choose protocols, to send a greeting, or where there is no global `WebSocket`. */
  create?: (url: string) => Socket;
}

function createGlobal(url: string): Socket {
  return new WebSocket(url);
}

/** Pushes from a WebSocket, which it opens, and opens again after a drop. */
export function webSocketSource(
  url: PerConnection<string | URL>,
  options: WebSocketOptions = {},
): PushSource {
  const { create = createGlobal } = options;
  checkUrl('webSocketSource', url);
  if (create === createGlobal && typeof WebSocket === 'undefined')
    throw new TypeError(
      "there is no global WebSocket. Give { create: (url) => new WebSocket(url) }, with that of 'ws'",
    );

  return (listener, signal) =>
    void stayConnected(listener, signal, options, async (opened) => {
      const address = String(await readNow(url));
      signal.throwIfAborted();
      const socket = create(address);
      const close = (): void => socket.close();
      socket.binaryType = 'arraybuffer';
      socket.addEventListener('open', opened);
      socket.addEventListener('message', ({ data }) => {
        deliver(
          listener,
          typeof data === 'string' ? data : new TextDecoder().decode(data as ArrayBuffer),
          options,
        );
      });
      socket.addEventListener('error', () => undefined); // It says nothing, and `close` follows.
      signal.addEventListener('abort', close);
      await new Promise<void>((resolve) => socket.addEventListener('close', () => resolve()));
      signal.removeEventListener('abort', close);
      // Without its URL, which often holds a token.
      throw new NetworkError('the WebSocket for pushes could not be opened. It is tried again');
    });
}
