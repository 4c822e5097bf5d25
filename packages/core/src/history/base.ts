// What the runs of the base branch say about one test: whether it fails there, and whether a failure of it comes and goes.

import { groupBy } from '../collections.ts';
import { plural, shortCommit } from '../wording.ts';
import { isRunOf, type Sample, type TestHistory } from './history.ts';

export const hasSignature = (signature: string | undefined, run: Sample): boolean =>
  run.failures?.some((failure) => failure.signature === signature) ?? false;

/** Oldest first, without the runs in which the test was skipped. */
export function runsOn(base: string, test: TestHistory | undefined): Sample[] {
  return test?.runs.filter((run) => isRunOf(base, run) && run.outcome !== 'skipped') ?? [];
}

/** The newest runs, as far back as they all failed with this signature. */
export function failingStreak(runs: readonly Sample[], signature: string | undefined): Sample[] {
  return runs.slice(runs.findLastIndex((run) => run.outcome !== 'failed' || !hasSignature(signature, run)) + 1);
}

/** For example `since 3fa9c1d, in its last 3 runs`. */
export function describeStreak(streak: readonly Sample[]): string {
  const commit = streak[0]?.origin?.commit;
  const runs = streak.length === 1 ? 'run' : plural(streak.length, 'run');
  return `${commit ? `since ${shortCommit(commit)}, ` : ''}in its last ${runs}`;
}

/** The runs that failed and then passed on retry, and those that failed at a commit where the test also passed. */
export function flakyRuns(runs: readonly Sample[]): Sample[] {
  const keyOf = ({ origin }: Sample): string | undefined =>
    origin?.commit === undefined || origin.hasChanges ? undefined : `${origin.commit} ${origin.environment}`;
  const passes = groupBy(
    runs.filter((run) => run.outcome === 'passed' || run.outcome === 'flaky'),
    keyOf,
  );
  return runs.filter(
    (run) => run.outcome === 'flaky' || (run.outcome === 'failed' && keyOf(run) && passes.has(keyOf(run))),
  );
}
