import type { Builder } from '../../lib/index.js';
import type { Injector } from './angular.js';
import type { Method } from './values.js';

/** AngularJS has a filter named `date` too, but it only formats, so it could not read back what it wrote. */
const BUILT_IN_SERIALIZERS = ['date', 'day'];

/** Lets `decode`, `encode` and `serialize` name what the injector holds. Any other name is left to the API. */
export function acceptInjectedCodecs(builder: Builder, injector: Injector): void {
  const find = (name: string, suffix: string): string | undefined =>
    spellingsOf(name)
      .map((spelling) => spelling + suffix)
      .find((injectable) => injector.has(injectable));

  const filterNamed = (name: string): Method | undefined => {
    const found = find(name, 'Filter');
    if (found === undefined) return undefined;
    // Fetched on use, since a filter may need the very model that names it.
    return function (value, param) {
      return injector.get<Method>(found).call(this, value, param);
    };
  };

  const serializerNamed = (name: string): unknown => {
    const found = find(name, 'Serializer');
    if (found !== undefined) return injector.get(found);
    const filter = BUILT_IN_SERIALIZERS.includes(name) ? undefined : filterNamed(name);
    return filter && { decode: filter, encode: filter };
  };

  const lookUps = { attrDecoder: filterNamed, attrEncoder: filterNamed, attrSerializer: serializerNamed };
  for (const [method, lookUp] of Object.entries(lookUps)) {
    const original = Reflect.get(builder, method) as Method;
    builder.extend(method, (path, given, ...rest) =>
      original.call(builder, path, typeof given === 'string' ? (lookUp(given) ?? given) : given, ...rest),
    );
  }
}

/** `date_parse` may be registered as such, as `dateParse` or as `DateParse`. */
function spellingsOf(name: string): string[] {
  const camel = name.replace(/[-_](.)/g, (_, letter: string) => letter.toUpperCase());
  return [name, camel, camel.charAt(0).toUpperCase() + camel.slice(1)];
}
