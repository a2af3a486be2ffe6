import { createApi, parseJson, stringifyJson } from 'restmix';
import { AMSApi } from 'restmix/styles';

/** The workloads on restmix, with `AMSApi` and the given plugins. */
export function contenderWith(...plugins) {
  const api = createApi().rebase(AMSApi, plugins);
  const Bike = api.model('/bikes').mix({ createdAt: { serialize: 'date' } });
  const [User, Part] = [api.model('/users'), api.model('/parts')];
  const RelatedBike = api
    .model('/bikes')
    .mix(Bike, { owner: { belongsTo: User }, parts: { belongsToMany: Part } });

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
  return {
    load: (text) => Bike.$collection().$unwrap(parseJson(text)),
    graph: (text) => RelatedBike.$collection().$unwrap(parseJson(text)),
    refresh: (bikes, text) => bikes.$reset().$unwrap(parseJson(text)),
    encode: (bikes) => stringifyJson(bikes.$wrap()),
    /** Empties the caches, so that a load makes its records anew. Says whether there are any. */
    forget: () => [Bike, RelatedBike, User, Part].every((model) => model.$evict?.()),
  };
}
