// A program that disposes of its API with sources in every state. It must then end by itself.
import { once } from 'node:events';
import { createApi } from 'restmix';
import { eventStreamSource, Realtime, webSocketSource } from 'restmix/plugins';
import { until } from './until.js';

const [rest, socket, stream, silent] = process.argv.slice(2) as [string, string, string, string];
const errors: unknown[] = [];
const api = createApi({ baseUrl: rest, onError: (error) => errors.push(error) });
const hearing = (source: Parameters<typeof Realtime>[0]) => api.model('/bikes').mix(Realtime(source));
const ws = (url: string) => url.replace('http', 'ws');
const slow = { reconnectDelay: 600_000 };

const open = [webSocketSource(ws(socket)), eventStreamSource(stream)].map((source) => hearing(source).$all());
// Refused, and so waiting for their next attempts.
hearing(webSocketSource(ws(rest), slow));
hearing(eventStreamSource(rest, slow));
// Never answered.
hearing(webSocketSource(ws(silent)));
hearing(eventStreamSource(silent));

await until(() => open.every((bikes) => bikes.length === 1) && errors.length === 2);
api.dispose();
await once(process, 'beforeExit');
console.log(`ended with ${errors.length} errors`);
