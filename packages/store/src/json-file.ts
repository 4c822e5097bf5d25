// Reads one of our versioned JSON files, and says exactly what is wrong with one that does not fit.

import { messageOf, usageError } from '@shardwright/core/errors';
import { readTextFile } from '@shardwright/system/text-file';
import * as v from 'valibot';

export interface Format<T> {
  /** As in "the history file". */
  noun: string;
  /** The key that marks the file as this format, and holds its version. */
  versionKey: string;
  version: number;
  schema: v.GenericSchema<unknown, T>;
  /** What to do about a broken one. */
  fix: string;
}

export function brokenFile(path: string, { noun, fix }: Pick<Format<unknown>, 'noun' | 'fix'>, why: string): Error {
  return usageError(`The ${noun} file ${path} cannot be used: ${why}. It was left as it is. ${fix}`);
}

/** Undefined if the file does not exist or is blank. */
export function readJsonFile<T>(path: string, format: Format<T>): T | undefined {
  return parseJsonFile(readTextFile(path), path, format);
}

export function parseJsonFile<T>(text: string | undefined, path: string, format: Format<T>): T | undefined {
  const { noun, versionKey, version, schema } = format;
  if (!text?.trim()) return undefined;
  const broken = (why: string): Error => brokenFile(path, format, why);
  let data: Record<string, unknown> | null;
  try {
    data = JSON.parse(text);
  } catch (error) {
    throw broken(
      /^(<{7}|={7}|>{7})/m.test(text)
        ? 'it holds the markers of a merge conflict'
        : `it is not JSON (${messageOf(error).replace(/\s+/g, ' ')})`,
    );
  }
  const found = data?.[versionKey];
  if (typeof found !== 'number')
    throw broken(`it is not a Shardwright ${noun}, as it has no number in "${versionKey}"`);
  if (found > version)
    throw usageError(
      `The ${noun} file ${path} has format ${found}, and this Shardwright reads format ${version}. Upgrade Shardwright.`,
    );
  const parsed = v.safeParse(schema, data, { abortEarly: true });
  if (parsed.success) return parsed.output;
  const [issue] = parsed.issues;
  const fault =
    issue.input === undefined ? 'is missing' : `has the bad value ${JSON.stringify(issue.input).slice(0, 80)}`;
  throw broken(`"${v.getDotPath(issue)}" ${fault}`);
}
