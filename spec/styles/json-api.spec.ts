import { mixin } from 'restmix';
import { JsonApi } from 'restmix/styles';
import { startFortune } from '../backends/fortune.js';
import { describeStyle } from './suite/suite.js';

describeStyle({
  name: 'Fortune',
  style: mixin(JsonApi, {
    $config: {
      filterOperators: { gte: 'min', lte: 'max' },
      pageBy: 'offset',
      metaTotal: 'count',
      findManyBy: 'path',
    },
  }),
  start: startFortune,
  lacks: ['neq', 'lt', 'gt', 'contains', 'startsWith', 'null', 'or', 'not'],
  refuses: /,/,
});
