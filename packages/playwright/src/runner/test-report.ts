// What the coordinator hears of a finished attempt, and above all whether Playwright will run the test again.

import { sep } from 'node:path';
import type { TestCase, TestResult } from '@playwright/test/reporter';
import { toError, toNumber, toText } from '@shardwright/blob/values';
import { outcomeOfAttempts } from '@shardwright/core/pipeline/judge/outcome';
import { keysWithErrors } from '@shardwright/core/quarantine/covering';
import type { NamedTest } from '@shardwright/core/quarantine/quarantine';
import type { QuarantineEntry } from '@shardwright/core/records/quarantine';
import type { TestReport } from '@shardwright/core/run/progress';
import { formatOpenStep, openStepOf } from '@shardwright/core/triage/open-step';
import { masked } from '@shardwright/system/secrets';
import { ask } from './channel.ts';
import { serialGroupOf } from './describe-suite.ts';

const hasFailed = (test: TestCase, { status }: TestResult): boolean =>
  status !== 'skipped' && status !== 'interrupted' && status !== test.expectedStatus;

function awaitsRetry(test: TestCase): boolean {
  const last = test.results.at(-1);
  return last !== undefined && last.status !== test.expectedStatus && last.retry < test.retries;
}

/**
 * Asks the coordinator whether a failed test may retry, and lowers its `retries` if not. That works because Playwright
 * decides on a retry only after its reporters have heard of the failure.
 */
export function applyRetryCutoff(test: TestCase, result: TestResult): void {
  if (!hasFailed(test, result) || !awaitsRetry(test)) return;
  const cut = ask('retry', { id: test.id, errors: masked(result.errors.map(toError)) })?.cut;
  if (!cut) return;
  test.retries = result.retry;
  // Older versions have annotations on the test alone.
  for (const annotations of new Set([test.annotations, result.annotations])) annotations?.push(cut);
}

/** A test as the quarantine names it. */
export function namedTestOf(test: TestCase): NamedTest {
  const [, project = '', file = '', ...titles] = test.titlePath();
  return { project, file: file.replaceAll(sep, '/'), titlePath: titles.map(toText).filter(Boolean) };
}

export function timesOutOf({ errors, steps }: TestResult): string | undefined {
  const step = openStepOf(errors.map(toError), steps);
  return step && formatOpenStep(step);
}

export function quarantinedKeysOf(
  entries: readonly QuarantineEntry[] | undefined,
  test: TestCase,
  result: TestResult,
  rootDir: string,
): string[] | undefined {
  if (!entries || !hasFailed(test, result)) return undefined;
  return keysWithErrors(entries, namedTestOf(test), rootDir, result.errors.map(toError));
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
    timesOut: masked(timesOutOf(result)),
  };
}
