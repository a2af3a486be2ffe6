import { parseJson, stringifyJson, type TransportRequest } from '../../lib/index.js';
import { HASH_KEY } from './hash-keys.js';
import { isObject, tagOf } from './values.js';

type ResponseType = TransportRequest['responseType'];

/** The bodies that `XMLHttpRequest` writes by itself. */
const SENT_AS_IS = ['Undefined', 'String', 'FormData', 'URLSearchParams', 'Blob', 'File', 'ArrayBuffer'];

/** What a server may put before JSON, so that no other site can run it as a script. `$http` takes it off. */
const PROTECTION_PREFIX = /^\)]\}',?\n/;

/** Whether a status means success. */
export function isSuccess(status: number): boolean {
  return status >= 200 && status < 300;
}

/** Whether a body is to be written as JSON. */
export function isJsonBody(data: unknown): boolean {
  return !SENT_AS_IS.includes(tagOf(data)) && !ArrayBuffer.isView(data);
}

/** Writes a body. AngularJS's own writer refuses a `bigint`, and drops every key that starts with `$$`. */
export function writeBody(data: unknown): unknown {
  if (!isJsonBody(data)) return data;
  const text = stringifyJson(data);
  // A body given to `$send` may be anything from a scope. Read back, it is a copy with no `toJSON` in the way.
  return text.includes(`"${HASH_KEY}"`) ? stringifyJson(withoutHashKeys(parseJson(text))) : text;
}

function withoutHashKeys(value: unknown): unknown {
  if (!isObject(value)) return value;
  delete value[HASH_KEY];
  Object.values(value).forEach(withoutHashKeys);
  return value;
}

/** What to ask `XMLHttpRequest` for. Bytes rather than a blob, since a refusal must be readable at once. */
export function xhrTypeFor(type: ResponseType): 'arraybuffer' | undefined {
  return type === 'blob' || type === 'arraybuffer' ? 'arraybuffer' : undefined;
}

/** Reads a body as `type` says. That of a refusal is read as JSON, and text that is not JSON stays text. */
export function readBody(body: unknown, type: ResponseType, status: number, contentType: string): unknown {
  const wanted = isSuccess(status) ? type : 'json';
  const isBytes = tagOf(body) === 'ArrayBuffer';
  if (wanted === 'blob' && isBytes) return new Blob([body as ArrayBuffer], { type: contentType });
  if (wanted !== 'json') return body;

  const text = isBytes ? new TextDecoder().decode(body as ArrayBuffer) : body;
  if (typeof text !== 'string') return body; // A mock or a cache may give values.
  try {
    return parseJson(text.replace(PROTECTION_PREFIX, ''));
  } catch {
    return text;
  }
}
