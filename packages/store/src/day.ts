// Calendar days as people type them.

import { formatDay } from '@shardwright/core/wording';

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const DAY_MS = 86_400_000;

/** Returns the day in UTC that is `days` days after `fromMs`, as `2027-01-31`. */
export const dayAfter = (days: number, fromMs: number = Date.now()): string => formatDay(fromMs + days * DAY_MS);

function toDay(year: unknown, month: unknown, day: unknown): string[] {
  const text = `${year}-${String(month).padStart(2, '0')}-${String(day).padStart(2, '0')}`;
  const ms = Date.parse(text);
  return Number.isFinite(ms) && dayAfter(0, ms) === text ? [text] : [];
}

/** Every day that the text may mean. There are two for `01/02/2027`, and none for a day that does not exist. */
function readingsOf(text: string): string[] {
  const iso = /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|\+00:?00)?)?$/.exec(text);
  if (iso) return toDay(iso[1], iso[2], iso[3]);
  const [, a, b, year] = /^(\w+)[-/. ]+(\w+)[-/., ]+(\d{4})$/.exec(text) ?? [];
  const monthOf = (name = ''): number =>
    MONTHS.findIndex((month) => name.length > 2 && month.startsWith(name.toLowerCase())) + 1;
  return [...new Set([...toDay(year, monthOf(a) || a, b), ...toDay(year, monthOf(b) || b, a)])];
}

/**
 * Parses a day. On failure, `fault` is the rest of an error message that starts with the name of the option or field.
 */
export function parseDay(text: string): { day: string } | { fault: string } {
  const [day, other] = readingsOf(text.trim());
  if (other) return { fault: `is "${text}", which may mean ${day} or ${other}. Write it as one of those` };
  return day ? { day } : { fault: `is "${text}", which is not a day. Write it as year-month-day, such as 2027-01-31` };
}
