import { DecodeError, parseJson, toolkit } from '../../lib/index.js';
import { cacheOf, feedRow, identify, revalidate } from '../shared-model/index.js';

type HostModel = toolkit.HostModel;
type Kind = 'create' | 'update' | 'destroy';

const KINDS = new Map<string, Kind>([
  ['created', 'create'],
  ['updated', 'update'],
  ['patched', 'update'],
  ['removed', 'destroy'],
  ['deleted', 'destroy'],
  ['destroyed', 'destroy'],
]);

/** What an event's name says: `bikes created` as Feathers has it, or just `bike` as absync does. */
export interface PushEvent {
  name: string;
  subject: string;
  verb: string | undefined;
}

/** Reads the name of an event. */
export function eventOf(name: string): PushEvent {
  const [, subject = name, verb] = /^(.+)[ .:](\w+)$/.exec(name) ?? [];
  return verb && KINDS.has(verb) ? { name, subject, verb } : { name, subject: name, verb: undefined };
}

const fold = (name: string): string => name.replace(/^\/+|[-_]|\/+$/g, '').toLowerCase();

/** Whether an event is about a model: by its `pushName`, else by its name or the path of its URL. */
export function concerns({ subject }: PushEvent, model: HostModel): boolean {
  const given = model.getProperty('pushName');
  if (given !== undefined && given !== null) return given === subject;
  if ([model.identity(), model.identity(true)].some((name) => name && fold(name) === fold(subject)))
    return true;
  try {
    return (
      fold(model.$url()?.replace(/^(\w+:)?\/\/[^/]*/, '') ?? '') === fold(subject) && fold(subject) !== ''
    );
  } catch {
    return false; // Its URL is a function that needs what is not there yet.
  }
}

/** The rows in a payload: one or an array, perhaps under the event's name. */
function rowsOf(payload: unknown, { subject }: PushEvent): unknown[] {
  const isWrapped =
    toolkit.isPlain(payload) && Object.keys(payload).length === 1 && typeof payload[subject] === 'object';
  return [isWrapped ? payload[subject] : payload].flat();
}

function isOnlyKey(model: HostModel, row: object): boolean {
  const wires = [model.getProperty('primaryKey')].flat();
  const place = model.$url()?.split('/') ?? [];
  return Object.keys(row).every(
    (wire) => wires.includes(wire) || place.includes(`:${model.decodeName(wire)}`),
  );
}

/** Merges one row, and gives what is left to do once the whole push has been read. */
function take(model: HostModel, given: unknown, { verb }: PushEvent): () => void {
  const cache = cacheOf(model);
  const { row, key, id } = identify(model, given);
  const isKnown = cache.peek(id) !== undefined;
  const kind = KINDS.get(verb ?? '') ?? (isOnlyKey(model, row) ? 'destroy' : isKnown ? 'update' : 'create');
  const tell = (record: toolkit.HostRecord, as = kind): void =>
    void record.$dispatch(`after-push-${as}`, [row]);

  if (kind === 'destroy') {
    return () => {
      const record = cache.graveOf(id) ?? cache.get(id) ?? model.$new(key);
      // A placeholder may have taken the key since it was last destroyed.
      for (const each of new Set([record, cache.get(id) ?? record])) toolkit.markDestroyed(each);
      tell(record);
    };
  }
  if (cache.graveOf(id)) {
    // It is from before the record was deleted, or the key is in use again. Only the server knows.
    const ask = async (): Promise<void> => {
      const record = model.$new(key);
      if (toolkit.standingOf(record).id !== undefined) await revalidate(record);
      if (record.$resolved && !record.$destroyed) tell(record, 'create');
    };
    return () => void ask().catch(toolkit.contextOf(model).report);
  }
  const record = toolkit.merge(model, undefined, () => feedRow(model, row), {
    partial: verb === 'patched' && !isKnown,
  });
  return () => tell(record);
}

/** Applies a push to a model: all of it or, if any of it cannot be read, none. */
export function applyPush(model: HostModel, event: PushEvent, payload: unknown): void {
  const { report } = toolkit.contextOf(model);
  let followUps: (() => void)[];
  try {
    const data = typeof payload === 'string' ? parseJson(payload) : payload;
    followUps = toolkit.merge(model, data, (own) => rowsOf(own, event).map((row) => take(model, row, event)));
  } catch (cause) {
    if (!(cause instanceof DecodeError)) return report(cause);
    return report(
      new DecodeError(`cannot read the push "${event.name}": ${cause.message}`, { cause: cause.cause }),
    );
  }
  cacheOf(model).queries.outdate();
  for (const followUp of followUps) {
    try {
      followUp();
    } catch (error) {
      report(error); // A hook's fault must not keep the other rows from their turn.
    }
  }
}
