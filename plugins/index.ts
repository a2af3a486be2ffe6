export { DefaultPacker, type PackerConfig } from './default-packer.js';
export { DirtyModel, type DirtyRecord, type DirtyShape } from './dirty-model.js';
export { FindMany, type FindManyMembers, type FindManyShape } from './find-many.js';
export { Observable, type ObservableMembers, type ObservableShape } from './observable/index.js';
export { Polling, type PollingMembers, type PollingShape } from './polling.js';
export { Preload, type PreloadMembers, type PreloadShape } from './preload.js';
export {
  eventStreamSource,
  type PushSource,
  Realtime,
  type RealtimeShape,
  socketIoSource,
  webSocketSource,
} from './realtime/index.js';
export {
  dehydrate,
  hydrate,
  type SharedMembers,
  SharedModel,
  type SharedShape,
} from './shared-model/index.js';
