import { type Mixin, mixin } from '../../lib/index.js';

// Only names that are plainly in one case are converted. Others, such as `VAT`, `HTMLBody` or `en-US`, are
// codes or data, and read best as they are.
const SNAKE = /^[\p{Ll}\d_]+$/u;
const CAMEL = /^_*\p{Ll}[\p{L}\d_]*$/u;

/** `created_at` as `createdAt`. An underscore stays where no letter could show it: `_id`, `address_1`. */
function toCamel(wire: string): string {
  return SNAKE.test(wire)
    ? wire.replace(/(?<=[^_])_([a-z])/g, (_, letter: string) => letter.toUpperCase())
    : wire;
}

/** `createdAt` as `created_at`, and `imageURL` as `image_url`. */
function toSnake(name: string): string {
  if (!CAMEL.test(name)) return name;
  const split = name.replace(/([^A-Z_])([A-Z])/g, '$1_$2').replace(/([A-Z])([A-Z](?!s\b)[a-z])/g, '$1_$2');
  return split.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}

/** snake_case on the wire and in URLs, camelCase in the program. */
export const SnakeCase: Mixin = /* @__PURE__ */ mixin({
  'Model.decodeName': toCamel,
  'Model.encodeName': toSnake,
  'Model.encodeUrlName': toSnake,
});
