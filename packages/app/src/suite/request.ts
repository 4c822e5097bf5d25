// Turns the arguments of `playwright test` and the Shardwright config into what the coordinator needs to load a suite.

import { randomInt } from 'node:crypto';
import type { ChoiceRequest, LoadRequest, Mode, Planning, SuiteRequest } from '@shardwright/coordinator/request';
import { compareText } from '@shardwright/core/collections';
import { digest } from '@shardwright/core/digest';
import { EMPTY_HISTORY } from '@shardwright/core/history/history';
import { PURPOSES } from '@shardwright/core/pipeline/purpose';
import { formatTestQuery } from '@shardwright/core/suite/find-test';
import { parseDuration } from '@shardwright/core/wording';
import { type Flag, flagValue, flagValues, has, SELECTING_FLAGS, toWord } from '@shardwright/playwright/flags';
import { requirePlaywright } from '@shardwright/playwright/install';
import { checkInternals } from '@shardwright/playwright/private-members';
import { readTextFile } from '@shardwright/system/text-file';
import { type JobOptions, jobRequest } from '../job/job.ts';
import type { Project } from '../project.ts';
import { apiRequest } from './api-request.ts';
import type { SuiteArguments } from './arguments.ts';
import { hangTimeoutOf, reporterFlagsOf, reporterLimitsOf } from './reporters.ts';

export interface LoadOptions {
  args: SuiteArguments;
  job?: JobOptions;
  /** By default there is no history. */
  planning?: Planning;
  /** By default the command loads the suite and runs no test. */
  mode?: Mode;
}

/** Playwright flags whose work Shardwright does itself. */
const TAKEN_OVER = ['--last-failed', '--last-failed-file', '--reporter', '--add-reporter', '--shuffle'];

export function loadRequest(project: Project, { args, job, planning, mode }: LoadOptions): LoadRequest {
  return {
    mode: mode ?? { work: { from: 'plan', shards: 1 }, setup: 'host' },
    suite: suiteRequest(project.location, project.config, args, mode?.work.from === 'shared-queue'),
    job: jobRequest(project, { ...job, rest: args.rest, purpose: args.purpose }),
    choice: choiceOf(args),
    planning: {
      history: Promise.resolve(EMPTY_HISTORY),
      ...planning,
      browserMs: parseDuration(project.config.browserCost ?? ''),
    },
  };
}

export function suiteRequest(
  location: Project['location'],
  config: Project['config'],
  { filters, flags, rest, typed, purpose = 'suite' }: SuiteArguments,
  isQueued = false,
): SuiteRequest {
  const hasNoRetries = !PURPOSES[purpose].allowsRetries;
  const playwright = requirePlaywright(location);
  checkInternals(playwright);
  const passed = flags.filter(({ name }) => !TAKEN_OVER.includes(name));
  // All processes of a command shuffle by one seed. A shared queue is itself put in that order.
  const shuffleSeed = has(flags, '--shuffle') ? flagValue(flags, '--shuffle') || String(randomInt(1e9)) : undefined;
  const shuffle = shuffleSeed && !isQueued ? [`--shuffle=${shuffleSeed}`] : [];
  // A flag on the command line wins over the settings of every project.
  const projects = Object.entries(config.projects ?? {}).map(([name, { workers, retries, maxFailures }]) => {
    const settings = {
      workers: has(flags, '--workers') ? undefined : workers,
      retries,
      maxFailures: has(flags, '--max-failures', '-x') ? undefined : maxFailures,
    };
    return [name, settings] as const;
  });
  return {
    invocation: {
      playwright,
      hasNoRetries,
      config: location,
      args: [...filters, ...passed.map(toWord), ...shuffle, ...rest],
      words: typed ?? [...filters, ...flags.map(toWord), ...rest],
      reporterFlags: reporterFlagsOf(flags),
      reporterLimits: reporterLimitsOf(config),
    },
    api: apiRequest(config, { flags, filters }, hasNoRetries),
    projects: new Map(projects),
    workersFlag: flagValue(flags, '--workers'),
    shuffleSeed,
    hangTimeoutMs: hangTimeoutOf(config),
    webServerPerShard: config.webServerPerShard ?? false,
    outputPerShard: config.outputPerShard ?? true,
  };
}

function choiceOf({ filters, flags, edited, named }: SuiteArguments): ChoiceRequest {
  const selecting = flags.filter(({ name }) => SELECTING_FLAGS.includes(name));
  const names = named?.map((query) => `--test=${formatTestQuery(query)}`) ?? [];
  return {
    filters: [...filters, ...selecting.map(meaningOf), ...names].sort(compareText),
    edited,
    named,
    projectPatterns: flagValues(flags, '--project'),
    lastFailed: has(flags, '--last-failed'),
    lastRunFile: flagValue(flags, '--last-failed-file'),
  };
}

/** The text by which jobs compare a flag. For `--test-list` that is a digest of the file, whose path may differ. */
function meaningOf(flag: Flag): string {
  if (!flag.name.startsWith('--test-list') || flag.value === undefined) return toWord(flag);
  const lines = readTextFile(flag.value)
    ?.split('\n')
    .map((line) => line.trim());
  return `${flag.name} ${digest(lines?.filter((line) => line !== '' && !line.startsWith('#')).sort() ?? flag.value)}`;
}
