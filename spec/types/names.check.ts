import { createApi, mixin } from 'restmix';
import { is } from './exact.js';

declare module 'restmix' {
  interface Models {
    Bike: typeof Bike;
    Part: typeof Part;
    Stamped: typeof Stamped;
  }
}

const api = createApi();
export const Stamped = mixin({ createdAt: { serialize: 'date' } });
export const Bike = api.model<{ brand: string }>('/bikes').mix('Stamped', { parts: { hasMany: 'Part' } });
export const Part = api
  .model<{ serial: string }>('/parts')
  .mix({ bike: { belongsTo: 'Bike' }, sub: { hasMany: 'Part' } });

is<Date>()(Bike.$build().parts[0]!.sub[0]!.bike!.createdAt);
// @ts-expect-error once Models has names, another is a slip
api.model('/x').mix({ a: { hasMany: 'Prat' } });
