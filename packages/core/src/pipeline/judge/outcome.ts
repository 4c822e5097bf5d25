// The outcome of one test in one job, with the reason if it never ran.

import { at, getOrCreate } from '../../collections.ts';
import type { TestStatus } from '../../records/playwright-types.ts';
import type { Outcome, RecordedTest, Recording } from '../../records/results.ts';
import { setupsOf } from '../../suite/suite.ts';

export interface Judgement {
  outcome: Outcome;
  reason?: string;
}

/** The reason given for a test that Playwright skipped after a failure in its serial group or in a hook. */
export const GROUP_FAILED = 'a test or hook before it in its group failed';

interface Tried {
  expectedStatus: TestStatus;
  attempts: readonly { status: TestStatus }[];
}

/**
 * Returns a test's outcome, which the last attempt that ran decides, or undefined if no attempt came to a result.
 * Playwright is more lenient in one point: it calls a test flaky that failed and then skipped itself, or that passed
 * only before it failed.
 */
export function outcomeOfAttempts({ attempts, expectedStatus }: Tried): Outcome | undefined {
  const ran = attempts.filter(({ status }) => status !== 'interrupted' && status !== 'skipped');
  const isSkipped = expectedStatus === 'skipped';
  if (ran.length === 0) return isSkipped && attempts.some(({ status }) => status === 'skipped') ? 'skipped' : undefined;
  const isGood = ({ status }: Tried['attempts'][number]): boolean => status === (isSkipped ? 'passed' : expectedStatus);
  if (ran.every(isGood)) return 'passed';
  return isGood(at(ran, -1)) ? 'flaky' : 'failed';
}

/** Why a job ended before its tests did, unless it was for `maxFailures`. */
export function cutShortReason({ manifest, status }: Recording): string | undefined {
  if (manifest?.stop) return manifest.stop.cause === 'max-failures' ? undefined : manifest.stop.reason;
  if (status === 'timedout') return 'the run reached its global timeout';
  if (status === 'interrupted') return 'the run was interrupted';
  return status === undefined ? 'the blob ends before the run does' : undefined;
}

export function judgeIn(recording: Recording): (test: RecordedTest) => Judgement {
  const { manifest, maxFailures, errors, projects, tests } = recording;
  const failed = tests.filter((test) => outcomeOfAttempts(test) === 'failed');
  const anyTrouble =
    errors.length > 0 || failed.length > 0 || tests.some((test) => outcomeOfAttempts(test) === 'flaky');
  const cutShort = cutShortReason(recording);
  const reachedLimit =
    errors.some(({ limit }) => limit === 'max-failures') || (maxFailures > 0 && failed.length >= maxFailures);

  const holds = new Map<string, string | undefined>();
  const holdOn = (project: string): string | undefined => {
    const withheld = manifest?.withheld.find((entry) => entry.project === project);
    if (withheld) return withheld.reason;
    const setups = setupsOf(projects, [project]);
    const failedSetup = failed.find((test) => setups.has(test.project));
    if (failedSetup) return `setup project "${failedSetup.project}" failed`;
    if (reachedLimit) return 'the run stopped after too many failures (maxFailures)';
    // After an error in any worker's teardown, Playwright counts no setup project as passed.
    const started = tests.some((test) => test.project === project && test.attempts.length > 0);
    if (setups.size > 0 && errors.length > 0 && !cutShort && !started)
      return 'an error came up during its setup projects';
    return undefined;
  };

  return (test) => {
    const outcome = outcomeOfAttempts(test);
    if (outcome) return { outcome };
    if (test.attempts.length === 0 && test.annotations.some(({ type }) => type === 'skip' || type === 'fixme')) {
      return { outcome: 'skipped' };
    }
    const hold = getOrCreate(holds, test.project, () => holdOn(test.project));
    if (hold) return { outcome: 'blocked', reason: hold };
    if (anyTrouble && test.attempts.at(-1)?.status === 'skipped') {
      return { outcome: 'blocked', reason: GROUP_FAILED };
    }
    return { outcome: 'not-run', reason: cutShort ?? 'its shard ended without a result for it' };
  };
}

/** The outcome after a test was run again. Only a pass makes up for a failure, and only a later one. */
export function afterRerun(earlier: Judgement, later: Judgement): Judgement {
  const ran = ({ outcome }: Judgement): boolean => outcome !== 'blocked' && outcome !== 'not-run';
  if (!ran(later)) return ran(earlier) ? earlier : later;
  if (earlier.outcome !== 'failed' && earlier.outcome !== 'flaky') return later;
  if (later.outcome === 'skipped') return earlier;
  return later.outcome === 'failed' ? later : { outcome: 'flaky' };
}
