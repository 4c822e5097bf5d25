// Which entries of the quarantine should go: those that have expired, match no test, or are no longer needed.

import { runsOn, tellingRuns } from '../history/base.ts';
import type { PastTests } from '../history/history.ts';
import type { TestRef } from '../suite/suite.ts';
import { isNameOf } from '../suite/test-name.ts';
import { hasExpired, type Quarantine, type QuarantineEntry } from './quarantine.ts';

export const PASSES_TO_RECOVER = 10;

export type Review = Record<'expired' | 'unmatched' | 'recovered', QuarantineEntry[]>;

/** A test has recovered by its runs on the base branch. Only where it has none there do other runs count. */
export function reviewQuarantine(
  { entries, today }: Quarantine,
  { tests, rootDir }: { tests: readonly TestRef[]; rootDir: string },
  history: PastTests,
  base: string,
): Review {
  const hasRecovered = ({ id }: TestRef): boolean => {
    const past = history.get(id);
    const onBase = runsOn(base, history.get(id));
    const runs = onBase.length > 0 ? onBase : tellingRuns(past?.runs ?? []);
    return runs.length >= PASSES_TO_RECOVER && runs.slice(-PASSES_TO_RECOVER).every((run) => run.outcome === 'passed');
  };
  const review: Review = { expired: [], unmatched: [], recovered: [] };
  for (const entry of entries) {
    const named = tests.filter((test) => isNameOf(entry, test, rootDir));
    if (hasExpired(entry, today)) review.expired.push(entry);
    if (named.length === 0) review.unmatched.push(entry);
    else if (named.every(hasRecovered)) review.recovered.push(entry);
  }
  return review;
}
