// What the coordinator hears of a finished attempt, and above all whether Playwright will run the test again.

import type { TestCase, TestResult } from '@playwright/test/reporter';
import { toError, toNumber } from '@shardwright/blob/values';
import type { TestReport } from '@shardwright/core/run/progress';
import { outcomeOfAttempts } from '@shardwright/core/verdict/outcome';
import { masked } from '@shardwright/system/secrets';
import { serialGroupOf } from './describe-suite.ts';

const hasFailed = (test: TestCase, { status }: TestResult): boolean =>
  status !== 'skipped' && status !== 'interrupted' && status !== test.expectedStatus;

function awaitsRetry(test: TestCase): boolean {
  const last = test.results.at(-1);
  return last !== undefined && last.status !== test.expectedStatus && last.retry < test.retries;
}

export function reportOf(test: TestCase, result: TestResult): TestReport {
  const { status, retry, duration, errors } = result;
  // A test that was skipped after a failure in its serial group has not failed itself, and yet runs again whenever the
  // failed test does. Retries can depend on the error, so the failed test's retry count is the one to check.
  const isRetriedWithGroup = (): boolean =>
    serialGroupOf(test).some((other) => other.results.at(-1)?.retry === retry && awaitsRetry(other));
  const isOpen = status === 'interrupted' || awaitsRetry(test) || (status === 'skipped' && isRetriedWithGroup());
  const outcome = outcomeOfAttempts({ expectedStatus: test.expectedStatus, attempts: test.results }) ?? 'blocked';
  return {
    id: test.id,
    outcome: isOpen ? undefined : outcome,
    failed: hasFailed(test, result),
    retry,
    durationMs: toNumber(duration),
    errors: masked(errors.map(toError)),
  };
}
