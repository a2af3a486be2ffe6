import { once } from 'node:events';
import { createServer, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import { eventStreamSource, type PushSource, socketIoSource, webSocketSource } from 'restmix/plugins';
import { Server as SocketIo } from 'socket.io';
import { io, type Socket as Client } from 'socket.io-client';
import { WebSocket, WebSocketServer } from 'ws';

/** A server on loopback that pushes events, and a source that hears it. */
export abstract class PushServer {
  url = '';
  /** While it is set, every new connection is cut. */
  isDown = false;
  protected readonly http: Server = createServer();
  private readonly sockets = new Set<Socket>();

  /** How many clients would hear an event. */
  abstract get clients(): number;
  abstract source(): PushSource;
  /** Sends an event to every client. A payload that is text goes as it is. */
  abstract emit(event: string, payload: unknown): void;

  async start(): Promise<this> {
    this.http.on('connection', (socket) => {
      this.sockets.add(socket.on('close', () => this.sockets.delete(socket)));
      if (this.isDown) socket.destroy();
    });
    await once(this.http.listen(0, '127.0.0.1'), 'listening');
    this.url = `http://127.0.0.1:${(this.http.address() as AddressInfo).port}`;
    return this;
  }

  /** Cuts every connection with no goodbye. */
  drop(): void {
    for (const socket of this.sockets) socket.destroy();
  }

  async stop(): Promise<void> {
    this.isDown = true;
    this.drop();
    await once(this.http.close(), 'close');
  }
}

export class SocketIoServer extends PushServer {
  readonly made: Client[] = [];
  private readonly server = new SocketIo(this.http);

  get clients() {
    return this.server.sockets.sockets.size;
  }

  source() {
    const options = {
      transports: ['websocket'],
      forceNew: true,
      reconnectionDelay: 5,
      reconnectionDelayMax: 20,
    };
    this.made.push(io(this.url, options));
    return socketIoSource(this.made.at(-1)!);
  }

  emit(event: string, payload: unknown) {
    this.server.emit(event, payload);
  }

  override stop() {
    for (const client of this.made) client.close();
    return super.stop();
  }
}

export class WsServer extends PushServer {
  readonly server = new WebSocketServer({ server: this.http });

  get clients() {
    return this.server.clients.size;
  }

  source(options = {}, url: Parameters<typeof webSocketSource>[0] = this.url.replace('http', 'ws')) {
    return webSocketSource(url, { reconnectDelay: 5, createSocket: (to) => new WebSocket(to), ...options });
  }

  emit(event: string, data: unknown) {
    this.send(JSON.stringify({ event, data }));
  }

  send(message: string | Buffer) {
    for (const client of this.server.clients) client.send(message);
  }
}

export class EventStreamServer extends PushServer {
  private readonly streams = new Set<ServerResponse>();

  constructor() {
    super();
    this.http.on('request', (_, response) => {
      response.writeHead(200, { 'content-type': 'text/event-stream' }).flushHeaders();
      this.streams.add(response.on('close', () => this.streams.delete(response)));
    });
  }

  get clients() {
    return this.streams.size;
  }

  source() {
    return eventStreamSource(this.url, { reconnectDelay: 5 });
  }

  emit(event: string, payload: unknown) {
    const data = typeof payload === 'string' ? payload : JSON.stringify(payload);
    for (const stream of this.streams) stream.write(`event: ${event}\ndata: ${data}\n\n`);
  }
}
