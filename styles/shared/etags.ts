import {
  type AnyResource,
  type ApiRequest,
  type ApiResponse,
  type Builder,
  toolkit,
} from '../../lib/index.js';
import { memberAt, relationsOf, type Row } from './rows.js';

/** How a dialect has its entity tags. */
interface Tagging {
  /** Where a row has its tag. */
  wire: string;
  /** Whether a key of a row is the server's bookkeeping, which not every answer has. */
  isMeta?: (wire: string) => boolean;
  /** A tag as `If-Match` has it. */
  quote?: (tag: string) => string;
  /** The tag that an answer has beside its row: `null` if it has none at all, and `undefined` if the row has it. */
  beside?: (response: ApiResponse) => string | null | undefined;
}

interface TagState {
  /** Whether the record's latest request chose fields. */
  choseFields?: boolean;
  /** Whether the answer to its own request is being read. */
  isAnswered?: boolean;
  /** What an answer has said beside its row. It holds while the row's own tag is still `outdated`. */
  correction?: { outdated: unknown; tag: string | null } | undefined;
  /** The tag from before the server changed some attributes that have edits. It holds while one of those does. */
  conflict?: { tag: unknown; paths: string[] } | undefined;
}

const newState = (): TagState => ({});
const rowOf = (record: AnyResource): Row | undefined => toolkit.standingOf(record).row;
const editedPaths = (record: AnyResource): string[] => toolkit.editsOf(record).map(({ path }) => path);
const overlap = (a: string, b: string): boolean => `${a}.`.startsWith(`${b}.`) || `${b}.`.startsWith(`${a}.`);

function lacks(given: unknown, held: unknown): boolean {
  if (given === undefined) return held !== undefined;
  if (!toolkit.isPlain(given) || !toolkit.isPlain(held)) return false;
  return Object.keys(held).some((key) => lacks(memberAt(given, key), held[key]));
}

/** Whether a row leaves out something that a record holds, and that may so be older than the row's tag. */
function isPartial(record: AnyResource, row: Row, held: Row, { wire: tagWire, isMeta }: Tagging): boolean {
  const missing = Object.keys(held).filter(
    (wire) => wire !== tagWire && !isMeta?.(wire) && lacks(memberAt(row, wire), held[wire]),
  );
  // Related records have tags of their own.
  const isInline = (wire: string): boolean =>
    relationsOf(record.$type).some(({ source, key }) => source === wire && (key !== wire || wire in row));
  return !missing.every(isInline);
}

/** A value with keys in place of records, since two placeholders look alike. */
function keyed(value: unknown): unknown {
  if (Array.isArray(value)) return Array.from(value, keyed);
  return toolkit.isResource(value) ? ((value as toolkit.HostRecord).$pk ?? value) : value;
}

/** The tag of the latest version that the record has all of. */
function latestTag(record: AnyResource, { wire }: Tagging): unknown {
  const [{ correction }, tag] = [toolkit.stateOf(record, newState), rowOf(record)?.[wire]];
  return correction && correction.outdated === tag ? (correction.tag ?? undefined) : tag;
}

/** Notes the edits that a row has overtaken, and forgets those that are no more. `edits` and `tag` are from before it. */
function noteConflict(record: AnyResource, edits: toolkit.Edit[], tag: unknown): void {
  const state = toolkit.stateOf(record, newState);
  const left = edits.length > 0 ? toolkit.editsOf(record) : [];
  const isOpen = ({ path }: toolkit.Edit): boolean =>
    state.conflict?.paths.some((other) => overlap(path, other)) ?? false;
  const isOvertaken = ({ path, before }: toolkit.Edit): boolean => {
    const earlier = edits.find((edit) => edit.path === path);
    // What a placeholder first learns is no change.
    return (
      !toolkit.equal(keyed(earlier?.before), keyed(before)) &&
      (tag !== undefined || (earlier?.before ?? null) !== null)
    );
  };
  const paths = left.filter((edit) => isOpen(edit) || isOvertaken(edit)).map(({ path }) => path);
  state.conflict =
    paths.length > 0 ? { tag: left.some(isOpen) ? state.conflict?.tag : tag, paths } : undefined;
}

function followRows(builder: Builder, tagging: Tagging): void {
  const { wire } = tagging;
  builder.define('Record', {
    $unwrap(body, mask) {
      const state = toolkit.stateOf(this, newState);
      state.isAnswered = true;
      try {
        return this.$super(body, mask);
      } finally {
        state.isAnswered = false;
      }
    },
    $decode(raw, mask) {
      const held = rowOf(this);
      if (!held || !toolkit.isPlain(raw)) return this.$super(raw, mask);
      // A record that has had no request of its own needs no state for a row of the version that it has.
      if (raw[wire] === held[wire] && !this.$response) return this.$super(raw, mask);
      const { isAnswered, choseFields } = toolkit.stateOf(this, newState);
      if (raw[wire] === held[wire] && !isAnswered) return this.$super(raw, mask);

      // A row with no key is what another object of the same record passes on: all that differs.
      const mayLack = isAnswered ? choseFields : this.$type.inferKey(raw) !== undefined;
      const row = { ...raw };
      if (mayLack && isPartial(this, raw, held, tagging)) delete row[wire];
      const [edits, tag] = [toolkit.editsOf(this), latestTag(this, tagging)];
      const result = this.$super(row, mask);
      noteConflict(this, edits, tag);
      return result;
    },
  });
}

/** Sends `If-Match` with updates and deletions, with the tag of the version that the record's data rests on. */
export function matchETags(builder: Builder, tagging: Tagging): void {
  const { wire, quote = String, beside } = tagging;
  function addCondition(this: AnyResource, { headers }: ApiRequest): void {
    const { conflict } = toolkit.stateOf(this, newState);
    const edited = conflict ? editedPaths(this) : [];
    const isOpen = conflict?.paths.some((path) => edited.some((other) => overlap(path, other)));
    const tag = isOpen ? conflict?.tag : latestTag(this, tagging);
    if (typeof tag === 'string' && !Object.keys(headers).some((name) => /^if-match$/i.test(name)))
      headers['If-Match'] = quote(tag);
  }
  function correct(record: AnyResource, tag: string | null | undefined): void {
    toolkit.stateOf(record, newState).correction =
      tag === undefined ? undefined : { outdated: rowOf(record)?.[wire], tag };
  }

  followRows(builder, tagging);
  builder.on('before-update', addCondition).on('before-destroy', addCondition);
  builder.on('before-request', function ({ method, url, params }) {
    const name = this.$type.getProperty('fieldsParam') as string;
    const isChosen = params[name] !== undefined || new URLSearchParams(url.split('?')[1]).has(name);
    toolkit.stateOf(this, newState).choseFields = method === 'GET' && isChosen;
  });
  builder.on('after-fetch', function (response) {
    const tag = beside?.(response);
    const mayAdvance = !toolkit.stateOf(this, newState).choseFields || latestTag(this, tagging) === undefined;
    if (tag !== null && mayAdvance) correct(this, tag);
  });
  // A write ends the old tag, even if its answer has no new one.
  builder.on('after-save', function (response) {
    toolkit.stateOf(this, newState).conflict = undefined;
    correct(this, beside?.(response));
  });
}
