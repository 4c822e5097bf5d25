// Finds the tests of a run that a person has named.

import { at } from '../collections.ts';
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
