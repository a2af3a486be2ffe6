import { DefinitionError } from '../errors.js';

/** Any method. */
export type Method = (this: unknown, ...args: unknown[]) => unknown;

interface Layer {
  readonly name: string;
  readonly previous: Method | undefined;
}

/**
 * Stacks methods on one model's prototypes and gives them `$super`.
 *
 * Each method is wrapped to note, while its body runs, which layer is running on which object. `$super` is a
 * getter that reads that note and returns a function bound to both. So a copy of it stays right for ever,
 * and after an `await`, when no body is on the stack, there is no note and it can say so.
 */
export class Overrides {
  private layer: Layer | undefined = undefined;
  private self: unknown = undefined;

  constructor(private readonly label: () => string) {}

  /** Puts `method` on `target`, over whatever had that name. */
  add(target: object, name: string, method: Method): void {
    const below = (target as Record<string, unknown>)[name];
    const layer = { name, previous: typeof below === 'function' ? (below as Method) : undefined };
    const run = this.run.bind(this);
    const linkFor = this.linkFor.bind(this);

    if (!Object.hasOwn(target, '$super')) {
      Object.defineProperty(target, '$super', {
        get(this: unknown) {
          return linkFor(this);
        },
      });
    }
    Object.defineProperty(target, name, {
      configurable: true,
      writable: true,
      value(this: unknown, ...args: unknown[]) {
        return run(layer, this, method, args);
      },
    });
  }

  private run(layer: Layer | undefined, self: unknown, method: Method, args: unknown[]): unknown {
    const { layer: outerLayer, self: outerSelf } = this;
    this.layer = layer;
    this.self = self;
    try {
      return method.apply(self, args);
    } finally {
      this.layer = outerLayer;
      this.self = outerSelf;
    }
  }

  private linkFor(self: unknown): Method {
    const layer = this.self === self ? this.layer : undefined;
    return (...args) => {
      // A built-in is not wrapped, so the note is cleared: the hooks it runs must not see this layer.
      if (layer?.previous) return this.run(undefined, self, layer.previous, args);
      const reason = layer
        ? `"${layer.name}" overrides nothing, so $super has nothing to call.`
        : "$super was read after an await or outside a method's own body. " +
          'Copy it first: const next = this.$super.';
      throw new DefinitionError(`${this.label()}: ${reason}`);
    };
  }
}
