import type { Model } from './model.js';
import { RUNTIME } from './state.js';

/** A name without its case and separators: `MountainBike`, `mountain_bike` and `mountain-bike` are one. */
export function foldName(name: string): string {
  return name.replace(/[-_\s]/g, '').toLowerCase();
}

/** Whether a value is a model. */
export function isModel(value: unknown): value is Model {
  return typeof value === 'function' && RUNTIME in value;
}

/** Finds an API's models and mixins by name. */
export class Registry {
  readonly registered = new Map<string, unknown>();
  readonly models: Model[] = [];

  constructor(private readonly outside: (name: string) => unknown) {}

  /** What a name stands for: registered, else in the outside container, else the latest model of that name. */
  find(name: string, except?: Model): unknown {
    const found = this.registered.get(name) ?? this.outside(name);
    if (found) return found;
    const folded = foldName(name);
    // A subtype with no URL only borrows its base's name.
    const named = this.models.filter(
      ({ [RUNTIME]: { url, blueprint } }) => url !== undefined || blueprint.config.has('name'),
    );
    return named.filter((model) => model !== except && foldName(model.identity() ?? '') === folded).at(-1);
  }

  /** The end of the message for a name that stands for nothing. */
  explain(name: string): string {
    const known = new Set([
      ...this.registered.keys(),
      ...this.models.flatMap((model) => model.identity() ?? []),
    ]);
    return `Known names: ${[...known].join(', ') || 'none'}. Call api.register({ ${name} }), or pass it itself.`;
  }
}
