export { DefaultPacker, type PackerConfig } from './default-packer.js';
