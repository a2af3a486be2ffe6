import { type Mixin, mixin, toolkit } from '../../lib/index.js';
import { SharedModel, type SharedShape } from '../shared-model/index.js';
import { catchUp } from './catch-up.js';
import { applyPush, concerns, eventOf } from './pushes.js';
import type { PushSource } from './source.js';

export { type EventStreamOptions, eventStreamSource } from './event-stream.js';
export { socketIoSource } from './socket-io.js';
export type { PushListener, PushSource } from './source.js';
export { type WebSocketOptions, webSocketSource } from './web-socket.js';

type PushHook = (row: Record<string, unknown>) => void;

/** What `Realtime` adds to a model. */
export interface RealtimeShape {
  record: SharedShape['record'];
  model: SharedShape['model'];
  config: SharedShape['config'] & {
    /** What events call the model, if not by its name, its plural or the path of its URL. */
    pushName?: string;
  };
  hooks: SharedShape['hooks'] & Record<`after-push-${'create' | 'update' | 'destroy'}`, PushHook>;
}

/** One source at work for the models of one API. */
class Connection {
  readonly models = new Set<toolkit.HostModel>();
  private readonly controller = new AbortController();
  private isFirst = true;

  constructor(private readonly context: toolkit.Context) {}

  open(source: PushSource): void {
    const { context, controller } = this;
    if (context.signal.aborted) return;
    context.signal.addEventListener('abort', this.close);
    const listener = {
      event: (name: string, payload: unknown): void => {
        const event = eventOf(name);
        for (const model of this.distinct((model) => concerns(event, model)))
          applyPush(model, event, payload);
      },
      connected: (): void => {
        for (const model of this.distinct(() => true)) catchUp(model, this.isFirst).catch(context.report);
        this.isFirst = false;
      },
      error: (error: unknown): void => {
        this.isFirst = false; // It may be long before it connects.
        if (!controller.signal.aborted) context.report(error);
      },
    };
    source(listener, controller.signal);
  }

  readonly close = (): void => {
    this.context.signal.removeEventListener('abort', this.close);
    this.models.clear();
    this.controller.abort();
  };

  /** The models that pass a test, but only the first of those that share a cache: a base, not its subtypes. */
  private distinct(test: (model: toolkit.HostModel) => boolean): toolkit.HostModel[] {
    const models = [...this.models].filter(test);
    return models.filter(
      (model, index) =>
        models.findIndex((other) => toolkit.storeOf(other) === toolkit.storeOf(model)) === index,
    );
  }
}

const newConnections = (): Map<PushSource, Connection> => new Map();

/** Has a model hear one source, in place of any that it heard before. */
function connect(model: toolkit.HostModel, source: PushSource): void {
  const context = toolkit.contextOf(model);
  const connections = toolkit.stateOf(context, newConnections);
  for (const [other, connection] of connections) {
    if (other === source || !connection.models.delete(model) || connection.models.size > 0) continue;
    connection.close();
    connections.delete(other);
  }
  const known = connections.get(source);
  const connection = known ?? new Connection(context);
  connections.set(source, connection);
  connection.models.add(model);
  if (!known) connection.open(source);
}

/** Merges what a server pushes into the shared records, and catches up after a dropped connection. */
export function Realtime(source: PushSource): Mixin<RealtimeShape> {
  if (typeof source !== 'function')
    throw new TypeError('Realtime must be called with a source, as in mix(Realtime(socketIoSource(socket)))');
  return mixin.adding(SharedModel, (builder) => connect(builder.$type, source));
}
