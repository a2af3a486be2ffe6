import { kindOf } from '../values.js';

const DAY = /^(\d{4})-(\d\d)-(\d\d)$/;
const UTC_INSTANT = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d{3})?Z$/;
/** ISO 8601, or the form of HTTP dates. `Date` guesses at anything else, such as `01/02/2024`. */
const UNAMBIGUOUS = /^(?:[+-]\d\d)?\d{4}-\d\d-\d\d(?:[T ]\d|$)|^[A-Z][a-z]{2}, \d\d? [A-Z][a-z]{2} \d{4} /;
const FORMAT_TOKEN = /'(?:[^']|'')*'|y+|M+|d+|E+|H+|h+|m+|s+|S+|a|Z/g;

const pad = (value: number, width: number): string => String(value).padStart(width, '0');
const twoDigitsAt = (text: string, at: number): number =>
  text.charCodeAt(at) * 10 + text.charCodeAt(at + 1) - 528;

function notADate(value: unknown, form: string): TypeError {
  const shown =
    typeof value === 'string' || value instanceof Date ? `"${String(value).slice(0, 40)}"` : kindOf(value);
  return new TypeError(`${shown} is not a date in the form ${form}`);
}

/** Reads the form that nearly every API writes, about three times as fast as `Date` does. */
function readUtcInstant(text: string): Date | undefined {
  if (!UTC_INSTANT.test(text)) return undefined;
  const year = twoDigitsAt(text, 0) * 100 + twoDigitsAt(text, 2);
  const month = twoDigitsAt(text, 5);
  const day = twoDigitsAt(text, 8);
  const hour = twoDigitsAt(text, 11);
  const minute = twoDigitsAt(text, 14);
  const second = twoDigitsAt(text, 17);
  // What is out of range would roll over, so anything doubtful takes the checked way.
  if (year < 100 || month < 1 || month > 12 || day < 1 || day > (month === 2 ? 28 : 30)) return undefined;
  if (hour > 23 || minute > 59 || second > 59) return undefined;
  const milliseconds = text.length === 20 ? 0 : twoDigitsAt(text, 20) * 10 + text.charCodeAt(22) - 48;
  return new Date(
    (((daysSince1970(year, month, day) * 24 + hour) * 60 + minute) * 60 + second) * 1000 + milliseconds,
  );
}

/** Counts years from March, so that a leap day is the last of its year and the months follow one formula. */
function daysSince1970(year: number, month: number, day: number): number {
  const years = month > 2 ? year : year - 1;
  const leapDays = ((years / 4) | 0) - ((years / 100) | 0) + ((years / 400) | 0);
  return years * 365 + leapDays + (((153 * ((month + 9) % 12) + 2) / 5) | 0) + day - 719_469;
}

/** Whether text that starts with a day names one that its month lacks, such as 30 February. */
function overflowsMonth(text: string): boolean {
  if (text[4] !== '-' || twoDigitsAt(text, 8) <= 28) return false;
  return new Date(text.slice(0, 10)).getUTCDate() !== twoDigitsAt(text, 8);
}

function toInstant(value: unknown): Date {
  const quick = typeof value === 'string' && readUtcInstant(value);
  if (quick) return quick;
  const readable =
    typeof value === 'string'
      ? UNAMBIGUOUS.test(value) && !overflowsMonth(value)
      : typeof value === 'number' || value instanceof Date;
  const date = new Date(readable ? (value as string) : NaN);
  if (Number.isNaN(date.getTime())) throw notADate(value, '2031-03-01T12:00:00Z');
  return date;
}

/** A day at local midnight, so that `getDate()` and every date picker show that day. */
function toDay(value: unknown): Date {
  if (value instanceof Date) return toInstant(value);
  const isDay = typeof value === 'string' && DAY.test(value) && !overflowsMonth(value);
  const date = new Date(isDay ? `${value}T00:00` : NaN);
  if (Number.isNaN(date.getTime())) throw notADate(value, '2031-03-01');
  return date;
}

function formatToken(date: Date, token: string): string {
  const width = token.length;
  const inWords = (part: 'month' | 'weekday'): string =>
    date.toLocaleString('en-US', { [part]: width > 3 ? 'long' : 'short' });
  const offset = Math.abs(date.getTimezoneOffset());
  const parts: Record<string, () => string> = {
    y: () => (width === 2 ? pad(date.getFullYear() % 100, 2) : pad(date.getFullYear(), width)),
    M: () => (width > 2 ? inWords('month') : pad(date.getMonth() + 1, width)),
    d: () => pad(date.getDate(), width),
    E: () => inWords('weekday'),
    H: () => pad(date.getHours(), width),
    h: () => pad(date.getHours() % 12 || 12, width),
    m: () => pad(date.getMinutes(), width),
    s: () => pad(width > 2 ? date.getMilliseconds() : date.getSeconds(), width),
    S: () => pad(date.getMilliseconds(), 3).slice(0, width),
    a: () => (date.getHours() < 12 ? 'AM' : 'PM'),
    Z: () =>
      (date.getTimezoneOffset() > 0 ? '-' : '+') + pad(Math.floor(offset / 60) * 100 + (offset % 60), 4),
  };
  return parts[token.charAt(0)]?.() ?? (token.slice(1, -1).replaceAll("''", "'") || "'");
}

/** The `'date'` filter: formats in local time by `pattern`. With none, it turns a date into text and back. */
export function dateFilter(value: unknown, pattern?: unknown): unknown {
  if (value === '') return null;
  if (typeof pattern !== 'string')
    return value instanceof Date ? toInstant(value).toISOString() : toInstant(value);
  const date = typeof value === 'string' && DAY.test(value) ? toDay(value) : toInstant(value);
  return pattern.replace(FORMAT_TOKEN, (token) => formatToken(date, token));
}

/** Writes a calendar date. */
export function writeDay(value: unknown): unknown {
  return value === '' ? null : dateFilter(toDay(value), 'yyyy-MM-dd');
}

/** The built-in serializers. Empty text, which forms and some servers give for no date, is `null`. */
export const SERIALIZERS = {
  date: {
    decode: (value: unknown): unknown => (value === '' ? null : toInstant(value)),
    encode(this: { $type: { encodeDate(date: Date): unknown } }, value: unknown): unknown {
      return value === '' ? null : this.$type.encodeDate(toInstant(value));
    },
  },
  day: { decode: (value: unknown): unknown => (value === '' ? null : toDay(value)), encode: writeDay },
};
