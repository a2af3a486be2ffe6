import { createRequire } from 'node:module';
import { expect } from 'chai';
import { useResource } from 'restmix/vue';
import { effectScope, nextTick, reactive, ref, watch } from 'vue';
import { renderToString } from 'vue/server-renderer';
import { newContainer, settle, type, until, useDom } from '../support/dom.js';
import { api, server, unhandled, useApi } from '../support/setup.js';
import { itRendersOnAServer, itRendersAList, resourcesOf, shopOn } from '../support/shop.js';

/** Vue's renderer takes the document as it loads, and has loaded without one. This is another on the same core. */
function loadRenderer() {
  const require = createRequire(import.meta.url);
  const path = require.resolve('@vue/runtime-dom/dist/runtime-dom.cjs.js');
  const first = require.cache[path];
  delete require.cache[path];
  const renderer = require(path);
  require.cache[path] = first;
  return renderer;
}

describe('Vue', () => {
  useApi();
  useDom();
  let renderer;
  const apps = [];
  before(() => (renderer = loadRenderer()));
  const unmount = () => apps.splice(0).forEach((app) => app.unmount());
  afterEach(unmount);

  function mount(component, container = newContainer(), create = renderer.createApp) {
    apps.push(create(component));
    apps.at(-1).mount(container);
    return container;
  }

  itRendersAList(
    (root, pick, label) =>
      mount({
        components: {
          Row: { props: ['bike'], setup: () => ({ label }), template: '<li>{{ label(bike) }}</li>' },
        },
        setup: () => ({ view: useResource(root), pick }),
        template: '<Row v-for="bike in pick(view)" :key="bike.$key" :bike="bike" />',
      }),
    unmount,
  );

  describe('in a page', () => {
    let Bike;
    beforeEach(() => ({ Bike } = shopOn(api)));

    it('shows a record as it loads, and a related one that loads later', async () => {
      server
        .on('GET /bikes/1', { id: 1, brand: 'Trek', ownerId: 2 })
        .on('GET /users/2', { id: 2, name: 'Ann' });
      const page = mount({
        setup: () => ({ bike: useResource(Bike.$find(1)) }),
        template: '{{ bike.$status }} {{ bike.brand }} {{ bike.owner?.$resolve().name }}',
      });
      expect(page.textContent.trim()).to.equal('pending');
      await until(() => page.textContent === 'ok Trek Ann');
    });

    it('edits through v-model, and is current after nextTick', async () => {
      const bikes = Bike.$collection().$decode([{ id: 1, dim: { unit: 'ac' } }]);
      const page = mount({
        setup: () => ({ bikes: useResource(bikes) }),
        template: '<input v-model="bikes[0].dim.unit">{{ bikes[0].$dirty().join() }} {{ bikes.length }}',
      });
      const input = page.querySelector('input');
      type(input, 1, 'b');
      await nextTick();
      expect([bikes[0].dim.unit, input.selectionStart, page.textContent]).to.eql(['abc', 2, 'dim.unit 1']);
      bikes.$add(Bike.$build());
      await nextTick();
      expect(page.textContent).to.equal('dim.unit 2');
    });

    it('follows a getter, which asks once for each change of its own', async () => {
      server.on('GET /bikes', (request) => request.answer([{ id: request.query.get('q') }]));
      const q = ref('a');
      const page = mount({
        setup: () => ({ bikes: useResource(() => (q.value ? Bike.$search({ q: q.value }) : null)) }),
        template: '{{ bikes === null ? "none" : bikes[0]?.id }}',
      });
      await until(() => page.textContent === 'a');
      q.value = 'b';
      q.value = 'c';
      await until(() => page.textContent === 'c');
      q.value = '';
      await until(() => page.textContent === 'none');
      expect(server.lines).to.eql(['GET /bikes?q=a', 'GET /bikes?q=c']);
    });

    it('shows a failure, and leaves it to onError', async () => {
      const page = mount({
        setup: () => ({ bike: useResource(() => Bike.$find(1)) }),
        template: '{{ bike.$error?.status }}',
      });
      await until(() => page.textContent === '404' && unhandled.length > 0);
      expect(unhandled.splice(0)).to.have.length(1);
    });

    it('takes a ref or a reactive proxy, and stops with its scope', async () => {
      const [bike, other] = Bike.$feed([{ id: 1 }, { id: 2 }]);
      const [scope, chosen, seen] = [effectScope(), ref(bike), []];
      const [view, same] = scope.run(() => [useResource(chosen), useResource(reactive(other))]);
      watch(view, ({ id, brand }) => seen.push(`${id} ${brand}`));
      const steps = [
        () => (bike.brand = 'Trek'),
        () => (bike.brand = 'Trek'),
        () => (chosen.value = other),
        () => (bike.brand = 'Kona'),
        () => scope.stop(),
        () => (other.brand = 'Giant'),
      ];
      for (const step of steps) {
        step();
        await settle();
      }
      expect([seen, same.value.id]).to.eql([['1 Trek', '2 undefined'], 2]);
    });

    it('renders a failure on a server, and waits for nothing without a resource', async () => {
      const app = renderer.createSSRApp({
        setup: () => ({ bike: useResource(Bike.$find(1)), none: useResource(undefined) }),
        template: '<p>{{ bike.$error.status }}{{ none }}</p>',
      });
      expect(await renderToString(app)).to.equal('<p>404</p>');
      await until(() => unhandled.splice(0).length === 1);
    });
  });

  describe('on a server', () => {
    const pageOf = (shop) => ({
      setup() {
        const { bike, bikes, user } = resourcesOf(shop);
        return { bike: useResource(bike), bikes: useResource(bikes), user: useResource(user) };
      },
      template: `<ul><li>{{ bike.brand }}</li><li v-for="one in bikes">{{ one.owner.name }}</li>
        <li v-for="one in user.bikes">{{ one.brand }}</li></ul>`,
    });

    itRendersOnAServer({
      render: (shop) => renderToString(renderer.createSSRApp(pageOf(shop))),
      hydrate: (shop, html) => mount(pageOf(shop), newContainer(html), renderer.createSSRApp),
    });

    it("runs a getter's search once", async () => {
      server.on('GET /bikes', [{ id: 1 }]);
      const { Bike } = shopOn(api);
      const app = renderer.createSSRApp({
        setup: () => ({ bikes: useResource(() => Bike.$search()) }),
        template: '<p>{{ bikes.length }}</p>',
      });
      expect([await renderToString(app), server.lines]).to.eql(['<p>1</p>', ['GET /bikes']]);
    });
  });
});
