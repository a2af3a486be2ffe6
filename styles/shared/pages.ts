import type { Page } from '../../plugins/index.js';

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
