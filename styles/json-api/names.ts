import { type AnyModel, toolkit } from '../../lib/index.js';

// Only names that are plainly in one case are converted. Others, such as `VAT` or `en-US`, are codes or data.
const DASHED = /^[\p{Ll}\d-]+$/u;
const CAMEL = /^\p{Ll}[\p{L}\d-]*$/u;

/** `created-at` as `createdAt`. A dash stays where no letter could show it: `address-1`. */
export function toCamel(wire: string): string {
  return DASHED.test(wire)
    ? wire.replace(/(?<=[^-])-([a-z])/g, (_, letter: string) => letter.toUpperCase())
    : wire;
}

/** `createdAt` as `created-at`, and `imageURL` as `image-url`. */
export function toDashed(name: string): string {
  if (!CAMEL.test(name)) return name;
  const split = name.replace(/([^A-Z-])([A-Z])/g, '$1-$2').replace(/([A-Z])([A-Z](?!s\b)[a-z])/g, '$1-$2');
  return split.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}

/** The `type` of a model's resources, if it has a name. */
export function typeOf(model: AnyModel): string | undefined {
  const plural = model.identity(true);
  return (model.getProperty('resourceType') as string | undefined) ?? (plural && model.encodeName(plural));
}

/** The same, for a request that cannot do without. */
export function requireType(model: AnyModel): string {
  const type = typeOf(model);
  if (type) return type;
  throw new TypeError('a model with no URL has no JSON:API type. Set $config.name or $config.resourceType');
}

/** Where the rows of a model with subtypes have their type. */
export function typeKeyOf(model: AnyModel): string | undefined {
  return model.getProperty('subtypes') && model.getProperty('typeKey');
}

/** A model's relations. */
export function relationsOf(model: AnyModel): toolkit.Relation[] {
  return toolkit.relationsOf(model).flatMap((name) => toolkit.relationOf(model, name) ?? []);
}
