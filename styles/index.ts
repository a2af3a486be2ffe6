export { AMSApi } from './ams.js';
export { DjangoApi } from './django.js';
export { EveApi } from './eve.js';
export { FeathersApi } from './feathers.js';
export { JsonApi } from './json-api/index.js';
export { JsonServerApi } from './json-server.js';
export { ODataApi } from './odata/index.js';
