// One trial of a replay: a run of its own, with one worker, that leaves nothing in the project.

import { tmpdir } from 'node:os';
import type { StopSignals } from '@shardwright/coordinator/request';
import { runTests } from '@shardwright/coordinator/run';
import { ShardwrightError, usageError } from '@shardwright/core/errors';
import { textOf } from '@shardwright/core/playwright-messages';
import type { Attempt, MergedRun, MergedTest } from '@shardwright/core/records/results';
import { nameOf } from '@shardwright/core/suite/suite';
import { makeTemporaryDir, removeTemporary } from '@shardwright/system/temporary';
import { inspectBlobs } from '../merge/inspect.ts';
import type { Project } from '../project.ts';
import { type Trial, trialRequest } from '../suite/trial-request.ts';

export interface TrialPlan extends Omit<Trial, 'tests'> {
  before: readonly MergedTest[];
  test: MergedTest;
}

export interface TrialRun {
  /** The first attempt of the last test. */
  attempt: Attempt;
  /** The tests that were to run before it, and that did not. */
  outOfOrder: MergedTest[];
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

/** Runs `before` and then `test`. Returns undefined if a signal stopped the trial. */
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
      trialRequest(project, { ...plan, tests: [...before, test] }, dir),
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
