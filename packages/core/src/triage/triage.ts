// Groups the failures of a run by their cause, and diagnoses each. Nothing here changes the verdict.

import { at, getOrCreate, groupBy } from '../collections.ts';
import type { Origin, PastTests } from '../history/history.ts';
import { attemptsThatRan } from '../history/record.ts';
import type { Cause, MergedRun, MergedTest } from '../records/results.ts';
import { confinementIn } from './confinement.ts';
import { type Diagnosed, type Diagnosis, diagnoser } from './diagnosis.ts';
import { rerunWordsIn } from './rerun-words.ts';

export interface Failure extends Diagnosed {
  test: MergedTest;
  /** The arguments of `shardwright` that run this test again. */
  rerun: string[];
}

export interface FailureGroup extends Cause {
  /** The most pressing first. */
  failures: Failure[];
  /** Such as `only in webkit`. */
  confinedTo: string[];
}

/** What a person should look at first comes first. */
export const STANDINGS = ['new', 'unknown', 'failing-on-base', 'known-flaky', 'quarantined'] as const;

export const standingOf = ({ test, diagnosis }: Failure): Diagnosis | 'quarantined' =>
  test.outcome === 'quarantined' ? 'quarantined' : diagnosis;

const rankOf = (failure: Failure): number => STANDINGS.indexOf(standingOf(failure));

/** Puts the groups with new failures first, and then the large ones. */
export const byUrgency = (a: FailureGroup, b: FailureGroup): number =>
  rankOf(at(a.failures, 0)) - rankOf(at(b.failures, 0)) || b.failures.length - a.failures.length;

/** For example `[['new', 2], ['known-flaky', 1]]`. */
export function countStandings(failures: readonly Failure[]): [standing: (typeof STANDINGS)[number], count: number][] {
  const counts = groupBy(failures, standingOf);
  return STANDINGS.flatMap((standing) => (counts.has(standing) ? [[standing, counts.get(standing)?.length ?? 0]] : []));
}

export const hasFailed = ({ outcome }: MergedTest): boolean => outcome === 'failed' || outcome === 'quarantined';

function lastCauseOf({ attempts, sourceId }: MergedTest): Cause {
  return attempts.findLast(({ cause }) => cause)?.cause ?? { signature: sourceId, summary: 'It failed with no error.' };
}

/** `history` is from before this run. `origins` has one for each recording. */
export function triage(run: MergedRun, history: PastTests | undefined, origins: readonly Origin[]): FailureGroup[] {
  const failed = run.tests.filter(hasFailed);
  if (failed.length === 0) return [];
  const ownStarts = new Set(history && run.tests.map((test) => attemptsThatRan(test)[0]?.startedAt));
  const diagnose = diagnoser(history, ({ startedAt }) => ownStarts.has(startedAt));
  const confinementOf = confinementIn(run);
  const rerunWordsOf = rerunWordsIn(run);
  const uses = new Map<string, { count: number }>();

  const groups = [
    ...groupBy(failed, (test) => `${lastCauseOf(test).signature} ${lastCauseOf(test).place}`).values(),
  ].map((tests): FailureGroup => {
    const cause = lastCauseOf(tests[0]);
    const failures = tests.map((test) => ({
      test,
      rerun: rerunWordsOf(test),
      ...diagnose(test.sourceId, lastCauseOf(test), at(origins, at(test.attempts, -1).recording)),
    }));
    // Two lines of one file may read the same, and so have one signature. They are still two causes.
    const use = ++getOrCreate(uses, cause.signature, () => ({ count: 0 })).count;
    return {
      ...cause,
      signature: use > 1 ? `${cause.signature}-${use}` : cause.signature,
      failures: failures.sort((a, b) => rankOf(a) - rankOf(b)),
      confinedTo: confinementOf(tests),
    };
  });
  return groups.sort(byUrgency);
}
