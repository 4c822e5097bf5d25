// Whether a pass in a later try makes up for a failure. It does, and the test is flaky, unless there is an objection.

import { at } from '../../collections.ts';
import type { RecordedTest } from '../../records/results.ts';
import { followedCommands, isFollowUpOf, type RecordedJob } from '../job.ts';
import { PURPOSES } from '../purpose.ts';
import { traitOf } from '../traits.ts';
import type { Judgement } from './outcome.ts';
import { changeBetween } from './work-tree.ts';

/** One job's result for a test. */
export interface TestResult extends Judgement {
  job: RecordedJob;
  test: RecordedTest;
}

export interface Review {
  staysFailed: boolean;
  /** Completes the sentence "3 failed tests passed later, …". */
  text: string;
}

/**
 * Returns a review if a failure must stand although the test passed later, or if that pass deserves a remark. `runs`
 * are in order, and the last of them that came to a result has passed. `jobs` has all jobs of the pipeline.
 */
export function reviewRetries(
  runs: readonly TestResult[],
  jobs: readonly RecordedJob[],
  foldReruns: boolean,
): Review | undefined {
  let remark: string | undefined;
  for (const [index, { outcome, job, test }] of runs.entries()) {
    if (outcome !== 'failed') continue;
    if (!PURPOSES[job.purpose].forgivesFailures)
      return refusal(`in a ${job.purpose} every failure counts. Mend the test, and push again`);
    if (test.attempts.some(({ cause }) => cause?.wroteBaseline))
      return refusal(
        'only against a baseline that its first run wrote, and that is not in the repository. Commit the baseline',
      );
    const passes = runs.slice(index + 1).filter((later) => later.outcome === 'passed' || later.outcome === 'flaky');
    // If the failed job ran only failures, a re-run may name the last whole job before it instead, so `since` starts
    // there.
    const origin = runs.slice(0, index + 1).findLastIndex((run) => run.job.try.kind !== 'failures-only');
    const since = runs.slice(Math.max(0, origin)).map((run) => run.job);
    const objections = passes.map((pass) => whyNotFollowUp(pass.job, since) ?? objectionTo(pass.job, job, jobs));
    if (!foldReruns && objections.every(Boolean))
      return refusal(`${objections[0]}. To count that as a retry, pass --fold-reruns`);
    remark ??= remarkOn(at(passes, 0).job, job, jobs);
  }
  return remark === undefined ? undefined : { staysFailed: false, text: remark };
}

const refusal = (why: string): Review => ({ staysFailed: true, text: `but ${why}` });

/**
 * Returns an objection if the job that passed was re-running the failures of certain commands, and none of them is in
 * `sinceFailure`.
 */
function whyNotFollowUp(passed: RecordedJob, sinceFailure: readonly RecordedJob[]): string | undefined {
  const isFollowUp = sinceFailure.some((job) => job !== passed && isFollowUpOf(passed, job));
  return followedCommands(passed).length === 0 || isFollowUp ? undefined : "only in a re-run of another job's failures";
}

/** Why the job that passed did not provably run the same thing as the job that failed. */
function objectionTo(passed: RecordedJob, failed: RecordedJob, jobs: readonly RecordedJob[]): string | undefined {
  if (passed.try.kind !== 'failures-only' && passed.attempt > failed.attempt && !traitOf(passed, 'run'))
    return 'the attempts have no --run-id to show that they belong together';
  // Leaving out the setup projects is the usual way to run a failure again, and makes no test pass.
  const added = passed.lenientFlags?.filter(
    (flag) => flag !== '--no-deps' && failed.lenientFlags?.includes(flag) === false,
  );
  if (added?.length) return `only with ${added.join(' ')}`;
  return changeBetween(failed, passed, jobs) === 'edited' ? 'only after uncommitted edits' : undefined;
}

/**
 * Returns a remark on what else may have made the test pass, such as changed files or another server. The pass still
 * counts as a retry.
 */
function remarkOn(passed: RecordedJob, failed: RecordedJob, jobs: readonly RecordedJob[]): string | undefined {
  if (changeBetween(failed, passed, jobs) === 'written')
    return 'after tracked files had changed while tests were running. If you edited them, run the whole suite again';
  const [before, now] = [failed.servers.join(' and '), passed.servers.join(' and ')];
  if (passed.attempt !== failed.attempt || !before || !now || before === now) return undefined;
  return `against ${now} and not ${before}. That counts as a retry. If these are two deployments, give each command a --label`;
}
