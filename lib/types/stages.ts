import type { Request, Response } from './http.js';

/**
 * The stages of an action, outermost first. The first five surround a whole attempt, from writing the body to
 * merging the answer; `retry` and `transport` surround the request alone.
 */
export type Stage = 'delay' | 'validate' | 'apply' | 'store' | 'conflict' | 'retry' | 'transport';

/** An action on its way through the stages. */
export interface Call {
  readonly action: 'fetch' | 'fetch-many' | 'create' | 'update' | 'destroy' | 'send';
  /** The record, collection or dummy that acts. */
  readonly resource: object;
  /** Aborts when the action is cancelled. */
  readonly signal: AbortSignal;
  /** The request of the latest attempt, once it is written. Always there in `retry` and `transport`. */
  request?: Request;
}

/**
 * One mixin's part in a stage. It may wait before `next`, call it again, or not call it at all. Around an
 * attempt, `next` rejects on any failure; around the request, it resolves for every status.
 */
export type Middleware = (
  call: Call,
  next: () => Promise<Response | undefined>,
) => Promise<Response | undefined>;
