// The reporters that a command runs, from its flags and the config's list.

import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { usageError } from '@shardwright/core/errors';
import { didYouMean } from '@shardwright/core/suggest';
import { parseList } from '@shardwright/core/values';
import { parseDuration } from '@shardwright/core/wording';
import {
  BUILT_IN_REPORTERS,
  type Flag,
  flagValues,
  isCustomReporter,
  OWN_REPORTERS,
} from '@shardwright/playwright/flags';
import type { ReporterDescription, ReporterFlags, ReporterLimits } from '@shardwright/playwright/protocol';
import { chooseReporters, type ReporterRequest, type Reporters } from '@shardwright/report/choose-reporters';
import type { Config } from '../config/config.ts';
import { isCi } from '../job/ci.ts';
import type { Project } from '../project.ts';

const DEFAULT_HANG_TIMEOUT_MS = 120_000;
/** A reporter's `onEnd` may upload every trace of the run. */
const DEFAULT_REPORTER_END_MS = 600_000;

export const hangTimeoutOf = (config: Config): number =>
  parseDuration(config.hangTimeout ?? '') ?? DEFAULT_HANG_TIMEOUT_MS;

/**
 * A reporter's call gets half of the hang timeout, so that it is given up before its whole process is taken for hung.
 */
export function reporterLimitsOf(config: Config): ReporterLimits {
  const endMs = parseDuration(config.hangTimeout ?? '') ?? DEFAULT_REPORTER_END_MS;
  return { callMs: hangTimeoutOf(config) / 2, endMs, isCi: isCi(process.env) };
}

/** A reporter that cannot be found should stop a run before its tests, and not after them. */
function namesIn(flags: readonly Flag[], flag: string): string[] {
  const names = parseList(flagValues(flags, flag));
  for (const name of names.filter((candidate) => isCustomReporter(candidate) && !existsSync(candidate))) {
    try {
      createRequire(resolve('index.js')).resolve(name);
    } catch {
      const hint = didYouMean(name, [...BUILT_IN_REPORTERS, ...OWN_REPORTERS]);
      throw usageError(`Reporter "${name}" is neither built in, a file, nor an installed package.${hint}`);
    }
  }
  return names;
}

export function reporterFlagsOf(flags: readonly Flag[]): ReporterFlags {
  const names = namesIn(flags, '--reporter');
  return { names: names.length > 0 ? names : undefined, added: namesIn(flags, '--add-reporter') };
}

export function reportersOf(
  { config, location }: Pick<Project, 'config' | 'location'>,
  flags: readonly Flag[],
  command: ReporterRequest['command'],
  configured?: ReporterDescription[],
): Reporters {
  return chooseReporters({
    config: location,
    flags: reporterFlagsOf(flags),
    limits: reporterLimitsOf(config),
    configured,
    command,
  });
}
