import { DecodeError } from '../errors.js';
import type { ApiResponse, ResponseType } from '../types/http.js';
import { hasToJson, isArray, isPlain } from '../values.js';
import { parseJson } from './json.js';

/** The most that an answer's body may hold, after decompression. */
export const MAX_BODY_BYTES = 128 * 1024 * 1024;

/** An answer as the default transport gives it. */
export interface Answer extends ApiResponse {
  /** Why the body could not be read. Whether that matters depends on the status and the action. */
  unreadable?: DecodeError;
}

/** Whether a request's body is to be written as JSON, rather than sent as it is. */
export function isJsonBody(data: unknown): boolean {
  if (typeof data !== 'object' || data === null) return data !== undefined && typeof data !== 'string';
  return isPlain(data) || isArray(data) || (hasToJson(data) && !ArrayBuffer.isView(data));
}

/** Whether a status means success. */
export function isSuccess(status: number): boolean {
  return status >= 200 && status < 300;
}

/** The error for a body past `MAX_BODY_BYTES`. */
export function tooLarge(): DecodeError {
  return new DecodeError(`the body is larger than the limit of ${MAX_BODY_BYTES / 1024 / 1024} MiB`);
}

/** Reads a body. JSON is tried whatever the content type claims, since servers often claim wrongly. */
export function readBody(
  body: Uint8Array<ArrayBuffer> | string,
  contentType: string,
  type: ResponseType,
): Pick<Answer, 'data' | 'unreadable'> {
  let text: string | undefined;
  try {
    if (body.length > MAX_BODY_BYTES) throw tooLarge();
    if (type === 'blob') return { data: new Blob([body], { type: contentType }) };
    // Node hands out views of a shared pool, so the bytes are copied.
    if (type === 'arraybuffer' && typeof body !== 'string') return { data: new Uint8Array(body).buffer };
    text = typeof body === 'string' ? body : decodeText(body, contentType);
    return { data: type === 'text' ? text : parseJson(text) };
  } catch (error) {
    return { data: text, unreadable: error as DecodeError };
  }
}

function decodeText(bytes: Uint8Array, contentType: string): string {
  const charset = markedCharset(bytes) ?? /charset="?([\w-]+)/i.exec(contentType)?.[1] ?? 'utf-8';
  try {
    // Fatal, because a replaced character would be saved back over the real one.
    return new TextDecoder(charset, { fatal: true }).decode(bytes);
  } catch (cause) {
    throw new DecodeError(`the body cannot be read as ${charset} text. The server must declare its charset`, {
      cause,
    });
  }
}

/** The charset that the first bytes give away: a byte-order mark, or the zero half of a UTF-16 bracket. */
function markedCharset([first, second, third]: Uint8Array): string | undefined {
  if (first === 0xef && second === 0xbb && third === 0xbf) return 'utf-8';
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf-16be';
  return undefined;
}

/** Whether an answer has no body. A user's transport may give the empty text. */
export function isBlank({ data }: ApiResponse): boolean {
  return data === undefined || data === null || (typeof data === 'string' && data.trim() === '');
}

/** Whether an answer is a web page, as a login form or a proxy's notice is. */
export function isPage(response: ApiResponse): boolean {
  return (
    typeof response.data === 'string' &&
    !isBlank(response) &&
    /html/.test(response.headers['content-type'] ?? '')
  );
}
