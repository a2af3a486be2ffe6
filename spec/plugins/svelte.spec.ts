import { expect } from 'chai';
import { compile } from 'svelte/compiler';
import { newContainer, settle, type, until, useDom } from '../support/dom.js';
import { api, server, useApi } from '../support/setup.js';
import { itRendersOnAServer, itRendersAList, resourcesOf, shopOn } from '../support/shop.js';

/** Compiles a component, and loads it. */
async function componentOf(source, generate = 'client') {
  const { js, warnings } = compile(source, { generate, runes: true });
  expect(warnings).to.eql([]);
  const code = js.code.replace(/(?<=')svelte\/[^']+/g, (name) => import.meta.resolve(name));
  return (await import(`data:text/javascript,${encodeURIComponent(code)}`)).default;
}

describe('Svelte', () => {
  useApi();
  useDom();
  let svelte, Row, List;
  const mounted = [];
  before(async () => {
    // Node resolves Svelte's entries to those for servers. These are what a bundler takes for a browser.
    const load = (path) => import(new URL(path, import.meta.resolve('svelte')).href);
    await load('internal/init-operations.js');
    svelte = await load('index-client.js');
    Row = await componentOf('<script>let { bike, label } = $props();</script><li>{label(bike)}</li>');
    List = await componentOf(`
      <script>
        let { root, pick, label, Row } = $props();
        const bikes = $derived(pick($root));
      </script>
      {#each bikes as bike (bike.$key)}<Row {bike} {label} />{/each}`);
  });
  const unmount = () => Promise.all(mounted.splice(0).map((component) => svelte.unmount(component)));
  afterEach(unmount);

  function mount(component, props, target = newContainer(), start = svelte.mount) {
    mounted.push(start(component, { target, props }));
    return target;
  }

  itRendersAList((root, pick, label) => mount(List, { root, pick, label, Row }), unmount);

  describe('in a page', () => {
    let Bike;
    beforeEach(() => ({ Bike } = shopOn(api)));

    it('shows a record as it loads, and a related one that loads later', async () => {
      server
        .on('GET /bikes/1', { id: 1, brand: 'Trek', ownerId: 2 })
        .on('GET /users/2', { id: 2, name: 'Ann' });
      const Card = await componentOf(
        '<script>let { bike } = $props();</script>{$bike.$status} {$bike.brand} {$bike.owner?.name}',
      );
      const bike = Bike.$find(1);
      const page = mount(Card, { bike });
      svelte.flushSync();
      expect(page.textContent.trim()).to.equal('pending');
      await until(() => page.textContent.trim() === 'ok Trek');
      bike.owner.$resolve();
      await until(() => page.textContent === 'ok Trek Ann');
    });

    it('edits through a function binding, and stops when it is unmounted', async () => {
      const Form = await componentOf(`
        <script>let { bike, note } = $props();</script>
        <input bind:value={() => $bike.brand, (brand) => (bike.brand = brand)} />{note($bike.$dirty())}`);
      const [bike, notes] = [Bike.$feed({ id: 1, brand: 'ac' }), []];
      const page = mount(Form, { bike, note: (paths) => notes.push(paths) });
      await settle();
      const input = page.querySelector('input');
      type(input, 1, 'b');
      await settle();
      expect([bike.brand, input.value, input.selectionStart]).to.eql(['abc', 'abc', 2]);
      await unmount();
      bike.$restore();
      await settle();
      expect(notes).to.eql([[], ['brand']]);
    });

    it('follows a search that is derived from a store', async () => {
      server.on('GET /bikes', (request) => request.answer([{ id: request.query.get('kind') }]));
      const Search = await componentOf(`
        <script>
          let { Bike, kind } = $props();
          const search = $derived(Bike.$search({ kind: $kind }));
          const bikes = $derived($search);
        </script>
        {#each bikes as bike (bike.$key)}{bike.id}{/each}`);
      const kind = (await import('svelte/store')).writable('road');
      const page = mount(Search, { Bike, kind });
      await until(() => page.textContent === 'road');
      kind.set('city');
      await until(() => page.textContent === 'city');
      expect(server.lines).to.eql(['GET /bikes?kind=road', 'GET /bikes?kind=city']);
    });

    it("is a store to Svelte's own functions", async () => {
      const { derived, get } = await import('svelte/store');
      const bikes = Bike.$all();
      const counts = [];
      derived([bikes], ([{ length }]) => length).subscribe((count) => counts.push(count));
      Bike.$feed({ id: 1 });
      await settle();
      expect([counts, get(bikes)[0].id]).to.eql([[0, 1], 1]);
    });
  });

  describe('on a server', () => {
    const source = `
      <script>let { bike, bikes, user } = $props();</script>
      <ul>
        <li>{$bike.brand}</li>
        {#each $bikes as one}<li>{one.owner.name}</li>{/each}
        {#each $user.bikes as one}<li>{one.brand}</li>{/each}
      </ul>`;
    let ServerPage, Page;
    before(
      async () => ([ServerPage, Page] = [await componentOf(source, 'server'), await componentOf(source)]),
    );

    itRendersOnAServer({
      async render(shop) {
        const { render } = await import('svelte/server');
        const props = resourcesOf(shop);
        await Promise.all(Object.values(props));
        return render(ServerPage, { props }).body;
      },
      hydrate: (shop, html) => mount(Page, resourcesOf(shop), newContainer(html), svelte.hydrate),
    });
  });
});
