import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { type Api, createApi } from 'restmix';
import { TestServer } from './server.js';

/** Each spec's own server, and an API on it. */
export let server: TestServer;
export let api: Api;
/** What `onError` has heard. A spec that expects something there takes it out; any rest fails the spec. */
export let unhandled: unknown[];

const servers: TestServer[] = [];

/** Starts one more server, which is another origin. */
export async function startServer(): Promise<TestServer> {
  const started = new TestServer();
  servers.push(started);
  await started.start();
  return started;
}

/** Gives every spec of the current suite a fresh `server` and `api`. */
export function useApi(): void {
  beforeEach(async () => {
    const heard: unknown[] = (unhandled = []);
    server = await startServer();
    api = createApi({ baseUrl: server.url, onError: (error) => heard.push(error) });
  });
  afterEach(async () => {
    await sleep(1);
    api.dispose();
    await Promise.all(servers.splice(0).map((started) => started.stop()));
    expect(unhandled).to.eql([]);
  });
}

/** The error that something rejects with. */
export async function failureOf(pending: unknown): Promise<Error & Record<string, unknown>> {
  try {
    await pending;
  } catch (error) {
    return error as Error & Record<string, unknown>;
  }
  throw new Error('expected a failure');
}

/** A record's own attributes, as a plain object. */
export const data = (record: object) => ({ ...record });

/** One attribute of each record. */
export const pluck = (records: Iterable<object>, name: string) =>
  Array.from(records, (record) => Reflect.get(record, name));

/** How many cases a property tries. `RUNS=10000 npm test` tries more. */
export const runs = (usual: number) => Number(process.env.RUNS ?? usual);
