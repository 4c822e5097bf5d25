// Finds the tests of a run that a person has named.

import { at, groupBy, minBy } from '../collections.ts';
import { usageError } from '../errors.ts';
import type { MergedRun, MergedTest } from '../records/results.ts';
import { didYouMean } from '../suggest.ts';
import { formatTestName, isNameOf, type TestName, toTestName } from './test-name.ts';

/** One for each project and label that has the test, and at least one. */
export function testsNamed(name: TestName, { tests, recordings }: MergedRun): MergedTest[] {
  const named = tests.filter((test) => isNameOf(name, test, at(recordings, 0).rootDir));
  if (named.length > 0) return named;
  const known = tests.map((test) => formatTestName({ ...toTestName(test), project: name.project && test.project }));
  throw usageError(`The blobs have no test ${formatTestName(name)}.${didYouMean(formatTestName(name), known)}`);
}

/** A flaky test has failed too. */
export const hasFailedOnce = ({ attempts }: MergedTest): boolean => attempts.some(({ cause }) => cause);

/** Where a person has run a test several times over, this keeps only the latest of its listings. */
export function latestOf(tests: readonly MergedTest[], { recordings }: MergedRun): MergedTest[] {
  const keyOf = (test: MergedTest): unknown => {
    const { kind, job } = recordings[test.attempts[0]?.recording ?? -1]?.manifest ?? {};
    return kind === 'local' && !job?.isOnCi ? JSON.stringify([test.sourceId, job?.label, job?.config]) : test;
  };
  return [...groupBy(tests, keyOf).values()].map((listings) =>
    minBy(listings, ({ attempts }) => -(attempts.at(-1)?.startedAt ?? 0)),
  );
}
