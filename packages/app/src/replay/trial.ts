// One trial of a replay: a run of its own, with one worker, that leaves nothing in the project.

import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { RunRequest, StopSignals } from '@shardwright/coordinator/request';
import { runTests } from '@shardwright/coordinator/run';
import { ShardwrightError, usageError } from '@shardwright/core/errors';
import { textOf } from '@shardwright/core/playwright-messages';
import type { Attempt, MergedRun, MergedTest } from '@shardwright/core/records/results';
import { nameOf, projectsOf } from '@shardwright/core/suite/suite';
import { type Flag, has } from '@shardwright/playwright/flags';
import { requirePlaywright } from '@shardwright/playwright/install';
import { soloArguments } from '@shardwright/playwright/solo-run';
import { makeTemporaryDir, removeTemporary } from '@shardwright/system/temporary';
import { inspectBlobs } from '../merge/inspect.ts';
import type { Project } from '../project.ts';
import { loadRequest } from '../suite/request.ts';

export interface TrialPlan {
  before: readonly MergedTest[];
  test: MergedTest;
  partition: number;
  /** The flags with which the test failed. */
  flags: Flag[];
  /** `--` and what follows, for the user's config. */
  rest: string[];
}

export interface TrialRun {
  /** The first attempt of the last test. */
  attempt: Attempt;
  /** The tests that were to run before it, and that did not. */
  outOfOrder: MergedTest[];
}

function requestFor(project: Project, { before, test, partition, flags, rest }: TrialPlan, dir: string): RunRequest {
  const tests = [...before, test];
  const { version } = requirePlaywright(project.location.dir);
  const solo = soloArguments(tests, join(dir, 'output'), version);
  // A trial runs each test once and writes no snapshot, whatever the recorded run did.
  const kept = flags.filter(
    ({ name }) => !has(solo.flags, name) && !['--repeat-each', '--update-snapshots'].includes(name),
  );
  const request = loadRequest(project, { args: { filters: solo.filters, flags: [...kept, ...solo.flags], rest } });
  const { api } = request.suite;
  const apiProjects = api.projects.filter(({ name }) => projectsOf(tests).includes(name));
  return {
    ...request,
    mode: {
      work: { from: 'plan', shards: 1, shard: { index: 1, total: 1 } },
      setup: apiProjects.length > 0 ? 'host' : 'in-process',
    },
    suite: {
      ...request.suite,
      projects: new Map(),
      api: { ...api, projects: apiProjects.map((settings) => ({ ...settings, concurrency: 1 })) },
    },
    job: { ...request.job, partitionOffset: partition },
    // With no project named, the run is no row of a matrix, and so its worker has the partition that it is given.
    choice: {
      ...request.choice,
      projectPatterns: [],
      trial: tests.map(({ sourceId }) => sourceId),
      lastRunFile: join(dir, 'last-run.json'),
    },
    blobDir: join(dir, 'blobs'),
  };
}

function whyNoResult({ tests, errors, problems }: MergedRun, test: MergedTest): ShardwrightError {
  const listed = tests.find(({ sourceId }) => sourceId === test.sourceId);
  const error = errors[0];
  const failed = tests.find(({ outcome }) => outcome === 'failed');
  const why = error
    ? textOf(error)
    : failed
      ? `${nameOf(failed)} failed: ${failed.attempts.at(-1)?.headline}`
      : problems[0];
  if (why) return new ShardwrightError('incomplete', `The trial did not get to the test. ${why}`);
  if (listed) return usageError(`${nameOf(test)} is skipped here, so it cannot be replayed.`);
  return usageError(
    `The suite in this folder has no test ${nameOf(test)}. Check out the commit that the blobs are from.`,
  );
}

/** Runs `before` and then `test`. Answers with undefined if a signal stopped the trial. */
export async function runTrial(
  project: Project,
  plan: TrialPlan,
  signals: StopSignals,
  onTestEnded: () => void,
): Promise<TrialRun | undefined> {
  const dir = makeTemporaryDir(tmpdir(), 'shardwright-');
  const { before, test } = plan;
  let printed = '';
  try {
    const ran = await runTests(
      requestFor(project, plan, dir),
      {
        onEvent(event) {
          if (event.type === 'output' && event.raw) printed = (printed + event.text).slice(-10_000);
          else if (event.type === 'test-ended') onTestEnded();
        },
      },
      signals,
    ).catch((error) => {
      if (error instanceof ShardwrightError) error.message = printed + error.message;
      throw error;
    });
    await ran?.close();
    if (!ran || signals.stop.aborted) return undefined;
    return await inspectBlobs(ran.blobs, {}, ({ run }) => {
      const firsts = new Map(run.tests.map(({ sourceId, attempts }) => [sourceId, attempts[0]]));
      const attempt = firsts.get(test.sourceId);
      if (!attempt || attempt.status === 'skipped' || attempt.status === 'interrupted') throw whyNoResult(run, test);
      const isLate = ({ sourceId }: MergedTest): boolean =>
        (firsts.get(sourceId)?.startedAt ?? Number.POSITIVE_INFINITY) > attempt.startedAt;
      return { attempt, outOfOrder: before.filter(isLate) };
    });
  } finally {
    removeTemporary(dir);
  }
}
