import { refusalOf } from './options.js';
import type { PushSource } from './source.js';

/** The part of a socket.io client that is used. */
interface Socket {
  readonly connected: boolean;
  on(event: 'connect', listener: () => void): unknown;
  off(event: 'connect', listener: () => void): unknown;
  onAny(listener: (name: string, payload: unknown) => void): unknown;
  offAny(listener: (name: string, payload: unknown) => void): unknown;
}

/** Pushes from a socket.io client of version 3 or later. The socket stays yours to connect and to close. */
export function socketIoSource(socket: Socket): PushSource {
  if (typeof (socket as Partial<Socket> | undefined)?.onAny !== 'function')
    throw refusalOf('socketIoSource', 'a socket, as io(url) gives', socket);

  return (listener, signal) => {
    const onEvent = (name: string, payload: unknown): void => listener.event(name, payload);
    const onConnect = (): void => listener.connected();
    socket.onAny(onEvent);
    socket.on('connect', onConnect);
    signal.addEventListener('abort', () => {
      socket.offAny(onEvent);
      socket.off('connect', onConnect);
    });
    if (socket.connected) onConnect(); // Or its next reconnect would pass for its first connection.
  };
}
