import { defaultParser } from '@odata/parser';

/** Whether an independent parser reads all of a URL, as it was sent, and knows each of its query options. */
export function isODataUrl(url: string): boolean {
  try {
    const { next, value } = defaultParser.odataUri(url);
    const options = value.query?.value.options ?? [];
    const count = [...new URLSearchParams(url.split('?')[1])].length;
    return next === url.length && options.filter(({ type }) => type !== 'CustomQueryOption').length === count;
  } catch {
    return false;
  }
}
