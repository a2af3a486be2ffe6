import type { ApiResponse, FieldErrors } from './types/http.js';
import type { AnyResource } from './types/resources.js';

/** What an error knows besides its message. */
export interface ErrorDetails {
  resource?: object | undefined;
  response?: ApiResponse | undefined;
  cause?: unknown;
}

/** The failure of an action. */
abstract class ActionError extends Error {
  /** The record, collection or dummy whose action failed. */
  declare readonly resource: AnyResource | undefined;

  constructor(message: string, { resource, response, cause }: ErrorDetails = {}) {
    super(message, cause === undefined ? undefined : { cause });
    // Not enumerable, so that logging an error prints neither a record's secrets nor a cookie.
    Object.defineProperties(this, {
      resource: { value: resource, writable: true },
      response: { value: response, writable: true },
    });
  }
}

/** The server answered with a status outside 200 to 299. */
export class HttpError extends ActionError {
  override readonly name = 'HttpError';
  /** The answer's status code. */
  readonly status: number;
  /** The answer, with its body in `data`. */
  declare readonly response: ApiResponse;
  /** What the server says is wrong with which attribute, as the model's style reads it. */
  readonly fieldErrors: FieldErrors;

  constructor(message: string, details: ErrorDetails & { response: ApiResponse; fieldErrors?: FieldErrors }) {
    super(message, details);
    this.fieldErrors = details.fieldErrors ?? {};
    this.status = details.response.status;
  }
}

/** No answer came: the connection failed or the timeout passed. The server may still have acted. */
export class NetworkError extends ActionError {
  override readonly name = 'NetworkError';
}

/** `$cancel()` or `dispose()` ended the action. */
export class CanceledError extends ActionError {
  override readonly name = 'CanceledError';
}

/** Data arrived that the model cannot read. The resource is as it was. */
export class DecodeError extends ActionError {
  override readonly name = 'DecodeError';
  /** The answer that held the data, if it came by a request. */
  declare readonly response: ApiResponse | undefined;
}

/** A model is defined wrongly. A fault in the program, so it is never reported as bad data. */
export class DefinitionError extends Error {
  override readonly name = 'DefinitionError';
}

/** The message of anything that was thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
