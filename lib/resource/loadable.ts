import type { Params } from '../types/http.js';
import { equal, isPlain } from '../values.js';
import { noteChange } from './changes.js';
import { becomeAbsent, isRelationsOne } from './crud.js';
import { dispatch } from './dispatch.js';
import { heirOf } from './identity.js';
import { merging } from './merge.js';
import { feedRow } from './polymorphism.js';
import type { EncodeMask } from './render.js';
import { enqueue, Resource } from './resource.js';
import { isRecord, STATE } from './state.js';

/** Calls a resource's `$fetch`, overrides included, as a read that discards no edit. */
export function fetchKeepingEdits<R extends Loadable>(resource: R, params: Params | undefined): R {
  const { active } = resource[STATE];
  active.keepsEdits = true;
  try {
    resource.$fetch(params);
  } finally {
    active.keepsEdits = false;
  }
  return resource;
}

/** What records and collections share: data that is fetched. `LoadableApi` documents the members. */
export abstract class Loadable extends Resource {
  abstract $fetch(params?: Params): this;
  abstract $decode(raw: unknown, mask?: string): this;
  abstract $encode(mask?: EncodeMask): unknown;

  get $resolved(): boolean {
    return this[STATE].resolved;
  }

  get $metadata(): unknown {
    return this[STATE].activity?.metadata;
  }

  set $metadata(value: unknown) {
    const { active, runtime } = this[STATE];
    const { metadata } = active;
    runtime.api.merge?.onFailure(() => (active.metadata = metadata));
    active.metadata = value;
    if (runtime.api.hearsChanges && !equal(metadata, value)) noteChange(this);
  }

  $resolve(params?: Params): this {
    const resolve = (): void => {
      dispatch(this, 'before-resolve', []);
      // After whatever the hook began, such as a `$reset`.
      enqueue(this, () => void (this.$resolved || fetchKeepingEdits(this, params)), { nests: true });
    };
    return enqueue(this, resolve, { nests: true });
  }

  $reset(): this {
    return enqueue(this, () => {
      const { resolved } = this[STATE];
      this[STATE].reset();
      if (resolved) noteChange(this);
    });
  }

  $refresh(params?: Params): this {
    return this.$reset().$fetch(params);
  }

  $unwrap(body: unknown, mask?: string): this {
    merging(this[STATE].runtime.api, this, body, (_, data) => {
      const raw = this.$type.unpack(this, data);
      if (isRecord(this) && isPlain(raw)) feedRow(this, raw, mask);
      else if (isRecord(this) && raw === null && isRelationsOne(this)) becomeAbsent(this);
      else this.$decode(raw, mask);
    });
    return isRecord(this) ? (heirOf(this) as unknown as this) : this;
  }

  $wrap(mask?: EncodeMask): unknown {
    return this.$type.pack(this, this.$encode(mask));
  }
}
