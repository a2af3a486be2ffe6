import { expect } from 'chai';
import { ODataApi } from 'restmix/styles';
import { startOData } from '../backends/odata.js';
import { isODataUrl } from '../support/odata-grammar.js';
import { describeStyle } from './suite/suite.js';

describe('ODataApi on a server', () => {
  const urls: string[] = [];
  afterEach('every URL is in the grammar', () =>
    expect(urls.splice(0).filter((url) => !isODataUrl(url))).to.eql([]),
  );

  describeStyle({
    name: 'OData',
    style: ODataApi,
    start: () => startOData({ hear: (url) => urls.push(url) }),
    lacks: [],
    pathOf: (table) => `/${table[0].toUpperCase()}${table.slice(1)}`,
  });
});
