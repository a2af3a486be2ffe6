export { AMSApi } from './ams.js';
export { JsonServerApi } from './json-server.js';
