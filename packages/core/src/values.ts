// Checks the values that come from flags and from variables alike.

import { unique } from './collections.ts';
import { usageError } from './errors.ts';

export function parseCount(what: string, text: string, least = 1): number {
  if (!/^\d{1,9}$/.test(text.trim()) || Number(text) < least)
    throw usageError(`${what} must be a whole number from ${least}, and is "${text}".`);
  return Number(text);
}

/** Reports show a label as a tag, so people may type it with a leading `@`, which is dropped. */
export function parseLabel(what: string, text: string): string {
  const label = text.trim().replace(/^@/, '');
  if (label === '' || label.length > 100 || /[,\p{Cc}]/u.test(label))
    throw usageError(`${what} must be a name of 1 to 100 characters, on one line and with no comma, and is "${text}".`);
  return label;
}

/** The items of a flag that takes a comma-separated list, and may be given several times. */
export function parseList(texts: readonly string[]): string[] {
  return unique(texts.flatMap((text) => text.split(',').map((item) => item.trim())).filter(Boolean));
}
