// The tests that a lane has taken on, and what has become of each. It outlasts the lane's passes.

import type { Estimates } from '@shardwright/core/history/estimates';
import type { Outcome } from '@shardwright/core/records/results';
import type { Exhausted } from '@shardwright/core/run/failure-budget';
import type { TestReport } from '@shardwright/core/run/progress';
import { type NextPass, Recovery } from '@shardwright/core/run/recovery';
import { type SuiteTest, toRef } from '@shardwright/core/suite/suite';
import type { RunContext } from './run-context.ts';
import type { ShardJournal } from './shard-journal.ts';

export interface LaneIdentity {
  /** What the display calls the lane. */
  name: string;
  journal: ShardJournal;
  /** How many tests it runs at once. */
  workers: number;
  estimates: Estimates;
}

export class Worklist {
  readonly lane: LaneIdentity;
  readonly recovery: Recovery = new Recovery();
  readonly failedProjects: Set<string> = new Set();
  /** The tests of the current pass that have no last result yet. */
  readonly open: Set<string> = new Set();
  readonly running: Set<string> = new Set();
  onFinished: (id: string) => void = () => {};
  readonly #context: RunContext;
  readonly #tests = new Map<string, SuiteTest>();
  /** Every test that was begun. Without an outcome, it has no last result. */
  readonly #outcomes = new Map<string, Outcome | undefined>();
  /** Skipped for a failure before them, and waiting for a retry that may not come. */
  readonly #passedOver = new Map<string, TestReport>();

  constructor(context: RunContext, lane: LaneIdentity, tests: readonly SuiteTest[]) {
    this.#context = context;
    this.lane = lane;
    this.add(tests);
  }

  get tests(): SuiteTest[] {
    return [...this.#tests.values()];
  }

  get hasResults(): boolean {
    return this.#outcomes.size > 0;
  }

  /** Whether every test came to a last result. */
  get isComplete(): boolean {
    return this.recovery.next(this.tests).kind === 'done';
  }

  outcomeOf(id: string): Outcome | undefined {
    return this.#outcomes.get(id);
  }

  add(tests: readonly SuiteTest[]): void {
    const { name, workers, estimates } = this.lane;
    for (const test of tests) this.#tests.set(test.id, test);
    this.#context.emit({
      type: 'assigned',
      lane: name,
      workers,
      tests: tests.map((test) => ({ id: test.id, ms: estimates.testMs(test) })),
    });
  }

  next(): NextPass {
    return this.recovery.next(this.tests.filter((test) => !this.#context.withheld.has(test.project)));
  }

  began(id: string): void {
    const test = this.#tests.get(id);
    this.recovery.begin(id);
    this.#outcomes.set(id, undefined);
    this.#passedOver.delete(id);
    for (const set of [this.open, this.running]) set.add(id);
    if (test) this.#context.emit({ type: 'test-began', lane: this.lane.name, test: toRef(test) });
  }

  async ended(report: TestReport): Promise<Exhausted | undefined> {
    const { id, ...result } = report;
    const test = this.#tests.get(id);
    if (!test) return undefined;
    this.running.delete(id);
    this.#context.emit({ type: 'test-ended', lane: this.lane.name, test: toRef(test), ...result });
    if (!report.outcome) {
      this.#passedOver.set(id, report);
      return undefined;
    }
    this.open.delete(id);
    this.recovery.finish(id);
    this.#outcomes.set(id, report.outcome);
    if (report.outcome === 'failed') this.failedProjects.add(test.project);
    // The failure is counted first, so that no runner finds the work done and its project not yet withheld.
    const exhausted = report.outcome === 'failed' ? await this.#context.countFailure(test.project) : undefined;
    this.onFinished(id);
    return exhausted;
  }

  /** The pass has ended in good order, so the retries that tests were waiting for will not come. */
  async endPass(): Promise<void> {
    const waiting = [...this.#passedOver.values()];
    this.#passedOver.clear();
    for (const report of waiting) await this.ended({ ...report, outcome: report.failed ? 'failed' : 'blocked' });
  }

  /** The pass has died. Answers with the tests that are now known to cause that. */
  crash(unheardOf: readonly string[] = []): SuiteTest[] {
    const suspects = [...new Set([...this.running, ...unheardOf.filter((id) => this.open.has(id))])];
    this.running.clear();
    this.#passedOver.clear();
    for (const id of suspects) this.#outcomes.set(id, undefined);
    return this.recovery.crash(suspects.flatMap((id) => this.#tests.get(id) ?? []));
  }

  /** Gives a failure to a test that cannot report one itself, and skips the rest of its serial group. */
  async blame(test: SuiteTest, message: string): Promise<void> {
    const errors = [{ message: `Error: ${message}` }];
    const isStranded = ({ id, serialKey }: SuiteTest): boolean =>
      serialKey === test.serialKey && id !== test.id && !this.recovery.isFinished(id);
    const stranded = test.serialKey ? this.tests.filter(isStranded) : [];
    this.lane.journal.note((writer) => {
      writer.appendResult(test.id, 'failed', errors);
      for (const { id } of stranded) writer.appendResult(id, 'skipped');
    });
    await this.ended({ id: test.id, outcome: 'failed', failed: true, retry: 0, durationMs: 0, errors });
    for (const { id } of stranded)
      await this.ended({ id, outcome: 'blocked', failed: false, retry: 0, durationMs: 0, errors: [] });
  }
}
