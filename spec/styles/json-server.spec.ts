import { JsonServerApi } from 'restmix/styles';
import { startJsonServer } from '../backends/json-server.js';
import { describeStyle } from './suite/suite.js';

describeStyle({
  name: 'json-server',
  style: JsonServerApi,
  start: startJsonServer,
  lacks: ['null', 'or', 'not', 'fields', 'field errors'],
});
