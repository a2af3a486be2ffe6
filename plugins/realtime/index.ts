import { type Mixin, mixin } from '../../lib/index.js';
import { SharedModel, type SharedShape } from '../shared-model/index.js';
import { connect } from './connection.js';
import type { Change } from './events.js';
import type { PushSource } from './source.js';

export { eventStreamSource } from './event-stream.js';
export { socketIoSource } from './socket-io.js';
export type { PushSource } from './source.js';
export { webSocketSource } from './web-socket.js';

/** What `Realtime` adds to a model. */
export interface RealtimeShape {
  record: SharedShape['record'];
  model: SharedShape['model'];
  config: SharedShape['config'] & {
    /** What events call the model, in place of its name, its plural and the path of its URL. */
    pushName?: string;
  };
  hooks: {
    /** Runs on the record for each pushed row, once all of the push has been read. */
    [Name in `after-push-${Change}`]: (row: Readonly<Record<string, unknown>>) => void;
  };
}

/** Merges what a server pushes into the shared records, and catches up after a dropped connection. */
export function Realtime(source: PushSource): Mixin<RealtimeShape> {
  if (typeof source !== 'function')
    throw new TypeError('Realtime must be called with a source, as in mix(Realtime(socketIoSource(socket)))');
  return mixin.adding(SharedModel, (builder) => connect(builder.$type, source));
}
