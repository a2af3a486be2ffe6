import type { Merge } from './merge.js';
import type { ModelRecord } from './record.js';
import { STATE } from './state.js';

/** What one save's body holds, so that the save's success can count it as confirmed. */
export class Rendering {
  private readonly confirmations: ((merge: Merge) => void)[] = [];
  private readonly cleanups: (() => void)[] = [];
  private readonly endings: (() => void)[] = [];

  /** Runs `work`, counting what it encodes of `record` as part of this body. */
  covering<T>(record: ModelRecord, work: () => T): T {
    const { active } = record[STATE];
    active.rendering = this;
    try {
      return work();
    } catch (error) {
      this.end();
      throw error;
    } finally {
      active.rendering = undefined;
    }
  }

  /** Adds something to do when the save succeeds, before its answer is read. */
  onConfirm(confirm: (merge: Merge) => void): void {
    this.confirmations.push(confirm);
  }

  /** Adds something to do when the save succeeds, after its answer is read. */
  onSettled(cleanup: () => void): void {
    this.cleanups.push(cleanup);
  }

  /** Adds something to do when the save is no longer in flight, however it went. */
  onEnd(ending: () => void): void {
    this.endings.push(ending);
  }

  /** Confirms the body, lets `readAnswer` merge the answer over it, and cleans up. */
  confirm(merge: Merge, readAnswer: () => void): void {
    this.end();
    for (const confirm of this.confirmations) confirm(merge);
    readAnswer();
    for (const cleanup of this.cleanups) cleanup();
  }

  /** Says that the save is no longer in flight. */
  end(): void {
    for (const ending of this.endings.splice(0)) ending();
  }
}
