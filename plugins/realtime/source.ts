/** What a source tells of its connection. None of these throws. */
export interface PushListener {
  /** An event has come. Its payload is a value, or JSON text. */
  event(name: string, payload: unknown): void;
  /** The connection is open, for the first time or again. Events before this may have been missed. */
  connected(): void;
  /** Hands a failure to the API's `onError`. */
  error(error: unknown): void;
}

/**
 * Where pushes come from. It is started once for each API, and must stop when `signal` aborts.
 * It may be `async`, and then its failure goes to `onError`.
 */
export type PushSource = (listener: PushListener, signal: AbortSignal) => unknown;
