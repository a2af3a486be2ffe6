// What the specs of the React, Vue and Svelte bindings have in common.

import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect } from 'chai';
import { type Api, createApi } from 'restmix';
import { dehydrate, hydrate, Observable, Preload, SharedModel } from 'restmix/plugins';
import { settle, until } from './dom.js';
import { api, server, unhandled } from './setup.js';

/** Shared and observable models on an API. */
export function shopOn(base: Api) {
  base.rebase(SharedModel, Observable, Preload);
  const User = base.model('/users').mix({ bikes: { hasMany: 'Bike', inverseOf: 'owner' } });
  const Bike = base.model('/bikes').mix({ owner: { belongsTo: User } });
  return { api: base, User, Bike };
}

export type Shop = ReturnType<typeof shopOn>;

/** A shop on an API of its own, as a server makes one for each request. */
export function newShop(headers: Record<string, string> = {}): Shop {
  return shopOn(createApi({ baseUrl: server.url, headers, onError: (error) => unhandled.push(error) }));
}

/** The texts of the list items in an element. */
export const itemsIn = (element: Element): (string | null)[] =>
  Array.from(element.querySelectorAll('li'), (item) => item.textContent);

/**
 * The specs of a list.
 *
 * @param show Mounts a list of the bikes that `pick` finds in a view of `root`. A row's text is `label(bike)`.
 */
export function itRendersAList(
  show: (root: object, pick: (view: object) => object[], label: (bike: object) => string) => Element,
  unmount: () => unknown,
): void {
  const rows = Array.from({ length: 1000 }, (_, id) => ({
    id,
    brand: `b${id}`,
    ownerId: 1,
    dim: { size: 1 },
  }));

  for (const source of ['a search', 'a live list', 'user.bikes']) {
    it(`renders one of the 1,000 rows of ${source} for an edit, a push or a refresh`, async () => {
      const { User, Bike } = shopOn(api);
      const path = source === 'user.bikes' ? 'GET /users/1/bikes' : 'GET /bikes';
      server.on(path, rows);
      const user = User.$feed({ id: 1, name: 'Ann' });
      const bikes = await (source === 'user.bikes' ? user.bikes.$fetch() : Bike.$search());
      const root = { 'a search': bikes, 'a live list': Bike.$all(), 'user.bikes': user }[source];

      const rendered: unknown[] = [];
      const page = show(
        root,
        (view) => (root === user ? view.bikes : view),
        (bike) => (rendered.push(bike.id), `${bike.brand} ${bike.dim.size} ${bike.owner.name}`),
      );
      await until(() => itemsIn(page).length === 1000);
      const rendersOf = async (change: () => unknown): Promise<unknown[]> => {
        rendered.length = 0;
        await change();
        await settle();
        return rendered;
      };

      expect(await rendersOf(() => (bikes[5].brand = 'Trek'))).to.eql([5]);
      expect(await rendersOf(() => bikes[6].dim.size++)).to.eql([6]);
      expect(await rendersOf(() => Bike.$feed({ id: 7, brand: 'Kona' }))).to.eql([7]);
      expect(itemsIn(page).slice(4, 8)).to.eql(['b4 1 Ann', 'Trek 1 Ann', 'b6 2 Ann', 'Kona 1 Ann']);

      server.on(path, rows.with(7, { ...rows[7], brand: 'Kona' }).with(8, { ...rows[8], brand: 'Giant' }));
      expect(await rendersOf(() => bikes.$refresh())).to.eql([8]);
      expect(await rendersOf(() => bikes.$refresh())).to.eql([]);
      server.on('GET /users/1', { id: 1, name: 'Ann' });
      expect(await rendersOf(() => user.$fetch())).to.eql([]);
      expect(await rendersOf(() => bikes[0].$destroy())).to.eql([]);

      expect(await rendersOf(() => (user.name = 'Bo'))).to.have.length(999);
      expect(itemsIn(page).slice(6, 8)).to.eql(['Kona 1 Bo', 'Giant 1 Bo']);
    });
  }

  // An API keeps whatever has a subscriber, so a record that is freed has none.
  it('leaves nothing subscribed to a record that has gone, or after it is unmounted', async () => {
    setFlagsFromString('--expose-gc');
    const collect = runInNewContext('gc');
    const Bike = api
      .rebase(Observable)
      .model('/bikes')
      .mix({ owner: { belongsTo: api.model('/users') } });
    const isFreed = (reference: WeakRef<object>) => (): boolean => (collect(), !reference.deref());
    const showAndUnmount = async (): Promise<WeakRef<object>> => {
      const bikes = Bike.$collection().$decode([{ id: 1, ownerId: 1 }]);
      const first = new WeakRef(bikes[0].owner);
      const page = show(
        bikes,
        (view) => view,
        ({ owner }) => `${owner.$pk}`,
      );
      await until(() => page.textContent === '1');
      bikes[0].$decode({ ownerId: 2 });
      await until(isFreed(first));
      await unmount();
      return new WeakRef(bikes[0].owner);
    };
    await until(isFreed(await showAndUnmount()));
  });
}

