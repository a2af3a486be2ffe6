import type { Method } from './overrides.js';

/** The hooks of one owner, by name. */
export class Hooks {
  // A list is replaced, never changed, so a hook may add or remove hooks while it runs.
  private readonly lists = new Map<string, readonly Method[]>();

  /** Adds a hook after those of the same name. */
  add(name: string, hook: Method): void {
    this.lists.set(name, [...(this.lists.get(name) ?? []), hook]);
  }

  /** Removes one hook, or all of that name. */
  remove(name: string, hook?: Method): void {
    const kept = hook ? this.lists.get(name)?.filter((other) => other !== hook) : undefined;
    if (kept?.length) this.lists.set(name, kept);
    else this.lists.delete(name);
  }

  /**
   * Runs the hooks of a name in order. Nothing waits for an async one, so its failure goes to `report`. With
   * `goOn` every failure does, and the rest still run.
   */
  run(name: string, self: unknown, args: unknown[], report: (error: unknown) => void, goOn = false): void {
    for (const hook of this.lists.get(name) ?? []) {
      try {
        const result = hook.apply(self, args);
        if (result instanceof Promise) result.catch(report);
      } catch (error) {
        if (!goOn) throw error;
        report(error);
      }
    }
  }
}
