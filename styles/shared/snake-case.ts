import { type Mixin, mixin } from '../../lib/index.js';
import { separatedBy } from './names.js';

function snakeCase(): Mixin {
  const { decode, encode } = separatedBy('_');
  return mixin({ 'Model.decodeName': decode, 'Model.encodeName': encode, 'Model.encodeUrlName': encode });
}

/** snake_case on the wire and in URLs, camelCase in the program. */
export const SnakeCase: Mixin = /* @__PURE__ */ snakeCase();
