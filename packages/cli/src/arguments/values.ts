// Parses and checks the values of our flags.

import { cpus } from 'node:os';
import { shardFromCi } from '@shardwright/app/job/ci';
import { messageOf, usageError } from '@shardwright/core/errors';
import { MOST_SHARDS } from '@shardwright/core/plan/plan';
import type { ShardPosition } from '@shardwright/core/records/manifest';
import { didYouMean } from '@shardwright/core/suggest';
import { parseTestQuery, type TestQuery } from '@shardwright/core/suite/find-test';
import { parseCount } from '@shardwright/core/values';
import { parseDuration } from '@shardwright/core/wording';

/** As in Playwright, a percentage is of this machine's cores, rounded down. */
export function parseWorkers(text: string): number {
  const percent = /^(\d+)(?:\.\d+)?%$/.exec(text)?.[1];
  return percent ? Math.max(1, Math.floor((cpus().length * Number(percent)) / 100)) : parseCount('--workers', text);
}

export function parseShards(text: string): number | 'project' {
  if (text === 'project') return text;
  if (/^\d+\/\d+$/.test(text))
    throw usageError(`--shards takes a count. To run one shard of several, use --shard ${text}.`);
  if (!/^\d+$/.test(text) || Number(text) < 1 || Number(text) > MOST_SHARDS) {
    throw usageError(
      `--shards must be a number from 1 to ${MOST_SHARDS}, or "project", and is "${text}".${didYouMean(text, ['project'])}`,
    );
  }
  return Number(text);
}

export function parseShard(text: string): ShardPosition {
  const [, first, second] = /^\s*(\d+|auto)\s*(?:\/\s*(\d+)\s*)?$/.exec(text) ?? [];
  if (first !== 'auto' && second === undefined) {
    const hint = first ? ` To run ${first} shards on this machine, use --shards ${first}.` : '';
    throw usageError(`--shard must be like 1/3, or "auto", and is "${text}".${hint}`);
  }
  const given = second === undefined ? undefined : Number(second);
  const { index, total } =
    first === 'auto' ? shardFromCi(process.env, given) : { index: Number(first), total: given ?? 0 };
  if (total < 1 || total > MOST_SHARDS)
    throw usageError(`--shard ${text}: the total must be from 1 to ${MOST_SHARDS}.`);
  if (index < 1 || index > total)
    throw usageError(
      `--shard ${text}: there is no shard ${index}. Shards count from 1, so use 1/${total} to ${total}/${total}.`,
    );
  return { index, total };
}

export function parseTime(what: string, text: string, leastMs = 1): number {
  const ms = parseDuration(text);
  if (ms === undefined || ms < leastMs)
    throw usageError(`${what} must be a time with its unit, such as 90s or 10m, and is "${text}".`);
  return ms;
}

export function parseChoice<Choice extends string>(what: string, text: string, choices: readonly Choice[]): Choice {
  if (choices.includes(text as Choice)) return text as Choice;
  throw usageError(`${what} must be one of ${choices.join(', ')}, and is "${text}".${didYouMean(text, choices)}`);
}

export function parseTest(what: string, text: string, project?: string): TestQuery {
  const query = parseTestQuery(text);
  if (!query)
    throw usageError(
      `${what} must be a file with a line or a title, such as cart.spec.ts:12 or "cart.spec.ts › keeps items", and is "${text}".`,
    );
  return { ...query, project: project ?? query.project };
}

/** As in Playwright, `/pattern/flags` is taken as written, and anything else is a case-insensitive pattern. */
export function parseGrep(given = ''): RegExp {
  const [, source = given, flags = 'i'] = /^\/(.*)\/([gi]*)$/.exec(given) ?? [];
  try {
    return new RegExp(source, flags.replace('g', ''));
  } catch (error) {
    throw usageError(`--grep must be a regular expression. ${messageOf(error)}`);
  }
}
