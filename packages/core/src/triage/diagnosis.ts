// Diagnoses a failure by the history of the base branch, and gives the evidence in words. The JSON report writes the
// diagnosis to its field `label`. Everywhere else, a label is the name that a user gives to a run with `--label`.

import {
  type CommitRange,
  describeStreak,
  episodesOf,
  type FailureKeys,
  failedLike,
  failingStreak,
  flakyRuns,
  LEAST_FLAKY_EPISODES,
  rangeOf,
  runsOn,
} from '../history/base.ts';
import { isRunOf, type Origin, type PastTests, type Sample } from '../history/history.ts';
import { plural, shortCommit } from '../wording.ts';

export type Diagnosis = 'new' | 'unknown' | 'failing-on-base' | 'known-flaky';

export interface Diagnosed {
  diagnosis: Diagnosis;
  /** The evidence for the diagnosis, in whole sentences. */
  evidence: string;
  /** For a failure of the base that has never been a flake: the commits among which it broke. */
  brokeIn?: CommitRange;
  /** The test's latest runs on the base, oldest first. */
  recent?: Sample['outcome'][];
}

/**
 * Returns a function that diagnoses one failure. `isOwn` is true for the samples of the run that is being judged, which
 * an earlier merge may have added already.
 */
export function diagnoser(
  history: PastTests | undefined,
  isOwn: (run: Sample) => boolean,
): (testId: string, failure: FailureKeys, origin: Origin) => Diagnosed {
  const knownBases = new Map<string, boolean>();
  const isKnown = (base: string): boolean => {
    if (!knownBases.has(base))
      knownBases.set(
        base,
        [...(history?.values() ?? [])].some(({ runs }) => runs.some((run) => isRunOf(base, run) && !isOwn(run))),
      );
    return knownBases.get(base) === true;
  };
  return (testId, failure, { base, environment }) => {
    if (!history)
      return { diagnosis: 'unknown', evidence: `No --history was given, so it is not compared with ${base}.` };
    if (!isKnown(base)) return { diagnosis: 'unknown', evidence: `The history has no earlier run of ${base}.` };
    const all = runsOn(base, history.get(testId)).filter((run) => !isOwn(run));
    // A laptop has no runs of its own system in the history of CI, and those of another are better than none.
    const alike = all.filter((run) => run.origin?.environment === environment);
    const runs = alike.length > 0 ? alike : all;
    return { ...diagnose(runs, failure, base), recent: runs.map(({ outcome }) => outcome) };
  };
}

function howItPassed(runs: readonly Sample[], flaky: readonly Sample[], failure: FailureKeys): string {
  if (flaky.some((run) => run.outcome === 'flaky')) return 'also passed on retry';
  const { length } = episodesOf(runs, failure);
  return length >= LEAST_FLAKY_EPISODES
    ? `the failure came and went ${length} times`
    : 'also passed at the same commit';
}

function diagnose(runs: readonly Sample[], failure: FailureKeys, base: string): Diagnosed {
  const last = runs.at(-1);
  if (!last) return { diagnosis: 'new', evidence: `It has not run on ${base}.` };
  const alike = runs.filter((run) => failedLike(failure, run));
  const flaky = flakyRuns(runs).filter((run) => alike.includes(run));
  const streak = failingStreak(runs, failure);
  if (streak.length > 0) {
    const doubt = flaky.length > 0 ? ' This failure has also been a flake there.' : '';
    return {
      diagnosis: 'failing-on-base',
      evidence: `It has failed like this on ${base} ${describeStreak(runs, streak)}.${doubt}`,
      brokeIn: doubt ? undefined : rangeOf(runs, streak),
    };
  }

  const often = `${runs.length > 1 ? `${alike.length} of its last ${runs.length} runs` : 'its only run'} on ${base}`;
  if (flaky.length > 0)
    return {
      diagnosis: 'known-flaky',
      evidence: `It failed like this in ${often}, and ${howItPassed(runs, flaky, failure)}.`,
    };
  const isSameAssertion = (run: Sample): boolean =>
    run.failures?.some(({ assertion }) => assertion !== undefined && assertion === failure.assertion) ?? false;
  const flakes = flakyRuns(runs).filter(isSameAssertion).length;
  if (flakes > 0)
    return {
      diagnosis: 'known-flaky',
      evidence: `This assertion was flaky in ${flakes} of its last ${plural(runs.length, 'run')} on ${base}, where it received another value.`,
    };
  const commit = last.origin?.commit ? `, at ${shortCommit(last.origin.commit)}` : '';
  if (last.outcome === 'failed')
    return { diagnosis: 'new', evidence: `It failed with another error on ${base}${commit}.` };
  const passes = runs.length - 1 - runs.findLastIndex((run) => run.outcome === 'failed');
  const passed = `It passed ${passes === 1 ? `its last run on ${base}` : `its last ${passes} runs on ${base}`}`;
  const otherwise = flakyRuns(runs).length > 0 ? ' It has been flaky there, with another error.' : '';
  const before =
    alike.length > 0
      ? ` It failed like this in ${plural(alike.length, 'earlier run')}, for a bug or by chance.`
      : otherwise;
  return {
    diagnosis: 'new',
    evidence: `${passed}${passes > 1 ? commit.replace(', at', ', up to') : commit}.${before}`,
  };
}
