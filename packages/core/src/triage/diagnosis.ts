// Whose failure it is: what the history of the base branch says of it, with the evidence in words.
// Reports call this the failure's label. In the code, a label is always that of a job.

import { describeStreak, failedLike, failingStreak, flakyRuns, runsOn, type Signed } from '../history/base.ts';
import { isRunOf, type Origin, type PastTests, type Sample } from '../history/history.ts';
import { plural, shortCommit } from '../wording.ts';

export type Diagnosis = 'new' | 'unknown' | 'failing-on-base' | 'known-flaky';

export interface Diagnosed {
  diagnosis: Diagnosis;
  /** A whole sentence. */
  evidence: string;
  /** The test's latest runs on the base, oldest first. */
  recent?: Sample['outcome'][];
}

/** `isOwn` tells the samples of the run that is being judged, which an earlier merge may have added already. */
export function diagnoser(
  history: PastTests | undefined,
  isOwn: (run: Sample) => boolean,
): (testId: string, failure: Signed, origin: Origin) => Diagnosed {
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

function diagnose(runs: readonly Sample[], failure: Signed, base: string): Diagnosed {
  const last = runs.at(-1);
  if (!last) return { diagnosis: 'new', evidence: `It has not run on ${base}.` };
  const streak = failingStreak(runs, failure);
  if (streak.length > 0)
    return { diagnosis: 'failing-on-base', evidence: `It has failed like this on ${base} ${describeStreak(streak)}.` };

  const alike = runs.filter((run) => failedLike(failure, run));
  const often = `${runs.length > 1 ? `${alike.length} of its last ${runs.length} runs` : 'its only run'} on ${base}`;
  const flaky = flakyRuns(runs).filter((run) => alike.includes(run));
  if (flaky.length > 0) {
    const how = flaky.some((run) => run.outcome === 'flaky') ? 'on retry' : 'at the same commit';
    return { diagnosis: 'known-flaky', evidence: `It failed like this in ${often}, and also passed ${how}.` };
  }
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
  const before = alike.length > 0 ? ' It failed like this before, and was mended.' : otherwise;
  return {
    diagnosis: 'new',
    evidence: `${passed}${passes > 1 ? commit.replace(', at', ', up to') : commit}.${before}`,
  };
}
