import {
  type CollectionOf,
  type Mixin,
  mixin,
  type Pending,
  type RecordOf,
  type toolkit,
} from '../../lib/index.js';
import { defineFallback } from '../support/fallback.js';
import { type PageAnswer, type PageDialect, unpackPlainPage } from './page.js';
import { fetchNext, followPages, pagingOf } from './paging.js';

export { countOf, linkOf, type Page, type PageAnswer } from './page.js';

/** The members that `PagedModel` gives to collections. Each number is unset if the server does not tell it. */
export interface PagedMembers {
  /** The number of the page that was loaded last, from 1. */
  readonly $page: number | undefined;
  readonly $pageCount: number | undefined;
  /** The number of records on all pages. */
  readonly $total: number | undefined;
  /** Whether the server has said that another page follows. */
  readonly $hasMore: boolean;
  /** Appends the next page, if there is one. On a collection that is not loaded, it loads the first. */
  $fetchMore(): Pending<CollectionOf<this>>;
  /** Its records, and then those of every later page. These are not appended, so only a page is held at a time. */
  $walk(): AsyncGenerator<RecordOf<this>, void, undefined>;
}

/** What `PagedModel` adds to a model. */
export interface PagedShape {
  collection: PagedMembers;
  model: PageDialect;
  config: {
    /** With no style: the headers `X-Page`, `X-Page-Total` and `X-Total-Count`, and the parameter `page`. */
    pageHeader?: string;
    pageCountHeader?: string;
    totalHeader?: string;
    pageParam?: string;
  };
}

async function* walk(collection: toolkit.HostCollection): AsyncGenerator<toolkit.HostRecord> {
  // By `await`, so that it fails for a search that was begun just before.
  await (collection as unknown);
  let page = collection.$resolved ? collection : await collection.$collection().$fetch();
  // A copy, so that the walk is none of the collection's own.
  let paging = { ...pagingOf(page), visited: new Set(pagingOf(page).visited) };
  let before = new Set<string>();
  for (;;) {
    const records = [...page];
    // A row that was added meanwhile pushes the last ones of a page onto the next.
    yield* records.filter(({ $pk }) => $pk === undefined || !before.has(String($pk)));
    if (paging.page.next === undefined) return;
    before = new Set(records.map(({ $pk }) => String($pk)));
    page = await (fetchNext(collection.$collection(), paging) as Pending<toolkit.HostCollection>);
    paging = pagingOf(page);
  }
}

/** Tells where a collection stands among its pages, and loads the rest. */
export const PagedModel: Mixin<PagedShape> = /* @__PURE__ */ mixin.adding((builder) => {
  defineFallback(builder, 'unpackPage', (model, answer: PageAnswer) => unpackPlainPage(model, answer));
  followPages(builder);
  for (const name of ['page', 'pageCount', 'total'] as const) {
    builder.defineGetter(`Collection.$${name}`, function () {
      return pagingOf(this).page[name];
    });
  }
  builder.defineGetter('Collection.$hasMore', function () {
    return pagingOf(this).page.next !== undefined;
  });
  builder.define('Collection', {
    $fetchMore() {
      // Worked out at its turn: a fetch ahead of it says what comes next.
      return this.$action(() => {
        if (!this.$resolved) return this.$fetch();
        return pagingOf(this).page.next === undefined ? undefined : fetchNext(this, pagingOf(this));
      });
    },
    $walk() {
      return walk(this);
    },
  });
});
