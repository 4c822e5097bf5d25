// What the runs of the base branch say about one test: whether it fails there, and whether a failure of it comes and goes.

import { groupBy } from '../collections.ts';
import { withoutVarying } from '../triage/varying.ts';
import { plural, shortCommit } from '../wording.ts';
import { isRunOf, MOST_TESTS_FAILED, type PastFailure, type Sample, type TestHistory } from './history.ts';

export type FailureKeys = Pick<PastFailure, 'signature' | 'essence' | 'assertion' | 'timesOut'>;

/**
 * Whether `run` had this same failure. Moving a test can change the `signature` of its failure, so an equal `essence`
 * counts too.
 */
export function failedLike({ signature, essence, timesOut }: FailureKeys, run: Sample): boolean {
  const hasErrors = (past: FailureKeys): boolean =>
    past.signature === signature || (essence !== undefined && past.essence === essence);
  const isInSameStep = (past: FailureKeys): boolean =>
    !past.timesOut || !timesOut || withoutVarying(past.timesOut) === withoutVarying(timesOut);
  return run.failures?.some((past) => hasErrors(past) && isInSameStep(past)) ?? false;
}

/**
 * Leaves out skipped runs, and runs that failed in an outage of the browser or the server. An outage is kept if it has
 * lasted for the last two runs or more.
 */
export function informativeRuns(runs: readonly Sample[]): Sample[] {
  const ran = runs.filter(({ outcome }) => outcome !== 'skipped');
  const outageFrom = ran.findLastIndex(({ isOutage }) => !isOutage) + 1;
  const isLasting = ran.length - outageFrom > 1;
  return ran.filter(({ isOutage }, index) => !isOutage || (isLasting && index >= outageFrom));
}

/** Returns the test's informative runs on the branch `base`, oldest first. */
export function runsOn(base: string, test: TestHistory | undefined): Sample[] {
  return informativeRuns(test?.runs.filter((run) => isRunOf(base, run)) ?? []);
}

/** Returns the unbroken streak of newest runs that all had this failure. */
export function failingStreak(runs: readonly Sample[], failure: FailureKeys): Sample[] {
  return runs.slice(runs.findLastIndex((run) => run.outcome !== 'failed' || !failedLike(failure, run)) + 1);
}

/** The test passed at `good`. It broke in a later commit, up to `bad`. */
export interface CommitRange {
  good: string;
  bad: string;
}

/**
 * Returns the commits between which `streak`, the failing end of `runs`, began. It is a range because a push may hold
 * several commits, of which only the last has a run.
 */
export function rangeOf(runs: readonly Sample[], streak: readonly Sample[]): CommitRange | undefined {
  const before = runs.at(-streak.length - 1);
  const good = before && before.outcome !== 'failed' ? before.origin?.commit : undefined;
  const bad = streak[0]?.origin?.commit;
  return good && bad && good !== bad ? { good, bad } : undefined;
}

/** For example `since a commit in 77b0aa4..3fa9c1d, in its last 3 runs`. `streak` is the end of `runs`. */
export function describeStreak(runs: readonly Sample[], streak: readonly Sample[]): string {
  const last = `in its last ${streak.length === 1 ? 'run' : plural(streak.length, 'run')}`;
  const range = rangeOf(runs, streak);
  if (range) return `since a commit in ${shortCommit(range.good)}..${shortCommit(range.bad)}, ${last}`;
  const commit = streak[0]?.origin?.commit;
  return commit ? `since ${shortCommit(commit)} or before, ${last}` : last;
}

/**
 * Returns each stretch of runs that had this failure and that a pass has ended. `runs` must be of one branch and
 * environment.
 */
export function episodesOf(runs: readonly Sample[], failure: FailureKeys): Sample[][] {
  const episodes: Sample[][] = [];
  let open: Sample[] = [];
  for (const run of runs) {
    if (run.outcome !== 'failed' && open.length > 0) episodes.push(open);
    if (run.outcome !== 'failed') open = [];
    else if (failedLike(failure, run) && !run.isOutage && run.origin?.conditions !== MOST_TESTS_FAILED) open.push(run);
  }
  return episodes;
}

/** A failure that has come and gone once may have been a bug and its fix. From this many times on, it is a flake. */
export const LEAST_FLAKY_EPISODES = 2;

/** The failed runs of a base branch whose failure comes and goes. This finds the flakes of a suite that has no retries. */
function recurringRuns(runs: readonly Sample[]): Sample[] {
  const ofBase = runs.filter((run) => run.origin && isRunOf(run.origin.base, run) && run.outcome !== 'skipped');
  const timelines = groupBy(ofBase, ({ origin }) => `${origin?.branch} ${origin?.environment}`);
  return [...timelines.values()].flatMap((timeline) => {
    const failures = new Set(timeline.flatMap((run) => (run.outcome === 'failed' && run.failures?.[0]) || []));
    const episodes = [...failures].map((failure) => episodesOf(timeline, failure));
    return episodes.filter(({ length }) => length >= LEAST_FLAKY_EPISODES).flat(2);
  });
}

/**
 * Returns the runs that were flakes: those that passed on retry, those that failed at a commit that also passed under
 * the same conditions, and those whose failure comes and goes.
 */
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
  const recurring = new Set(recurringRuns(runs));
  const passedToo = (run: Sample): boolean =>
    run.outcome === 'failed' && keyOf(run) !== undefined && passes.has(keyOf(run));
  return runs.filter((run) => run.outcome === 'flaky' || passedToo(run) || recurring.has(run));
}
