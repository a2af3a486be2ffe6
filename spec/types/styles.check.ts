import { createApi } from 'restmix';
import { AMSApi, DjangoApi, EveApi, FeathersApi, JsonApi, JsonServerApi, ODataApi } from 'restmix/styles';

// Exported, so that each style's types must have a name in a user's declarations.
export const Rails = createApi().rebase(AMSApi).model('/bikes');
export const Django = createApi().rebase(DjangoApi).model('/bikes');
export const Eve = createApi().rebase(EveApi).model('/bikes');
export const Feathers = createApi().rebase(FeathersApi).model('/bikes');
export const Json = createApi().rebase(JsonApi).model('/bikes');
export const JsonServer = createApi().rebase(JsonServerApi).model('/bikes');
export const OData = createApi().rebase(ODataApi).model('/Bikes');

Rails.mix({ $config: { maxPageSize: 100 } });
Django.mix({ $config: { pageBy: 'offset' } });
// @ts-expect-error no such way to page
Json.mix({ $config: { pageBy: 'chapter' } });
// @ts-expect-error a number of rows
Eve.mix({ $config: { maxPageSize: '50' } });
