// Runs a test, or a serial group, with its retries.

import { outcomeOfAttempts } from '@shardwright/core/pipeline/judge/outcome';
import type { TestStatus } from '@shardwright/core/records/playwright-types';
import type { TestReport } from '@shardwright/core/run/progress';
import { Attempt, type ThreadContext } from './attempt.ts';
import type { BoundTest } from './bound-test.ts';
import type { FromApiThread, Slot } from './protocol.ts';

export async function runUnit(
  tests: readonly BoundTest[],
  slot: Slot,
  thread: ThreadContext,
  send: (message: FromApiThread) => void,
): Promise<void> {
  const statuses = new Map(tests.map((test) => [test, [] as { status: TestStatus }[]]));
  for (let retry = 0, again = true; again; retry++) {
    let blocked = false;
    again = false;
    for (const [test, attempts] of statuses) {
      if (thread.stopping.aborted) return;
      const { id } = test.described;
      send({ type: 'test-began', id });
      const result = await new Attempt(test, retry, slot, thread).run(blocked);
      const { status, durationMs, errors, quarantinedKeys, requests, hasFailed: failed } = result;
      attempts.push({ status });
      const expectedStatus = status === 'skipped' && (test.skip || !blocked) ? status : 'passed';
      blocked ||= failed;
      again ||= result.isRetried;
      const outcome =
        again || status === 'interrupted' ? undefined : (outcomeOfAttempts({ attempts, expectedStatus }) ?? 'blocked');
      const report: TestReport = { id, outcome, failed, retry, durationMs, errors, quarantinedKeys };
      send({ type: 'test-ended', report, requests });
    }
  }
}
