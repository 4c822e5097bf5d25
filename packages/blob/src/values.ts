// Tests are JavaScript, and Playwright passes on whatever they put where its types ask for text or a number.
// These functions make any such value fit, and never refuse one.

import type { Annotation, Location, TestError } from '@shardwright/core/records/playwright-types';
import { checkLimit, LIMITS } from './limits.ts';

/** Stands at the place where a value was cut. */
export const CUT_MARK = '[cut by Shardwright]';

export type Fields = Record<string, unknown>;

export const isObject = (value: unknown): value is Fields => typeof value === 'object' && value !== null;

/** Data that JSON and structured cloning can hold: no cycle, no BigInt and no nesting past the limit. */
export function toPlain(value: unknown, outer: unknown[] = []): unknown {
  if (typeof value === 'bigint') return String(value);
  if (!isObject(value)) return value;
  if (outer.includes(value)) return CUT_MARK;
  if (outer.length >= LIMITS.nesting.most) {
    checkLimit(LIMITS.hopelessNesting, depthOf(value));
    return CUT_MARK;
  }
  if (typeof value.toJSON === 'function') return value.toJSON();
  outer.push(value);
  const plain = Array.isArray(value)
    ? value.map((item) => toPlain(item, outer))
    : Object.fromEntries(Object.entries(value).map(([key, item]) => [key, toPlain(item, outer)]));
  outer.pop();
  return plain;
}

/** Measures the depth level by level, because recursion would overflow the stack. */
function depthOf(value: Fields): number {
  const seen = new Set<unknown>([value]);
  let depth = 0;
  for (let level = [value]; level.length > 0; depth++)
    level = level.flatMap(Object.values).filter((inner) => isObject(inner) && !seen.has(inner) && seen.add(inner));
  return depth;
}

export function toJson(value: object): string {
  try {
    return JSON.stringify(value);
  } catch {
    return JSON.stringify(toPlain(value));
  }
}

export function toText(value: unknown): string {
  if (typeof value === 'string') return value;
  if (value === undefined || value === null) return '';
  return isObject(value) ? JSON.stringify(toPlain(value)) : String(value);
}

export const toOptionalText = (value: unknown): string | undefined =>
  value === undefined || value === null ? undefined : toText(value);

/** Converts a value to a number, or else to 0. The result fits in a `Date`, even when two are added. */
export function toNumber(value: unknown): number {
  const number = typeof value === 'number' ? value : typeof value === 'string' ? Number(value) : 0;
  return Math.abs(number) < 1e15 ? number : 0;
}

/** A lone value counts as a list of one. */
export function toList<T>(value: unknown, convert: (item: unknown) => T): T[] {
  if (value === undefined || value === null) return [];
  return Array.isArray(value) ? value.map((item) => convert(item)) : [convert(value)];
}

export function toLocation(value: unknown): Location | undefined {
  if (!isObject(value) || typeof value.file !== 'string') return undefined;
  return { file: value.file, line: toNumber(value.line), column: toNumber(value.column) };
}

/** Further fields are kept for the reporters that know them. */
export function toAnnotation(value: unknown): Annotation {
  if (!isObject(value)) return { type: toText(value) };
  const { type, description, location, ...rest } = value;
  return {
    type: toText(type),
    description: toOptionalText(description),
    location: toLocation(location),
    ...(toPlain(rest) as Fields),
  };
}

/** Further fields, such as a matcher's result, are kept for the reporters that know them. */
export function toError(value: unknown): TestError {
  const fit = (error: unknown): TestError => {
    if (!isObject(error) || Array.isArray(error)) return { value: toText(error) };
    return {
      ...error,
      message: toOptionalText(error.message),
      stack: toOptionalText(error.stack),
      value: toOptionalText(error.value),
      snippet: toOptionalText(error.snippet),
      location: toLocation(error.location),
      cause: error.cause === undefined || error.cause === null ? undefined : fit(error.cause),
    };
  };
  return fit(toPlain(value));
}
