import { createRequire } from 'node:module';
import { basename } from 'node:path';
import express from 'express';
import { serving } from './serving.js';

const require = createRequire(import.meta.url);
const load = (file: string) => require(`@sap-ux/fe-mockserver-core/dist/${file}.js`);

const property = (name: string, type: string) => `<Property Name="${name}" Type="Edm.${type}"/>`;
const reference = (name: string, partner: string) => `${property(`${name}Id`, 'Int32')}
  <NavigationProperty Name="${name}" Type="Shop.${name}" Partner="${partner}">
    <ReferentialConstraint Property="${name}Id" ReferencedProperty="Id"/>
  </NavigationProperty>`;
const list = (name: string, partner: string) =>
  `<NavigationProperty Name="${name}s" Type="Collection(Shop.${name})" Partner="${partner}"/>`;
const entity = (name: string, key: string, ...members: string[]) => `<EntityType Name="${name}">
  <Key><PropertyRef Name="Id"/></Key><Property Name="Id" Type="Edm.${key}" Nullable="false"/>${members.join('')}
</EntityType>`;
const set = (name: string, ...paths: string[]) => `<EntitySet Name="${name}s" EntityType="Shop.${name}">
  ${paths.map((path) => `<NavigationPropertyBinding Path="${path}" Target="${path.replace(/s?$/, 's')}"/>`).join('')}
</EntitySet>`;

const NAME = property('Name', 'String');
const BIKE = {
  Brand: 'String',
  ModelLabel: 'String',
  Year: 'Int32',
  Sold: 'Boolean',
  MadeAt: 'DateTimeOffset',
};
const METADATA = `<?xml version="1.0" encoding="utf-8"?>
<edmx:Edmx Version="4.0" xmlns:edmx="http://docs.oasis-open.org/odata/ns/edmx"><edmx:DataServices>
<Schema Namespace="Shop" xmlns="http://docs.oasis-open.org/odata/ns/edm">
  ${entity('User', 'Int32', NAME, list('Bike', 'User'))}
  ${entity('Bike', 'Int32', ...Object.entries(BIKE).map((pair) => property(...pair)), reference('User', 'Bikes'), list('Part', 'Bike'))}
  ${entity('Part', 'Int32', NAME, reference('Bike', 'Parts'))}
  ${entity('Tag', 'String', NAME)}
  <EntityContainer Name="Service">
    ${set('User', 'Bikes')}${set('Bike', 'User', 'Parts')}${set('Part', 'Bike')}${set('Tag')}
  </EntityContainer>
</Schema></edmx:DataServices></edmx:Edmx>`;

/** Mends the faults that the server has no hook for. Each makes it answer as the standard says. */
function mend(): void {
  // Its lexer ends a text at a doubled quote, a `"` or a backslash. So texts pass it by number.
  const filters = load('request/filterParser');
  const { parseFilter } = filters;
  filters.parseFilter = (filter: string | null) => {
    const texts: string[] = [];
    const tree = parseFilter(filter?.replace(/'((?:[^']|'')*)'/g, (_, text) => `'${texts.push(text) - 1}'`));
    const restore = (_, node) =>
      /^'\d+'$/.test(typeof node === 'string' ? node : '')
        ? `'${texts[node.slice(1, -1)].replaceAll("''", "'")}'`
        : node;
    return tree && JSON.parse(JSON.stringify(tree), restore);
  };

  // It unescapes a text key twice, and leaves its quotes doubled.
  const Request = load('request/odataRequest').default;
  const { parseKeyValue } = Request;
  Request.parseKeyValue = (key: string) =>
    /^'(.*)'$/s.exec(decodeURIComponent(key))?.[1].replaceAll("''", "'") ?? parseKeyValue(key);

  // It puts null first in either direction, and takes two nulls as unequal. Empty text is below all of the shop's values.
  const { prototype } = load('data/dataAccess').DataAccess;
  const { _applyOrderBy: order } = prototype;
  prototype._applyOrderBy = (rows: object[], ...rest: unknown[]) => {
    const filled = (row) =>
      Object.fromEntries(Object.entries(row).map(([name, value]) => [name, value ?? '']));
    const proxies = rows.map((row) => ({ ...filled(row), row }));
    return order(proxies, ...rest).map(({ row }) => row);
  };
}
mend();

/** The server's hooks for one entity set. */
function hooksOf(name: string) {
  function validate(this, _keys, { Brand, ModelLabel }) {
    const details = [
      ...(Brand ? [] : [{ code: 'blank', target: 'Brand', message: 'Brand is required.' }]),
      ...(ModelLabel === 'taken' ? [{ code: 'taken', target: 'ModelLabel', message: 'It is taken.' }] : []),
    ];
    if (details.length > 0)
      this.throwError('Invalid', 400, { error: { code: '400', message: 'Invalid', details } });
  }
  return {
    getInitialDataSet: () => [],
    // It would invent an entity for any key of an empty set, and a value for what a POST leaves out.
    hasEntries: () => true,
    getEmptyObject(this) {
      return Object.fromEntries(Object.keys(this.base.getEmptyObject({}, true)).map((key) => [key, null]));
    },
    // It has no `null` in comparisons, and reads `ne` as `eq` for a boolean.
    checkFilterValue(this, type, held, literal, operator, request) {
      if (held === null || held === undefined || literal === 'null') {
        const isEqual = (held ?? null) === null && literal === 'null';
        return operator === 'ne' ? !isEqual : operator === 'eq' && isEqual;
      }
      const holds = this.base.checkFilterValue(type, held, literal, operator, request);
      return type === 'Edm.Boolean' && operator === 'ne' ? !holds : holds;
    },
    ...(name === 'Bikes' && { onBeforeAddEntry: validate, onBeforeUpdateEntry: validate }),
  };
}

/** Stands in for the folder that the server reads its service from. */
class Files {
  loadFile = async () => METADATA;
  loadJS = async (path: string) =>
    path.startsWith('/shop/') ? hooksOf(basename(path, '.js')) : load('plugins/metadataProvider').default;
  exists = async (path: string) => /(s\.js|\.xml)$/.test(path);
  existsSync = () => false;
  syncSupported = () => false;
}

/** Starts SAP's OData v4 mock server on loopback, with the shop's sets empty. `hear` gets each URL as it came. */
export async function startOData({
  hear,
  validateETag = false,
}: { hear?(url: string): void; validateETag?: boolean } = {}) {
  const quiet = () => undefined;
  const logger = { info: quiet, error: quiet, warn: quiet, verbose: quiet };
  const service = {
    urlPath: '/shop',
    metadataPath: '/shop/metadata.xml',
    mockdataPath: '/shop',
    validateETag,
    logger,
  };
  const mock = new (load('index').default)({ services: [service], fileLoader: Files, logger });
  await mock.isReady;
  const app = express().use((request, _, next) => {
    hear?.(request.url.slice('/shop'.length));
    next();
  });
  const server = app.use(mock.getRouter()).listen(0, '127.0.0.1');
  const { url, stop } = await serving(server, () => mock.dispose());
  return { url: `${url}/shop`, stop };
}
