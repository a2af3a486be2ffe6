export { AMSApi } from './ams.js';
