import { expect } from 'chai';
import { createApi } from 'restmix';
import { DirtyModel } from 'restmix/plugins';
import { JsonServerApi } from 'restmix/styles';
import { startJsonServer } from '../backends/json-server.js';
import { describeStyle } from './suite/suite.js';

describeStyle({
  name: 'json-server',
  style: JsonServerApi,
  start: startJsonServer,
  lacks: ['null', 'or', 'not', 'fields', 'field errors'],
});

describe('JsonServerApi', () => {
  it('saves a changed object whole, since the server does not merge it', async function () {
    this.timeout(30_000);
    const service = await startJsonServer();
    try {
      const Bike = createApi({ baseUrl: service.url }).rebase(JsonServerApi, DirtyModel).model('/bikes');
      const bike = await Bike.$create({ dim: { h: 1, w: 2 } });
      bike.dim.h = 5;
      await bike.$saveChanges();
      expect((await Bike.$find(bike.$pk)).dim).to.eql({ h: 5, w: 2 });
    } finally {
      await service.stop();
    }
  });
});
