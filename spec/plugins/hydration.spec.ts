import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { JSDOM } from 'jsdom';
import { createApi } from 'restmix';
import { dehydrate, hydrate, Preload, SharedModel } from 'restmix/plugins';
import { AMSApi } from 'restmix/styles';
import sinon from 'sinon';
import { api, pluck, server, unhandled, useApi } from '../support/setup.js';

function shopOn(base) {
  base.rebase(AMSApi, SharedModel, Preload);
  const User = base.model('/users');
  const Bike = base.model('/bikes').mix({
    madeAt: { serialize: 'date' },
    secret: { mask: true },
    owner: { belongsTo: User },
    riders: { belongsToMany: User },
    parts: { hasMany: base.model('/parts') },
    notes: { hasMany: base.model().mix({ $config: { name: 'note' } }) },
    lock: { hasOne: base.model('/locks') },
  });
  return { api: base, User, Bike };
}

describe('dehydrate and hydrate', () => {
  useApi();
  let back, front;
  beforeEach(() => {
    back = shopOn(createApi({ baseUrl: server.url }));
    front = shopOn(api);
  });
  const carry = () => {
    hydrate(api, dehydrate(back.api));
    server.requests = [];
  };

  it('carry finds, searches and loaded relations, which then need no request and no wait', async () => {
    server.on('GET /bikes', {
      bikes: [{ id: 2, owner_id: 1, made_at: '2031-03-01T00:00:00Z' }, { id: 1 }],
      meta: { total: 9 },
    });
    server
      .on('GET /users/1', { user: { id: 1, name: 'Ann' } })
      .on('GET /bikes/2/lock', { lock: { id: 4, code: 5 } });
    server
      .on('GET /bikes/2/parts', { parts: [{ id: 3, name: 'bell' }] })
      .on('GET /bikes/2/notes', { notes: [{ id: 1, text: 'new' }] });
    const [rendered] = await back.Bike.$search({ a: 1, b: 2 });
    await rendered.$preload('owner', 'parts', 'notes', 'lock');
    carry();

    const bikes = front.Bike.$search({ b: 2, a: 1 });
    const [bike] = bikes;
    expect([pluck(bikes, 'id'), bikes.$resolved, bikes.$metadata]).to.eql([[2, 1], true, { total: 9 }]);
    expect([bike.madeAt, bike.owner.name, bike.parts[0].name, bike.notes[0].text, bike.lock.code]).to.eql([
      rendered.madeAt,
      'Ann',
      'bell',
      'new',
      5,
    ]);
    await Promise.all([
      front.Bike.$find(2).$preload('owner', 'parts', 'notes', 'lock'),
      bike.parts.$fetch(),
      bike.notes.$search(),
    ]);
    expect([server.lines, bike.$dirty()]).to.eql([[], []]);
    await bike.$save();
    expect(server.last).to.deep.include({
      line: 'PUT /bikes/2',
      body: { bike: { id: 2, owner_id: 1, made_at: '2031-03-01T00:00:00Z' } },
    });
  });

  it('let a list stand in for the server only for the first render', async () => {
    server.on('GET /bikes', { bikes: [{ id: 1 }] });
    for (const q of [1, 2, 3]) await back.Bike.$search({ q });
    carry();
    const clock = sinon.useFakeTimers({ toFake: ['Date'], now: Date.now() });
    try {
      await front.Bike.$search({ q: 1 });
      await front.Bike.$search({ q: 1 }).$refresh();
      clock.tick(1001);
      await front.Bike.$search({ q: 1 });
      await front.Bike.$search({ q: 2 });
      await front.Bike.$new(1).$save();
      await front.Bike.$search({ q: 3 });
    } finally {
      clock.restore();
    }
    expect(server.lines).to.eql(['GET /bikes?q=1', 'GET /bikes?q=1', 'PUT /bikes/1', 'GET /bikes?q=3']);
  });

  it('carry what the server confirmed last: no edit, no older inline copy, nothing deleted and nothing masked', async () => {
    server.on('GET /bikes', {
      bikes: [
        { id: 1, secret: 'hush', owner: { id: 1, name: 'old' }, riders: [{ id: 1, name: 'old' }] },
        { id: 2 },
      ],
    });
    const [bike, other] = await back.Bike.$search();
    back.User.$feed({ id: 1, name: 'new' });
    bike.brand = 'unsaved';
    await other.$destroy();
    expect(dehydrate(back.api)).not.to.match(/hush|old|unsaved/);
    carry();
    expect([pluck(front.Bike.$search(), 'id'), front.Bike.$peek(1).owner.name]).to.eql([[1], 'new']);
  });

  it('carry nothing of what was evicted, and leave a placeholder one', async () => {
    server.on('GET /bikes', {
      bikes: [{ id: 1, owner: { id: 1, pin: 'hush' }, parts: [7, { id: 8, pin: 'hush' }] }],
    });
    const [bike] = await back.Bike.$search();
    for (const model of [back.User, bike.parts.$type]) model.$evict();
    expect(dehydrate(back.api)).not.to.contain('hush');
    carry();
    const { owner, parts } = front.Bike.$peek(1);
    expect([pluck([owner, ...parts], '$pk'), pluck([owner, ...parts], '$resolved')]).to.eql([
      [1, 7, 8],
      [false, false, false],
    ]);
  });

  it('carry a find that had parameters', async () => {
    server.on('GET /bikes/1', { bike: { id: 1 } });
    await back.Bike.$find(1, { include: 'parts' });
    carry();
    await front.Bike.$find(1, { include: 'parts' });
    await front.Bike.$find(1, { include: 'owner' });
    expect(server.lines).to.eql(['GET /bikes/1?include=owner']);
  });

  it('keep a record that was loaded in part from being saved by PUT', async () => {
    server.on('GET /bikes', { bikes: [{ id: 1, brand: 'Trek' }] });
    await back.Bike.$search({ fields: 'brand' });
    carry();
    await front.Bike.$search({ fields: 'brand' })[0].$save();
    expect(server.lines).to.eql(['PATCH /bikes/1']);
  });

  it('replace nothing that the API has itself, but do replace an earlier state', () => {
    const own = front.Bike.$feed({ id: 1, brand: 'own' });
    const edited = Object.assign(front.Bike.$new(2), { brand: 'typed' });
    for (const year of [1, 2]) hydrate(api, { bikes: [1, 2].map((id) => ({ id, brand: 'page', year })) });
    expect([own.brand, edited.brand, edited.year]).to.eql(['own', 'typed', 2]);
  });

  it('reach a model that is defined later, with its whole chain', () => {
    hydrate(api, JSON.stringify({ '/shops': [{ id: 1, opened_at: '2031-03-01T00:00:00Z' }], tags: [{}] }));
    const Shop = api.model('/shops').mix({ openedAt: { serialize: 'date' } });
    expect(Shop.$find(1).openedAt).to.eql(new Date('2031-03-01T00:00:00Z'));
    expect([...api.model('/tags').$all()]).to.eql([]);
    expect(pluck(unhandled.splice(0), 'message')).to.eql(['a Tag row has no key in "id"']);
  });

  it('carry a list whose URL has parts that its rows lack, with its records as they are now', async () => {
    const postsOn = (base) => base.model('/blogs/:blogId/posts').mix({ pin: { mask: 'R' } });
    server.on('GET /blogs/1/posts', { posts: [{ id: 1, title: 'old', pin: 'hush' }, { id: 2 }] });
    const [kept, doomed] = await postsOn(back.api).$search({ blogId: 1 });
    await Promise.all([kept.$update({ title: 'new' }), doomed.$destroy()]);
    const Post = postsOn(api);
    expect(dehydrate(back.api)).not.to.contain('hush');
    carry();
    const posts = Post.$search({ blogId: 1 });
    expect(await Post.$find(1, { blogId: 1 })).to.equal(posts[0]);
    expect([pluck(posts, 'title'), posts[0].$url(), server.lines]).to.eql([['new'], '/blogs/1/posts/1', []]);
  });

  describe('in a page', () => {
    const TEXTS = [
      '</script><script>window.broken = 1</script>',
      '<!-- <script>',
      ']]>&amp;',
      '\u2028\u2029',
      '\\u003c"\'`${1}',
      '\ud800\0\r\n',
    ];
    const ROWS = {
      'any text': { id: 1, texts: TEXTS, map: Object.fromEntries(TEXTS.map((text) => [text, 1])) },
      'a large integer': { id: 1, texts: TEXTS, big: 2n ** 64n + 1n },
      'the key __proto__': { id: 1, map: JSON.parse('{"__proto__":{"a":1}}') },
    };
    for (const [name, row] of Object.entries(ROWS)) {
      it(`are safe with ${name}, as data and as an expression`, () => {
        const sent = back.User.$feed(row).$encode();
        const state = dehydrate(back.api);
        const html = `<script type="application/json" id="state">${state}</script><script>window.state = ${state}</script><p>end</p>`;
        const { window } = new JSDOM(html, { runScripts: 'dangerously' });
        expect([window.broken, window.document.scripts.length, window.document.body.textContent]).to.eql([
          undefined,
          2,
          'end',
        ]);
        for (const given of [window.document.getElementById('state')!.textContent, window.state]) {
          const { api: fresh, User } = shopOn(createApi());
          hydrate(fresh, given);
          expect(User.$peek(1).$encode()).to.eql(sent);
        }
      });
    }
  });

  it('read a stored sample of version 1 whole', async () => {
    hydrate(api, readFileSync(new URL('../fixtures/dehydrated-1.json', import.meta.url), 'utf8'));
    const bikes = front.Bike.$search({ brand: 'Trek' });
    expect([pluck(bikes, 'frameSize'), bikes.$metadata, bikes[0].owner.name, bikes[0].parts[0].name]).to.eql([
      [54, 56],
      { total: 2 },
      'Ann',
      'bell',
    ]);
    await front.Bike.$find(1, { include: 'parts' });
    await Promise.all([bikes[0].$save(), bikes[0].owner.$save()]);
    expect(server.lines).to.have.members(['PUT /bikes/1', 'PATCH /users/1']);
  });

  it('refuse a state that cannot be read, and then change nothing', () => {
    expect(() => hydrate(api, undefined)).to.throw(
      'hydrate() takes what dehydrate() gave, or rows by model, and got undefined',
    );
    expect(() => hydrate(api, '{"bikes":')).to.throw('not JSON');
    expect(() => hydrate(api, { $version: 2 })).to.throw(
      'hydrate() reads version 1 of the format, and got 2',
    );
    expect(() => hydrate(api, { bikes: { id: 1 } })).to.throw(
      'hydrate() expected an array of rows for "bikes"',
    );
    expect(() => hydrate(api, { users: [{ id: 1 }], bikes: [{ id: 1, made_at: 'soon' }] })).to.throw(
      'cannot decode "madeAt"',
    );
    expect(() => dehydrate({} as never)).to.throw(
      'expected an API, a model or a resource, and got an object',
    );
    expect(front.User.$peek(1)).to.equal(undefined);
  });
});
