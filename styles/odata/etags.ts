import {
  type AnyResource,
  type ApiRequest,
  type ApiResponse,
  type Builder,
  toolkit,
} from '../../lib/index.js';
import { controlOf } from './answers.js';
import { ETAG } from './names.js';

/** What an answer with no tag in its body has said. It holds while the row's own tag is still `outdated`. */
interface Correction {
  outdated?: unknown;
  etag?: string | undefined;
}

const newCorrection = (): Correction => ({});
const tagInRow = (record: AnyResource): unknown => toolkit.standingOf(record).row?.[ETAG];

function noteTag(record: AnyResource, { data, headers }: ApiResponse): void {
  const correction = toolkit.stateOf(record, newCorrection);
  const isInBody = controlOf(data, 'etag') !== undefined;
  correction.outdated = isInBody ? undefined : tagInRow(record);
  correction.etag = isInBody ? undefined : headers.etag;
}

function addCondition(this: AnyResource, { headers }: ApiRequest): void {
  const { outdated, etag } = toolkit.stateOf(this, newCorrection);
  const current = tagInRow(this) === outdated ? etag : tagInRow(this);
  if (typeof current === 'string' && !Object.keys(headers).some((name) => /^if-match$/i.test(name)))
    headers['If-Match'] = current;
}

/** Sends a record's entity tag with its updates and its deletion. */
export function matchETags(builder: Builder): void {
  builder.on('before-update', addCondition).on('before-destroy', addCondition);
  builder.on('after-fetch', function (response) {
    if (response.headers.etag || controlOf(response.data, 'etag')) noteTag(this, response);
  });
  // A write ends the old tag, even if its answer has no new one.
  builder.on('after-save', function (response) {
    noteTag(this, response);
  });
}