/** What a page shows: a find, a search with a preloaded reference, and a record with a preloaded `hasMany`. */
export function resourcesOf({ User, Bike }: Shop) {
  return {
    bike: Bike.$find(1),
    bikes: Bike.$search({ kind: 'road' }).$preload('owner'),
    user: User.$find(9).$preload('bikes'),
  };
}

/**
 * The specs of a server render. The page has a list item for the `brand` of `bike`, for the `owner.name` of each
 * of `bikes`, and for the `brand` of each of `user.bikes`.
 */
export function itRendersOnAServer(page: {
  render(shop: Shop): Promise<string>;
  hydrate(shop: Shop, html: string): Element;
}): void {
  const answerEach = (): void => {
    const answer = (line: string, body: (who: unknown) => unknown): unknown =>
      server.on(line, (request) => request.answer(body(request.headers['x-user'])));
    answer('GET /bikes/1', (who) => ({ id: 1, brand: `${who}-found` }));
    answer('GET /bikes?kind=road', () => [{ id: 2, ownerId: 8 }]);
    answer('GET /users/8', (who) => ({ id: 8, name: `${who}-owner` }));
    answer('GET /users/9', () => ({ id: 9 }));
    answer('GET /users/9/bikes', (who) => [{ id: 3, brand: `${who}-own` }]);
  };

  it('hydrates a server render without a request, and goes on from there', async () => {
    answerEach();
    const [backend, browser] = [newShop({ 'x-user': 'ann' }), shopOn(api)];
    const html = await page.render(backend);
    expect(html.match(/ann-\w+/g)).to.eql(['ann-found', 'ann-owner', 'ann-own']);
    expect(server.requests.splice(0)).to.have.length(5);

    hydrate(api, dehydrate(backend.api));
    const container = page.hydrate(browser, html);
    const [item] = container.querySelectorAll('li');
    await settle();
    browser.User.$new(8).name = 'Bo';
    await until(() => itemsIn(container).includes('Bo'));
    expect(itemsIn(container)).to.eql(['ann-found', 'Bo', 'ann-own']);
    expect(container.querySelector('li')).to.equal(item);
    await browser.Bike.dummy().$send({ method: 'POST', url: '/last' });
    expect(server.lines).to.eql(['POST /last']);
  });

  it('keeps two server renders at once apart', async () => {
    answerEach();
    const shops = ['ann', 'bob'].map((who) => newShop({ 'x-user': who }));
    const pages = await Promise.all(shops.map((shop) => page.render(shop)));
    const outputs = pages.map((html, at) => html + dehydrate(shops[at].api));
    expect(outputs.map((text) => text.match(/(ann|bob)(?=-)/g).join())).to.eql([
      'ann,ann,ann,ann,ann,ann',
      'bob,bob,bob,bob,bob,bob',
    ]);
  });
}
