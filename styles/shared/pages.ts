import type { AnyModel } from '../../lib/index.js';
import type { Page } from '../../plugins/index.js';
import { cannotSay } from './dialect.js';

/** The setting of a dialect that counts pages. */
export interface PageSizeConfig {
  /** The most rows that the server puts on a page. An offset with a higher limit throws. */
  maxPageSize?: number;
}

/** The settings of a dialect whose servers page in several ways. */
export interface PagingConfig extends PageSizeConfig {
  /** How the server pages, which decides how a limit and an offset are said. */
  pageBy?: 'number' | 'offset' | 'cursor' | 'none';
}

/** The number of the page that starts at an offset, for a dialect that has only pages. */
export function pageAt(model: AnyModel, offset: number, limit: number | undefined): number | undefined {
  if (offset === 0) return undefined;
  if (!limit || offset % limit !== 0) cannotSay(model, 'an offset that is no multiple of the limit');
  // The server would cut the pages short, and so count to another offset.
  const most = model.getProperty('maxPageSize', Infinity) as number;
  if (limit > most) cannotSay(model, `an offset with a limit above the maxPageSize of ${most}`);
  return offset / limit + 1;
}

/** A part of a list, in the terms of the model's `pageBy`. A server ignores those of the other ways. */
export function windowOf(
  model: AnyModel,
  limit: number | undefined,
  offset: number,
): Partial<Record<'number' | 'size' | 'offset' | 'limit', number | undefined>> {
  const pageBy = model.getProperty('pageBy') as string;
  if (pageBy === 'offset') return { offset: offset || undefined, limit };
  if (pageBy === 'number') return { number: pageAt(model, offset, limit), size: limit };
  const refuse = (what: string): never => cannotSay(model, `${what} with $config.pageBy "${pageBy}"`);
  if (offset > 0) refuse('an offset');
  return pageBy === 'cursor' || limit === undefined ? { size: limit } : refuse('a limit');
}

/** Where a list stands by its offset. */
export interface Slice {
  offset: number;
  /** The size of a page, if the server or the query has said it. */
  limit: number | undefined;
  total: number | undefined;
  /** How many rows came. */
  count: number;
}

/** The page that a slice is. The next starts after the rows that came, since a server may give fewer than asked. */
export function pageOfSlice({ offset, limit, total, count }: Slice, offsetParam: string): Page {
  const hasMore = total !== undefined && count > 0 && offset + count < total;
  const size = hasMore ? count : limit || undefined;
  return {
    total,
    page: size ? Math.floor(offset / size) + 1 : offset === 0 ? 1 : undefined,
    pageCount:
      size && total !== undefined
        ? Math.max(1, Math.ceil(total / size))
        : offset === 0 && total !== undefined
          ? 1
          : undefined,
    next: hasMore ? { [offsetParam]: offset + count } : undefined,
  };
}
