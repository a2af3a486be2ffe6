import { deliver } from './messages.js';
import { checkArguments, type PerAttempt, readNow, type StreamOptions } from './options.js';
import { cannotOpen, stayConnected } from './reconnect.js';
import type { PushSource } from './source.js';

/** The part of a WebSocket that is used. */
interface Socket {
  binaryType: string;
  addEventListener(type: 'open' | 'error' | 'close', listener: () => void): void;
  addEventListener(type: 'message', listener: (event: { data: unknown }) => void): void;
  close(): void;
}

/** The options of `webSocketSource`. */
export interface WebSocketOptions extends StreamOptions {
  /** Makes each socket: to choose protocols, to send a greeting, or where there is no global `WebSocket`. */
  createSocket?: ((url: string) => Socket) | undefined;
}

const SUBJECT = 'the WebSocket for pushes';

function open(url: string, { createSocket }: WebSocketOptions): Socket {
  try {
    return createSocket ? createSocket(url) : new WebSocket(url);
  } catch (cause) {
    throw cannotOpen(SUBJECT, cause);
  }
}

function textOf(data: unknown): string {
  return typeof data === 'string' ? data : new TextDecoder().decode(data as ArrayBuffer);
}

/** Pushes from a WebSocket, which it opens, and opens again after a drop. */
export function webSocketSource(url: PerAttempt<string | URL>, options: WebSocketOptions = {}): PushSource {
  checkArguments('webSocketSource', url, options, { createSocket: ['function'] });
  if (!options.createSocket && typeof WebSocket === 'undefined')
    throw new TypeError(
      "there is no global WebSocket. Give { createSocket: (url) => new WebSocket(url) }, with that of 'ws'",
    );

  return (listener, lifetime) =>
    stayConnected(listener, lifetime, options, async ({ signal, opened }) => {
      const address = String(await readNow(url));
      signal.throwIfAborted();
      const socket = open(address, options);
      socket.binaryType = 'arraybuffer';
      socket.addEventListener('open', opened);
      socket.addEventListener('message', ({ data }) => deliver(listener, textOf(data), options));
      signal.addEventListener('abort', () => socket.close());
      await new Promise<void>((resolve) => {
        socket.addEventListener('close', () => resolve());
        // By the standard a `close` follows, but Node's own WebSocket has none after a failed handshake.
        socket.addEventListener('error', () => resolve());
      });
      throw cannotOpen(SUBJECT); // Reported only if it never opened.
    });
}
