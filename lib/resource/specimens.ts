import { Writer } from '../serializer/encode.js';
import { KeyMap } from './key-index.js';
import { Members } from './members.js';
import { Merge } from './merge.js';
import type { Runtime } from './runtime.js';
import { CollectionState, RecordState } from './state.js';

/**
 * One idle instance of each short-lived class that reading and writing run through, some inside others. When the
 * last instance of a class is collected, V8 throws away all code that it optimised for it, and the next load is
 * about three times as slow.
 */
export function specimensFor(runtime: Runtime): object[] {
  const { api, model, plan } = runtime;
  const states = [new RecordState(runtime, model), new CollectionState(runtime, model)];
  return [
    ...states,
    new Merge(api),
    new Writer(plan, {}, 'U'),
    new KeyMap(),
    new Members([] as never, [], undefined),
  ];
}
