import { type Mixin, mixin } from '../../lib/index.js';
import { enableBatches } from './batch.js';
import { redirectActions } from './built-in.js';
import { defineBulk } from './bulk.js';
import { defineCalls } from './calls.js';
import { checkBlock, TARGETS } from './check.js';
import type { BulkRoute, Route, RoutesShape, Table } from './types.js';
import { followWrites } from './writes.js';

export { BulkError } from './bulk.js';

/** Adds the `$routes` block, for custom calls and the addresses of built-in actions, and the bulk actions. */
export const Routes: Mixin<RoutesShape> = /* @__PURE__ */ mixin.adding((builder) => {
  const table: Table = new Map();
  redirectActions(builder, table);
  followWrites(builder);
  enableBatches(builder, table);
  defineBulk(builder, table);
  builder.block('$routes', (block) => {
    checkBlock(builder.$type, block);
    for (const [key, value] of Object.entries(block) as [string, unknown][]) {
      const target = TARGETS.find((name) => name === key);
      if (value === undefined) continue;
      if (target) defineCalls(builder, target, value as Record<string, Route>);
      else table.set(key, value as BulkRoute);
    }
  });
});
