// Follows each test of a task from its start to its last result.

import { idsOf } from '../collections.ts';
import { entryFor } from '../quarantine/covering.ts';
import { capKeyOf } from '../quarantine/quarantine.ts';
import { isSettled } from '../select/select.ts';
import { type SuiteTest, toRef } from '../suite/suite.ts';
import type { TestReport } from './progress.ts';
import { noteCause } from './retry-cutoff.ts';
import { anyTestBegan, type Process, type Run, show, type Task } from './state.ts';
import { countFailure } from './stopping.ts';

export function addTests(task: Task, tests: readonly SuiteTest[]): void {
  task.tests = task.tests.merge(tests.map((test) => [test.id, test] as const));
}

export function showAssigned(run: Run, { layout }: Task, tests: Iterable<SuiteTest>): void {
  const timed = [...tests].map((test) => ({ id: test.id, ms: run.plan?.layout.estimates.testMs(test) ?? 0 }));
  show(run, { type: 'assigned', task: layout.name, workers: layout.workers, tests: timed });
}

export function beginTest(run: Run, task: Task, process: Process, id: string): void {
  const test = task.tests.get(id);
  if (!test) return;
  markBegun(run, task);
  // The retry of a serial group starts its finished tests again.
  task.outcomes = task.outcomes.delete(id);
  process.awaitingRetry = process.awaitingRetry.delete(id);
  process.open = process.open.add(id);
  process.running = process.running.add(id);
  show(run, { type: 'test-began', task: task.layout.name, test: toRef(test) });
}

/**
 * Once any test has begun, setup tests included, the teardown projects must run, so their tests are added to the blob.
 */
export function markBegun(run: Run, task: Task): void {
  const teardown = run.tasks.at(-1)?.layout;
  if (teardown?.role === 'teardown' && !anyTestBegan(run))
    run.commands.push({ type: 'add-to-blob', shard: teardown.shard, tests: teardown.tests });
  task.hasBegunTest = true;
}

/**
 * Whether the quarantine mutes this failure during the run. That only keeps it out of the count for `maxFailures` and
 * out of the queue's failed units. The verdict makes the final decision later.
 */
function isMuted(run: Run, test: SuiteTest, report: TestReport): boolean {
  const quarantine = run.plan?.quarantine;
  if (!quarantine || report.outcome !== 'failed' || !quarantine.named.has(test.id)) return false;
  if (!entryFor(quarantine.rules, test, quarantine.rootDir, report)) return false;
  run.muted = run.muted.add(capKeyOf(test));
  return run.muted.size <= quarantine.cap;
}

export function endTest(run: Run, task: Task, given: TestReport): void {
  const test = task.tests.get(given.id);
  const process = task.process;
  if (!test) return;
  const report: TestReport = isMuted(run, test, given) ? { ...given, outcome: 'quarantined' } : given;
  const { id, ...result } = report;
  show(run, { type: 'test-ended', task: task.layout.name, test: toRef(test), ...result });
  if (process) {
    process.running = process.running.delete(id);
    if (report.outcome) process.open = process.open.delete(id);
    else process.awaitingRetry = process.awaitingRetry.set(id, report);
  }
  if (!report.outcome) return;
  task.outcomes = task.outcomes.set(id, report.outcome);
  task.strikes = task.strikes.delete(id);
  if (report.outcome !== 'failed') return;
  noteCause(run, task, test, report.errors);
  countFailure(run, task, test.project);
}

/**
 * Sums up finished tests for the queue: whether none of them fails the run, and which a later attempt may leave out.
 */
export function tally(run: Run, task: Task, tests: readonly SuiteTest[]): { passed: boolean; settled: string[] } {
  const settled = idsOf(tests).filter((id) => isSettled(task.outcomes.get(id), run.plan?.failOnFlakyTests ?? false));
  const mutedCount = tests.filter(({ id }) => task.outcomes.get(id) === 'quarantined').length;
  return { passed: settled.length + mutedCount === tests.length, settled };
}
