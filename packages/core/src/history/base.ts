// What the runs of the base branch say about one test: whether it fails there, and whether a failure of it comes and goes.

import { groupBy } from '../collections.ts';
import { plural, shortCommit } from '../wording.ts';
import { HISTORY_LIMITS, isRunOf, type PastFailure, type Sample, type TestHistory } from './history.ts';

export type Signed = Pick<PastFailure, 'signature' | 'essence' | 'assertion'>;

/** A test that has moved fails with another signature than before, and with the same essence. */
export const failedLike = ({ signature, essence }: Signed, run: Sample): boolean =>
  run.failures?.some((past) => past.signature === signature || (essence !== undefined && past.essence === essence)) ??
  false;

/** The runs that say something of the test itself. An outage does not, unless the last two runs or more have all met it. */
export function tellingRuns(runs: readonly Sample[]): Sample[] {
  const ran = runs.filter(({ outcome }) => outcome !== 'skipped');
  const outageFrom = ran.findLastIndex(({ isOutage }) => !isOutage) + 1;
  const isLasting = ran.length - outageFrom > 1;
  return ran.filter(({ isOutage }, index) => !isOutage || (isLasting && index >= outageFrom));
}

/** Oldest first. */
export function runsOn(base: string, test: TestHistory | undefined): Sample[] {
  return tellingRuns(test?.runs.filter((run) => isRunOf(base, run)) ?? []);
}

/** The newest runs, as far back as they all failed like this. */
export function failingStreak(runs: readonly Sample[], failure: Signed): Sample[] {
  return runs.slice(runs.findLastIndex((run) => run.outcome !== 'failed' || !failedLike(failure, run)) + 1);
}

/** For example `since 3fa9c1d, in its last 3 runs`. */
export function describeStreak(streak: readonly Sample[]): string {
  const commit = streak[0]?.origin?.commit;
  const runs = streak.length === 1 ? 'run' : plural(streak.length, 'run');
  return `${commit ? `since ${shortCommit(commit)}${streak.length < HISTORY_LIMITS.runsPerTest ? '' : ' or before'}, ` : ''}in its last ${runs}`;
}

/** The runs that failed and then passed on retry, and those that failed where a run of the same thing passed. */
export function flakyRuns(runs: readonly Sample[]): Sample[] {
  if (runs.every(({ outcome }) => outcome === 'passed')) return [];
  const keyOf = ({ origin, isOutage }: Sample): string | undefined =>
    origin?.commit === undefined || origin.hasChanges || isOutage
      ? undefined
      : `${origin.commit} ${origin.environment} ${origin.conditions}`;
  const passes = groupBy(
    runs.filter((run) => run.outcome === 'passed' || run.outcome === 'flaky'),
    keyOf,
  );
  return runs.filter(
    (run) => run.outcome === 'flaky' || (run.outcome === 'failed' && keyOf(run) && passes.has(keyOf(run))),
  );
}
