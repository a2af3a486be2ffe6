export { AMSApi } from './ams.js';
export { EveApi } from './eve.js';
export { JsonServerApi } from './json-server.js';
export { DjangoApi, type DjangoConfig } from './django.js';
export { FeathersApi } from './feathers.js';
