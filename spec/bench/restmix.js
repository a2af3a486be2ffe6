import { createApi, parseJson, stringifyJson } from 'restmix';
import { AMSApi } from 'restmix/styles';

const api = createApi().rebase(AMSApi);
const Bike = api.model('/bikes').mix({ createdAt: { serialize: 'date' } });
const RelatedBike = api.model('/bikes').mix(Bike, {
  owner: { belongsTo: api.model('/users') },
  parts: { belongsToMany: api.model('/parts') },
});

// An application has read other shapes before, so the engine cannot specialise on one.
for (const name of ['shop', 'order', 'review', 'photo', 'coupon', 'route']) {
  const rows = Array.from({ length: 500 }, (_, id) => ({
    id,
    [`${name}_code`]: `c${id}`,
    [`${name}_info`]: { [name]: [id] },
  }));
  const text = JSON.stringify({ [`${name}s`]: rows });
  api.model(`/${name}s`).$collection().$unwrap(parseJson(text)).$reset().$unwrap(parseJson(text)).$wrap();
}

// `$unwrap(parseJson(…))` is what a fetch does with its answer, and `stringifyJson($wrap())` what a save sends.
export const load = (text) => Bike.$collection().$unwrap(parseJson(text));
export const graph = (text) => RelatedBike.$collection().$unwrap(parseJson(text));
export const refresh = (bikes, text) => bikes.$reset().$unwrap(parseJson(text));
export const encode = (bikes) => stringifyJson(bikes.$wrap());
