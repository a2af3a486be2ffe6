export { DefaultPacker } from './default-packer.js';
