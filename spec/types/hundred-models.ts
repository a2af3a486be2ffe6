/** The source of a large application: models of five mixins each, related in a ring. */
export function manyModels(count: number, relateBy: 'function' | 'name'): string {
  const range = (length: number) => Array.from({ length }, (_, index) => index);
  const target = (index: number) => (relateBy === 'name' ? `'M${index % count}'` : `() => M${index % count}`);

  const mixins = range(5).map(
    (k) => `export const P${k} = mixin.requiring<{ name: string }>()({
      a${k}: { init: ${k} },
      $extend: {
        Record: { r${k}() { return this.name + this.a${k}; } },
        Collection: { c${k}() { return this.length; } },
      },
    });`,
  );
  const models = range(count).map(
    (
      i,
    ) => `export const M${i} = api.model<{ name: string; f${i}: number }>('/m').mix(P0, P1).mix(P2).mix(P3, P4, {
      w: { init: 2 },
      at: { decode: (text: string) => new Date(text) },
      next: { belongsTo: ${target(i + 1)} },
      previous: { hasMany: ${target(i + count - 1)} },
      full: { computed() { return this.name + this.w; } },
      $extend: {
        Record: {
          pedal() { return this.w + this.a4; },
          names() { return this.previous.map((other) => other.name); },
        },
        Scope: { $search(params) { return this.$super(params); } },
      },
      $hooks: { 'before-save'(request) { request.url += this.pedal(); } },
    });
    export async function use${i}(): Promise<number> {
      const record = await M${i}.$find(1);
      // @ts-expect-error the relation is typed, so it lacks this
      record.next!.nope;
      const sum = record.next!.f${(i + 1) % count} + record.previous[0]!.pedal() + record.r0().length;
      return sum + record.full.length + record.names().length + (await M${i}.$search()).c3();
    }`,
  );
  const names = range(count).map((i) => `M${i}: typeof M${i};`);

  return [
    "import { createApi, mixin } from 'restmix';",
    relateBy === 'name' ? `declare module 'restmix' { interface Models { ${names.join(' ')} } }` : '',
    'const api = createApi();',
    ...mixins,
    ...models,
  ].join('\n');
}
