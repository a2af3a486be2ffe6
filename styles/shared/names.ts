/** How names are turned between camelCase and lower case with a separator. */
interface Spelling {
  decode: (wire: string) => string;
  encode: (name: string) => string;
}

/**
 * `created_at` and `createdAt`, `image_url` and `imageURL`. A separator stays where no letter could show it: `_id`,
 * `address_1`. Names that are not plainly in one case, such as `VAT` or `en-US`, are codes or data, and stay too.
 */
export function separatedBy(sign: '_' | '-'): Spelling {
  const separated = new RegExp(`^[\\p{Ll}\\d${sign}]+$`, 'u');
  const camel = new RegExp(`^${sign}*\\p{Ll}[\\p{L}\\d${sign}]*$`, 'u');
  const joint = new RegExp(`(?<=[^${sign}])${sign}([a-z])`, 'g');
  const hump = new RegExp(`(?<=[^A-Z${sign}])(?=[A-Z])|(?<=[A-Z])(?=[A-Z](?!s\\b)[a-z])`, 'g');
  return {
    decode: (wire) =>
      separated.test(wire) ? wire.replace(joint, (_, letter: string) => letter.toUpperCase()) : wire,
    encode: (name) =>
      camel.test(name) ? name.replace(hump, sign).replace(/[A-Z]/g, (letter) => letter.toLowerCase()) : name,
  };
}
