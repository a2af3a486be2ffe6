import { type Mixin, mixin } from '../lib/index.js';
import { DefaultPacker, type PackerConfig } from '../plugins/index.js';
import { SnakeCase } from './shared/snake-case.js';

/**
 * Rails with active_model_serializers: snake_case names, data under the model's name in answers and in writes,
 * side-loads at the root or under `links`, and `ids[]=1&ids[]=2` in queries.
 */
export const AMSApi: Mixin<{ config: PackerConfig }> = /* @__PURE__ */ mixin(DefaultPacker, SnakeCase, {
  $config: { style: 'AMS', jsonLinks: '.', jsonRootWrite: true, arrayFormat: 'brackets', mergePatch: false },
  $extend: {
    Model: {
      // A route may be spelt with dashes, but its JSON root never is.
      identity(plural): string | undefined {
        return this.$super(plural)?.replaceAll('-', '_');
      },
    },
  },
});
