// The requests for trials: a few given tests in one worker, which leave nothing in the project.

import { join } from 'node:path';
import type { RunRequest } from '@shardwright/coordinator/request';
import { maxOf } from '@shardwright/core/collections';
import { EMPTY_HISTORY } from '@shardwright/core/history/history';
import type { MergedTest } from '@shardwright/core/records/results';
import { projectsOf, type SuiteTest } from '@shardwright/core/suite/suite';
import { toTestName } from '@shardwright/core/suite/test-name';
import { type Flag, has } from '@shardwright/playwright/flags';
import { requirePlaywright } from '@shardwright/playwright/install';
import { checkInternalsForConditions } from '@shardwright/playwright/private-members';
import { soloArguments } from '@shardwright/playwright/solo-run';
import { jobRequest } from '../job/job.ts';
import type { Project } from '../project.ts';
import type { SuiteArguments } from './arguments.ts';
import { suiteRequest } from './request.ts';

interface Circumstances {
  partition?: number;
  /** The flags with which the tests ran before. */
  flags: Flag[];
  /** `--` and what follows, for the user's config. */
  rest: string[];
}

export interface Trial extends Circumstances {
  tests: readonly MergedTest[];
}

export interface RepeatedTest extends Circumstances {
  test: SuiteTest;
}

/** A trial decides by itself how often a test runs and writes no snapshot, whatever the recorded run did. */
const DROPPED_FLAGS = ['--repeat-each', '--update-snapshots'];
/** After this many trials, a series starts anew. Playwright makes a copy of the test for each. */
const TRIALS_IN_SERIES = 150;

/** All that the trial writes goes into `dir`. */
function soloRequest(
  project: Project,
  solo: { filters: string[]; flags: Flag[] },
  { partition, flags, rest }: Circumstances,
  dir: string,
): Omit<RunRequest, 'mode'> {
  const kept = flags.filter(({ name }) => !has(solo.flags, name) && !DROPPED_FLAGS.includes(name));
  const args: SuiteArguments = { filters: solo.filters, flags: [...kept, ...solo.flags], rest, purpose: 'trial' };
  return {
    suite: suiteRequest(project.location, { ...project.config, projects: {} }, args),
    job: jobRequest(project, { purpose: 'trial', rest, partition }),
    choice: {
      filters: solo.filters,
      // With no project named, the run is no row of a matrix, and so its worker has the partition that it is given.
      projectPatterns: [],
      lastFailed: false,
      lastRunFile: join(dir, 'last-run.json'),
    },
    planning: { history: Promise.resolve(EMPTY_HISTORY) },
    blobDir: join(dir, 'blobs'),
  };
}

/** Runs each of the tests once, in their order. */
export function trialRequest(project: Project, trial: Trial, dir: string): RunRequest {
  const { tests } = trial;
  const repeats = 1 + maxOf(tests, ({ repeatEachIndex }) => repeatEachIndex);
  const solo = soloArguments(tests, repeats, join(dir, 'output'), requirePlaywright(project.location).version);
  const api = [project.config.api ?? []]
    .flat()
    .filter(({ name = 'api' }) => projectsOf(tests).includes(name))
    .map((settings) => ({ ...settings, concurrency: 1 }));
  const request = soloRequest({ ...project, config: { ...project.config, api } }, solo, trial, dir);
  return {
    ...request,
    mode: {
      work: { from: 'plan', shards: 1, shard: { index: 1, total: 1 } },
      setup: api.length > 0 ? 'host' : 'in-process',
    },
    choice: { ...request.choice, trial: tests.map(({ sourceId }) => sourceId) },
  };
}

/** Repeats one test with its serial group, from a queue, so that each repetition can be let in by itself. */
export function seriesRequest(project: Project, repeated: RepeatedTest, dir: string): RunRequest {
  const { test } = repeated;
  const playwright = requirePlaywright(project.location);
  checkInternalsForConditions(playwright);
  const { filters, flags } = soloArguments([test], TRIALS_IN_SERIES, join(dir, 'output'), playwright.version);
  // With its line in the filter, Playwright need not copy the file's other tests for each repetition.
  const line = test.serialKey || test.declaredIn ? '' : `:${test.line}`;
  const solo = {
    filters: filters.map((file) => file + line),
    flags: [...flags, { name: '--global-timeout', value: '0' }],
  };
  const request = soloRequest(
    { ...project, config: { ...project.config, api: [], webServerPerShard: false } },
    solo,
    repeated,
    dir,
  );
  return {
    ...request,
    mode: { work: { from: 'local-queue', shards: 1 }, setup: 'host' },
    choice: { ...request.choice, named: [{ ...toTestName(test), line: test.line }] },
  };
}
