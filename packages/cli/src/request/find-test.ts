// Finds the tests of a run that a person has named.

import { at } from '@shardwright/core/collections';
import { usageError } from '@shardwright/core/errors';
import type { MergedRun, MergedTest } from '@shardwright/core/records/results';
import { didYouMean } from '@shardwright/core/suggest';
import { formatTestName, isNameOf, type TestName, toTestName } from '@shardwright/core/suite/test-name';

/** One for each project and label that has the test, and at least one. */
export function testsNamed(name: TestName, { tests, recordings }: MergedRun): MergedTest[] {
  const named = tests.filter((test) => isNameOf(name, test, at(recordings, 0).rootDir));
  if (named.length > 0) return named;
  const known = tests.map((test) => formatTestName({ ...toTestName(test), project: name.project && test.project }));
  throw usageError(`The blobs have no test ${formatTestName(name)}.${didYouMean(formatTestName(name), known)}`);
}

/** A flaky test has failed too. */
export const hasFailedOnce = ({ attempts }: MergedTest): boolean => attempts.some(({ cause }) => cause);
