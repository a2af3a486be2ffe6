import { type Builder, DecodeError, type Params, toolkit } from '../../lib/index.js';
import { labelOf } from '../support/checks.js';
import { type Page, type PageDialect, unpackPlainPage } from './page.js';

type HostCollection = toolkit.HostCollection;

/** A link as the value of a parameter. Being an instance, it cannot come from a form or a URL. */
class Link {
  constructor(readonly url: string) {}
}

/** Where a collection stands in its list. */
export class Paging {
  /** Of the last answer. Its `next` is a URL to request, or all the parameters. */
  page: Page = {};
  /** The requests that have led here, to tell a loop. */
  visited = new Set<string>();
  /** Whether the answer that is being read is the next page. */
  isContinuing = false;
  /** The parameters of the fetch that is under way, and how many rows it has brought. */
  params: Params = {};
  count = 0;
}

const newPaging = (): Paging => new Paging();

/** Where a collection stands in its list. */
export function pagingOf(collection: HostCollection): Paging {
  return toolkit.stateOf(collection, newPaging);
}

/** A URL in one form for all its spellings. */
function normalized(url: string): string {
  const [path = '', ...query] = url.split('?');
  return `${path.replace(/\/+$/, '')}?${[...new URLSearchParams(query.join('?'))].map(String).sort().join('&')}`;
}

/** Has `target` fetch the page after the last one of `from`. Throws if that has been read already. */
export function fetchNext(target: HostCollection, from: Paging): HostCollection {
  const { next = {} } = from.page;
  const model = target.$type;
  if (typeof next === 'string' && !/^(\/|https?:\/\/)/i.test(next))
    throw new DecodeError(`${labelOf(model)}: the link to the next page is not an HTTP URL`, {
      resource: target,
    });
  const url = typeof next === 'string' ? next : `${target.$url()}?${toolkit.queryStringOf(model, next)}`;
  if (from.visited.has(normalized(url)))
    throw new DecodeError(`${labelOf(model)}: the server's next page is one that it has given already`, {
      resource: target,
    });
  const paging = pagingOf(target);
  const visit = (): void => {
    paging.visited = from.visited.add(normalized(url));
    paging.isContinuing = true;
  };
  return target.$decorate({ 'after-fetch-many': visit }, () =>
    target.$fetch(typeof next === 'string' ? { $link: new Link(next) } : next),
  );
}

function readPage(collection: HostCollection, paging: Paging): void {
  const model = collection.$type as toolkit.HostModel & PageDialect;
  const { params, count, isContinuing } = paging;
  const url = toolkit.resolveLink(collection, '');
  const query = new URLSearchParams(url.slice(url.includes('?') ? url.indexOf('?') : url.length));
  paging.isContinuing = false;
  paging.page = {}; // If it cannot be read, the old one must not lead anywhere.
  paging.visited = (isContinuing ? paging.visited : new Set<string>()).add(normalized(url));

  const answer = { collection, response: collection.$response!, query, count };
  const { next, ...rest } = model.unpackPage(answer) ?? unpackPlainPage(model, answer);
  paging.page = {
    ...rest,
    next: typeof next === 'string' ? resolved(collection, next) : next ? { ...params, ...next } : undefined,
  };
  toolkit.changed(collection);
  collection.$dispatch('page-read', [paging.page]);
}

/** Where a link leads. One that is no URL spoils no answer, and fails only when it is followed. */
function resolved(collection: HostCollection, link: string): string | undefined {
  try {
    return link === '' ? undefined : toolkit.resolveLink(collection, link);
  } catch {
    return 'invalid';
  }
}

/** Reads each answer's place in its list, and sends the fetch of a link to that link. */
export function followPages(builder: Builder): void {
  builder.on('before-fetch-many', function ({ params: { $link, ...params } }) {
    if (!($link instanceof Link)) pagingOf(this).params = params;
  });
  // After every hook: the link says all that is asked, and what they add must not reach another origin.
  builder.stage('retry', ({ request }, next) => {
    if (request.params.$link instanceof Link)
      Object.assign(request, { url: request.params.$link.url, params: {} });
    return next();
  });
  builder.on('after-feed-many', function (rows) {
    if (this.$hasPendingActions()) pagingOf(this).count = rows.length;
  });
  builder.on('after-fetch-many', function () {
    readPage(this, pagingOf(this));
  });
  // `SharedModel` carries a page through a server render by these two events.
  builder.on('page-restored', function (page: Page) {
    pagingOf(this as unknown as HostCollection).page = page;
  });
}
