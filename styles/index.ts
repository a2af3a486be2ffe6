export { AMSApi } from './ams.js';
export { EveApi } from './eve.js';
export { JsonServerApi } from './json-server.js';
