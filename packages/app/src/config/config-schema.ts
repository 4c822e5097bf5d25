// Validates a Shardwright config, and builds the error messages for a bad one.

import { usageError } from '@shardwright/core/errors';
import { MOST_SHARDS } from '@shardwright/core/plan/plan';
import { didYouMean } from '@shardwright/core/suggest';
import { parseDuration } from '@shardwright/core/wording';
import * as v from 'valibot';
import type { ApiConfig, Config } from './config.ts';

const expecting = <T>(what: string, fits: (value: unknown) => boolean): v.GenericSchema<T | undefined> =>
  v.optional(v.custom<T>(fits, `must be ${what}`));
const isCount = (value: unknown, least: number, most = Number.MAX_SAFE_INTEGER): boolean =>
  Number.isInteger(value) && (value as number) >= least && (value as number) <= most;
const isPath = (value: unknown): boolean => typeof value === 'string' && value !== '';
const areNames = (value: unknown): boolean =>
  Array.isArray(value) && value.every((name) => typeof name === 'string' && /^[a-z_]\w*$/i.test(name));
const isObject = (value: unknown): boolean =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Promise);

const count = (least: number): v.GenericSchema<number | undefined> =>
  expecting(`a whole number from ${least}`, (value) => isCount(value, least));
const duration = (least?: string): v.GenericSchema<string | undefined> =>
  expecting(
    `a time with its unit, such as "30s"${least ? `, and at least "${least}"` : ''}`,
    (value) => typeof value === 'string' && (parseDuration(value) ?? -1) >= (parseDuration(least ?? '0s') ?? 0),
  );

function settings<Entries extends v.ObjectEntries>(entries: Entries): v.GenericSchema {
  const known = Object.keys(entries);
  const unknownKey = ({ input }: v.StrictObjectIssue): string =>
    input === undefined
      ? 'is required'
      : `is not a setting.${didYouMean(String(input), known) || ` The settings here are ${known.join(', ')}.`}`;
  return v.pipe(
    v.custom<Record<string, unknown>>(isObject, 'must be a plain object'),
    v.strictObject(entries, unknownKey),
  );
}

const flag = expecting<boolean>('true or false', (value) => typeof value === 'boolean');

const API = settings({
  name: expecting('a name', isPath),
  testDir: v.custom(isPath, 'must be a path'),
  testMatch: expecting('a glob, or a list of them', (value) => [value].flat().every(isPath)),
  baseURL: expecting(
    'a URL that starts with http:// or https://',
    (value) => typeof value === 'string' && /^https?:\/\//.test(value) && URL.canParse(value),
  ),
  concurrency: count(1),
  timeout: count(0),
  retries: count(0),
  http: v.optional(
    settings({
      headers: expecting('an object', isObject),
      timeoutMs: count(0),
      retries: count(0),
      maxInFlight: count(1),
      ignoreHTTPSErrors: flag,
    }),
  ),
} satisfies Record<keyof ApiConfig, v.GenericSchema>);

const SCHEMA = settings({
  shards: expecting(
    `a whole number from 1 to ${MOST_SHARDS}, or "project"`,
    (value) => value === 'project' || isCount(value, 1, MOST_SHARDS),
  ),
  projects: v.optional(
    v.pipe(
      v.custom<Record<string, unknown>>(isObject, 'must be an object with a key for each project'),
      v.record(v.string(), settings({ workers: count(1), maxFailures: count(0), retries: count(0) })),
    ),
  ),
  blobDir: expecting('a path', isPath),
  history: expecting('a path, a remote such as "git:origin", or false', (value) => value === false || isPath(value)),
  baseBranch: expecting('the name of a branch', isPath),
  historyTimeout: duration('1s'),
  // This message shows no value, because the likely mistake is a secret in place of its name.
  secrets: v.optional(
    v.pipe(v.unknown(), v.check(areNames, 'must be a list of the names of variables, and not of their values.')),
  ),
  quarantineCap: expecting(
    'a whole number from 0, or a share of the suite such as "5%"',
    (value) => isCount(value, 0) || (typeof value === 'string' && /^\d+(\.\d+)?%$/.test(value)),
  ),
  retryCutoff: count(0),
  browserCost: duration(),
  // A healthy process gives a sign of life once a second, so a shorter limit would kill every one.
  hangTimeout: duration('1s'),
  webServerPerShard: flag,
  outputPerShard: flag,
  api: v.optional(v.lazy((value) => (Array.isArray(value) ? v.array(API) : API))),
  queue: v.optional(settings({ lock: duration('1ms'), reconnect: duration('1ms'), keep: duration('1ms') })),
} satisfies Record<keyof Config, v.GenericSchema>);

export function checkConfig(exported: unknown, file: string): Config {
  const parsed = v.safeParse(SCHEMA, exported);
  if (parsed.success) return exported as Config;
  const faults = parsed.issues.map((issue) => {
    const path = v.getDotPath(issue);
    return `${path ? `"${path}"` : 'The default export'} ${issue.message}${issue.type === 'custom' ? `, and is ${issue.received}.` : ''}`;
  });
  throw usageError(`${file}: ${faults.join('\n')}`);
}
