import { PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { Component, createElement as h, memo, StrictMode, Suspense, useMemo, useState } from 'react';
import { renderToPipeableStream, renderToString } from 'react-dom/server';
import { createApi } from 'restmix';
import { Observable } from 'restmix/plugins';
import { useResource } from 'restmix/react';
import sinon from 'sinon';
import { newContainer, settle, type, until, useDom } from '../support/dom.js';
import { api, failureOf, server, unhandled, useApi } from '../support/setup.js';
import { itRendersOnAServer, itRendersAList, resourcesOf, shopOn } from '../support/shop.js';

const suspense = true;

class Boundary extends Component {
  state = { error: undefined };
  static getDerivedStateFromError = (error) => ({ error });
  render() {
    return this.state.error ? `failed: ${this.state.error.message}` : this.props.children;
  }
}

describe('React', () => {
  useApi();
  useDom();
  let client;
  const roots = [];
  before(async () => (client = await import('react-dom/client')));
  afterEach(() => sinon.restore());
  const unmount = () => roots.splice(0).forEach((root) => root.unmount());

  function mount(element) {
    const container = newContainer();
    roots.push(client.createRoot(container, { onCaughtError() {} }));
    roots.at(-1).render(element);
    return container;
  }

  /** Mounts a component under StrictMode, an error boundary and Suspense. */
  const show = (App) =>
    mount(h(StrictMode, null, h(Boundary, null, h(Suspense, { fallback: 'wait' }, h(App)))));
  const shows = (page, wanted) => until(() => page.textContent.includes(wanted));

  /** Waits until any request that a render would cause has come. */
  async function quiet() {
    await settle();
    await sleep(40);
  }

  describe('with a long list', () => {
    afterEach(unmount);
    for (const [how, useRow] of Object.entries({
      'take a view': (bike) => bike,
      'use the hook': useResource,
    })) {
      describe(`whose rows ${how}`, () => {
        itRendersAList((root, pick, label) => {
          const Row = memo(({ bike }) => h('li', null, label(useRow(bike))));
          const List = () => pick(useResource(root)).map((bike) => h(Row, { key: bike.$key, bike }));
          return mount(h(List));
        }, unmount);
      });
    }
  });

  describe('in a page', () => {
    let Bike, User;
    beforeEach(() => ({ Bike, User } = shopOn(api)));
    afterEach(unmount);

    it('shows a record as it loads, and a related one that loads later', async () => {
      server.on('GET /users/2', { id: 2, name: 'Ann' });
      const arrival = server.next();
      const bike = Bike.$find(1);
      const page = show(() => {
        const { $status, brand, owner } = useResource(bike);
        return `${$status} ${brand} ${owner?.name}`;
      });
      await shows(page, 'pending undefined undefined');
      (await arrival).answer({ id: 1, brand: 'Trek', ownerId: 2 });
      await shows(page, 'ok Trek undefined');
      bike.owner.$resolve();
      await shows(page, 'ok Trek Ann');
    });

    it('gives another reference exactly when the content is another', async () => {
      const row = { id: 1, brand: 'Trek', dim: { size: 1 } };
      server.on('GET /bikes/1', row);
      const [bike, seen] = [Bike.$feed(row), []];
      let renderAgain;
      mount(
        h(() => {
          renderAgain = useState()[1];
          const view = useResource(bike);
          seen.push({ view, dim: view.dim });
          return null;
        }),
      );
      await until(() => seen.length === 1);
      await bike.$fetch();
      Object.assign(bike, { brand: 'Trek', dim: { size: 1 } });
      await settle();
      expect(seen).to.have.length(1);

      for (const change of [() => renderAgain(1), () => (bike.brand = 'Kona'), () => bike.dim.size++]) {
        const { length } = seen;
        change();
        await until(() => seen.length > length);
      }
      const firstPlaces = (name) => seen.map((one) => seen.findIndex((other) => other[name] === one[name]));
      expect([firstPlaces('view'), firstPlaces('dim')]).to.eql([
        [0, 0, 2, 3],
        [0, 0, 0, 3],
      ]);
    });

    it('keeps the caret of a controlled text field', async () => {
      const bike = Bike.$feed({ id: 1, brand: 'ad', dim: { unit: 'ad' }, ownerId: 'ad' });
      const field = (holder, name) =>
        h('input', {
          key: name,
          value: holder[name],
          onChange: ({ target }) => (holder[name] = target.value),
        });
      const page = show(() => {
        const view = useResource(bike);
        return [field(view, 'brand'), field(view.dim, 'unit'), field(view, 'ownerId')];
      });
      await until(() => page.firstChild);
      for (const input of page.querySelectorAll('input')) {
        type(input, 1, 'b');
        type(input, input.selectionStart, 'c');
        await settle();
        expect([input.value, input.selectionStart]).to.eql(['abcd', 3]);
      }
      expect(bike.$dirty()).to.have.members(['brand', 'dim.unit', 'owner']);
    });

    it('follows a view that was kept in state, once that is passed to the hook', async () => {
      const bikes = Bike.$collection().$decode([{ id: 1, brand: 'Trek' }]);
      const Detail = memo(({ bike }) => useResource(bike).brand);
      const page = show(() => {
        const [first] = useResource(bikes);
        return h(Detail, { bike: useState(first)[0] });
      });
      await shows(page, 'Trek');
      const [bike] = bikes.splice(0);
      bike.brand = 'Giant';
      await shows(page, 'Giant');
    });

    it('renders once for many assignments, and shows the last', async () => {
      const bikes = Bike.$collection().$decode([{ id: 1 }, { id: 2 }, { id: 3 }]);
      const List = sinon.spy(() => useResource(bikes).map(({ brand }) => brand ?? '-'));
      const page = mount(h(List));
      await shows(page, '---');
      await settle();
      for (const bike of bikes) bike.brand = 'x';
      await settle();
      expect([page.textContent, List.callCount]).to.eql(['xxx', 2]);
    });

    it('sees a change between the render and the subscription', async () => {
      const bike = Bike.$feed({ id: 1, brand: 'Trek' });
      const ref = () => void (bike.brand = 'Kona');
      await shows(
        show(() => h('p', { ref }, useResource(bike).brand)),
        'Kona',
      );
    });

    it('moves on to another resource, or to none, and hears no more of the last', async () => {
      const [first, second] = Bike.$feed([{ id: 1 }, { id: 2 }]);
      let choose;
      const App = sinon.spy(() => {
        const [bike, setBike] = useState(first);
        choose = setBike;
        const view = useResource(bike, { suspense });
        return String(view && view.id);
      });
      const page = show(App);
      await shows(page, '1');
      for (const bike of [second, null, undefined]) {
        choose(bike);
        await shows(page, String(bike && bike.id));
      }
      App.resetHistory();
      first.brand = second.brand = 'Trek';
      await settle();
      expect(App.callCount).to.equal(0);
    });

    it('says what it cannot watch', () => {
      const Plain = createApi().model('/plains');
      const render = (given) => () => renderToString(h(() => useResource(given)));
      expect(render({})).to.throw('expected a record or a list, and got an object');
      expect(render(Plain.$new())).to.throw('Plain: to be watched, a record or a list needs Observable');
      expect(render(Plain.$collection())).to.throw('needs Observable');
    });

    describe('with suspense', () => {
      it('waits for a find in the body, and for its preload', async () => {
        server.on('GET /bikes/1', { id: 1, ownerId: 2 });
        let owner;
        server.on('GET /users/2', (request) => (owner = request));
        const page = show(
          () => `by ${useResource(Bike.$find(1).$preload('owner'), { suspense }).owner.name}`,
        );
        await until(() => owner);
        expect(page.textContent).to.equal('wait');
        owner.answer({ id: 2, name: 'Ann' });
        await shows(page, 'by Ann');
        expect(server.lines).to.eql(['GET /bikes/1', 'GET /users/2']);
      });

      it("waits for a loaded record's preload, and for one that is added meanwhile", async () => {
        server.on('GET /users/2', { id: 2, name: 'Ann' }).on('GET /users/2/bikes', [{ id: 1 }, { id: 3 }]);
        const bike = Bike.$feed({ id: 1, ownerId: 2 });
        const Owner = () => useResource(bike.$preload('owner'), { suspense }).owner.name;
        const Count = () => useResource(bike.$preload('owner.bikes'), { suspense }).owner.bikes.length;
        const output = new PassThrough();
        const stream = renderToPipeableStream(h('p', null, h(Owner), h(Count)), {
          onAllReady: () => stream.pipe(output),
        });
        expect(await text(output)).to.match(/Ann.*2/);
      });

      it('loads a relation that nothing has asked for, and stays through a refresh that fails', async () => {
        server.on('GET /users/1/bikes', []);
        const { bikes } = User.$new(1);
        const page = show(() => {
          const { length, $status } = useResource(bikes, { suspense });
          return `${length} ${$status}`;
        });
        await shows(page, '0 ok');
        const arrival = server.next();
        bikes.$refresh().catch(() => {});
        await shows(page, '0 pending');
        (await arrival).answer({}, 500);
        await shows(page, '0 error');
        expect(page.textContent).to.equal('0 error');
      });

      it('does not wait for a new record, a live list or a save', () => {
        const App = ({ resource }) => (useResource(resource, { suspense }), 'shown');
        for (const resource of [Bike.$build(), Bike.$all(), Bike.$feed({ id: 1 }).$save()])
          expect(renderToString(h(App, { resource }))).to.equal('shown');
      });

      it('throws a failure to the error boundary, and tells onError once', async () => {
        const list = Bike.$search().$asList();
        const pages = [() => Bike.$find(1), () => list].map((get) =>
          show(() => useResource(get(), { suspense }).id),
        );
        for (const page of pages) await shows(page, 'answered 404');
        await quiet();
        expect(server.lines).to.have.members(['GET /bikes', 'GET /bikes/1']);
        expect(unhandled.splice(0)).to.have.length(2);
      });

      it('throws a failed load to the error boundary, though the preload behind it succeeds', async () => {
        const page = show(() => useResource(Bike.$find(1).$preload('owner'), { suspense }).owner.name);
        await shows(page, 'answered 404');
        await quiet();
        expect([server.lines, unhandled.splice(0).length]).to.eql([['GET /bikes/1'], 1]);
      });

      it('leaves a failure to whoever awaits it too', async () => {
        const arrival = server.next();
        const bike = Bike.$find(1);
        const page = show(() => useResource(bike, { suspense }).id);
        await shows(page, 'wait');
        const failure = failureOf(bike);
        (await arrival).answer({}, 500);
        expect((await failure).status).to.equal(500);
        await shows(page, 'answered 500');
      });

      it('throws for a request that cannot be made', async () => {
        const Post = api.model('/topics/:topicId/posts');
        await shows(
          show(() => useResource(Post.$find(1, { topicId: '..' }), { suspense }).id),
          'failed',
        ).finally(() => unhandled.splice(0));
        expect(server.lines).to.eql([]);
      });

      it('shows a record whose preload has failed, and reports that', async () => {
        server.on('GET /bikes/1', { id: 1, brand: 'Trek', ownerId: 2 }).on('GET /users/2', {}, 500);
        const bike = Bike.$find(1).$preload('owner');
        await shows(
          show(() => useResource(bike, { suspense }).brand),
          'Trek',
        );
        expect(unhandled.splice(0).map(({ status }) => status)).to.eql([500]);
      });

      it('streams the fallback first, and then the record', async () => {
        const arrival = server.next();
        const App = () => useResource(Bike.$find(1), { suspense }).brand;
        const output = new PassThrough({ encoding: 'utf8' });
        const stream = renderToPipeableStream(h('main', null, h(Suspense, { fallback: 'wait' }, h(App))), {
          onShellReady: () => stream.pipe(output),
        });
        await until(() => output.readableLength);
        expect(output.read()).to.contain('wait');
        (await arrival).answer({ id: 1, brand: 'Trek' });
        expect(await text(output)).to.contain('Trek');
        expect(server.lines).to.eql(['GET /bikes/1']);
      });
    });

    describe('with a request in the body', () => {
      it('asks once for a record that is not there', async () => {
        let renderAgain;
        const page = show(() => {
          renderAgain = useState()[1];
          const { $status, $error } = useResource(Bike.$find(1));
          return `${$status} ${$error?.status}`;
        });
        await shows(page, 'error 404');
        renderAgain(1);
        await quiet();
        expect(server.lines).to.eql(['GET /bikes/1']);
        expect(unhandled.splice(0)).to.have.length(1);
      });

      for (const options of [{}, { suspense }]) {
        it(`asks once with maxAge 0 and ${JSON.stringify(options)}, and again in a later render`, async () => {
          const clock = sinon.useFakeTimers({ toFake: ['Date'], now: Date.now() });
          Bike.mix({ $config: { maxAge: 0 } });
          server.on('GET /bikes/1', () => server.last.answer({ id: 1, visits: server.requests.length }));
          let renderAgain;
          const page = show(() => {
            renderAgain = useState()[1];
            const { $status, visits } = useResource(Bike.$find(1), options);
            return `${$status} ${visits}`;
          });
          await shows(page, 'ok 1');
          await quiet();
          clock.tick(2000);
          renderAgain(1);
          await shows(page, 'ok 2');
          await quiet();
          expect(server.requests).to.have.length(2);
        });

        it(`ends a search that each render makes anew with an error, with ${JSON.stringify(options)}`, async () => {
          server.on('GET /bikes', [{ id: 1 }]);
          const page = show(() => useResource(Bike.$search(), options).length);
          await shows(page, 'failed: Bike: useResource gets a new resource on each render');
          await quiet();
          expect(server.requests.length).to.be.within(3, 4);
        });
      }

      it('does not let two slow finds start each other again', async () => {
        const clock = sinon.useFakeTimers({ toFake: ['Date'], now: Date.now() });
        Bike.mix({ $config: { maxAge: 0 } });
        server.on('GET /bikes/1', { id: 1 }).on('GET /bikes/2', () => {});
        const page = show(
          () => `${useResource(Bike.$find(1)).$status} ${useResource(Bike.$find(2)).$status}`,
        );
        await until(() => page.textContent === 'ok pending' && server.requests.length === 2);
        clock.tick(2000);
        server.requests.find(({ line }) => line.endsWith('2')).answer({ id: 2 });
        await shows(page, 'ok ok');
        await quiet();
        expect(server.requests).to.have.length(2);
      });

      it('takes the same search, made again on purpose, for no loop', async () => {
        server.on('GET /bikes', () => server.last.answer([{ id: server.requests.length }]));
        let reload;
        const page = mount(
          h(() => {
            const [round, setRound] = useState(1);
            reload = setRound;
            return `id ${useResource(useMemo(() => Bike.$search(), [round]))[0]?.id}`;
          }),
        );
        for (let round = 1; round <= 5; round++) {
          await shows(page, `id ${round}`);
          if (round < 5) reload(round + 1);
        }
      });
    });
  });

  describe('without SharedModel', () => {
    afterEach(unmount);

    it('ends a find that each render makes anew with an error', async () => {
      const Bike = api.model('/bikes').mix(Observable);
      server.on('GET /bikes/1', { id: 1 });
      await shows(
        show(() => useResource(Bike.$find(1)).id),
        'would ask without end',
      );
    });
  });

  describe('on a server', () => {
    afterEach(unmount);
    function Page({ resources }) {
      const [bike, bikes, user] = Object.values(resources).map((one) => useResource(one, { suspense }));
      const texts = [
        bike.brand,
        ...bikes.map(({ owner }) => owner.name),
        ...user.bikes.map(({ brand }) => brand),
      ];
      return texts.map((item, key) => h('li', { key }, item));
    }
    const pageOf = (shop) =>
      h(StrictMode, null, h('ul', null, h(Suspense, null, h(Page, { resources: resourcesOf(shop) }))));

    itRendersOnAServer({
      render(shop) {
        const output = new PassThrough();
        const stream = renderToPipeableStream(pageOf(shop), { onAllReady: () => stream.pipe(output) });
        return text(output);
      },
      hydrate(shop, html) {
        const container = newContainer(html);
        roots.push(client.hydrateRoot(container, pageOf(shop), { onRecoverableError: console.error }));
        return container;
      },
    });
  });
});
