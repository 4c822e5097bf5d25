// Which entries of the quarantine should go: those that have expired, match no test, or are no longer needed.

import type { PastTests } from '../history/history.ts';
import type { Quarantine, QuarantineEntry } from '../records/quarantine.ts';
import type { TestRef } from '../suite/suite.ts';
import { RECENT_RUNS, recentRuns } from './list.ts';
import { hasExpired, testsByEntry } from './quarantine.ts';

export type Review = Record<'expired' | 'unmatched' | 'recovered', QuarantineEntry[]>;

export function reviewQuarantine(
  { entries, today }: Quarantine,
  { tests, rootDir }: { tests: readonly TestRef[]; rootDir: string },
  history: PastTests,
  base: string,
): Review {
  const hasRecovered = ({ id }: TestRef): boolean => {
    const runs = recentRuns(base, history.get(id));
    return runs.length === RECENT_RUNS && runs.every((run) => run.outcome === 'passed');
  };
  const review: Review = { expired: [], unmatched: [], recovered: [] };
  const byEntry = testsByEntry(entries, tests, rootDir);
  for (const entry of entries) {
    const named = byEntry.get(entry) ?? [];
    if (hasExpired(entry, today)) review.expired.push(entry);
    if (named.length === 0) review.unmatched.push(entry);
    else if (named.every(hasRecovered)) review.recovered.push(entry);
  }
  return review;
}
