import { mixin } from 'restmix';
import { AMSApi, JsonApi } from 'restmix/styles';
import { startRails } from '../backends/rails.js';
import { describeStyle } from './suite/suite.js';

describeStyle({
  name: 'Rails',
  style: mixin(AMSApi, { $config: { nullsFirst: true } }),
  start: startRails,
  lacks: ['or', 'not'],
});

const same = ['eq', 'neq', 'lt', 'lte', 'gt', 'gte', 'in', 'contains', 'null'].map((op) => [op, op]);
const filterOperators = { ...Object.fromEntries(same), startsWith: 'starts_with' };
const settings = { filterOperators, arrayFormat: 'brackets', pageBy: 'number', metaTotal: 'total' };

describeStyle({
  name: 'Rails JSON:API',
  style: mixin(JsonApi, { $config: { ...settings, nullsFirst: true, neqSkipsNull: true } }),
  start: startRails,
  lacks: ['or', 'not'],
  pathOf: (table) => `/jsonapi/${table}`,
});
