import type { Merged, Retyped } from './apply.js';
import type { Compose } from './compose.js';
import type { Codec } from './modifiers.js';
import type { ApiOptions } from './options.js';
import type { Blank, Model, Rec, Shape, Undeclared } from './shape.js';

/** A model's URL. It may hold attributes, as in `/shops/:shopId/bikes`. A function is asked anew each time. */
type Url = string | (() => string);

/** One REST API and its models. Two instances share nothing. */
export interface Api<S extends Shape = Blank> {
  /** Changes options. Those not given stay as they are. */
  configure(options: ApiOptions): this;
  /** Adds parts to the chain that every model starts with, and returns the API with a wider type. */
  readonly rebase: Compose<S, 'api'>;
  /** Makes a model. `Data` declares its attributes. Without a URL it is nested: it lives below a relation's host. */
  model<Data extends object = Undeclared>(url?: Url | null): Model<Retyped<S, Merged<Data, S['attrs']>>>;
  /** Makes a model with just one record, at a fixed URL, and returns that record. */
  singleton<Data extends object = Undeclared>(url: Url): Rec<Retyped<S, Merged<Data, S['attrs']>>>;
  /** Gives names to models and mixins. */
  register(named: Record<string, object>): this;
  /** Gives a name to a decoder or an encoder. */
  filter(name: string, filter: Codec): this;
  /** Cancels every action, and refuses new requests. */
  dispose(): void;
}
