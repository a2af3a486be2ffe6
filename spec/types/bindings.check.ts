import { createApi, type RecordOf } from 'restmix';
import { Observable } from 'restmix/plugins';
import { useResource } from 'restmix/react';
import { useResource as useInVue } from 'restmix/vue';
import type { Readable } from 'svelte/store';
import { is } from './exact.js';

const api = createApi().rebase(Observable);
const User = api.model<{ name: string }>('/users');
const Bike = api.model<{ brand: string }>('/bikes').mix({ owner: { belongsTo: User } });

is<RecordOf<typeof Bike>>()(useResource(Bike.$find(1), { suspense: true }));
is<string | undefined>()(useResource(Bike.$new(1).owner)?.name);
is<string>()(useResource(Bike.$search())[0]!.brand);
is<string>()(useInVue(() => Bike.$find(1)).value.brand);
// @ts-expect-error a model is no resource
useResource(Bike);

export const store: Readable<RecordOf<typeof Bike>> = Bike.$find(1);
