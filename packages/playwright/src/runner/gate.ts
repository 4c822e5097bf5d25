// Keeps a process from running tests that are not its own. Just before Playwright hands a group to a
// worker it reads each test's `expectedStatus`, and passes over a group that is all 'skipped'.
// Such tests come back as results that no worker produced, and those must stay out of the journal.

import type { TestCase, TestResult } from '@playwright/test/reporter';

export class Gate {
  readonly #declined = new Set<TestCase>();
  readonly #withdrawn = new Set<TestCase>();
  readonly #undecided = new Set<TestCase>();

  /** Keeps a test that belongs to another process from running in this one. */
  decline(test: TestCase): void {
    this.#declined.add(test);
    test.expectedStatus = 'skipped';
  }

  /** Leaves the decision on a group until Playwright has a free worker for it. */
  decideAtDispatch(group: readonly TestCase[], isOurs: () => boolean): void {
    const declared = new Map(group.map((test) => [test, test.expectedStatus]));
    const decide = (): void => {
      for (const [test, value] of declared) {
        this.#undecided.delete(test);
        Object.defineProperty(test, 'expectedStatus', { value, writable: true });
      }
      if (!isOurs()) for (const test of group) this.decline(test);
      for (const test of group) if (this.#withdrawn.delete(test)) this.withdraw(test);
    };
    for (const test of group) {
      this.#undecided.add(test);
      Object.defineProperty(test, 'expectedStatus', {
        get() {
          decide();
          return test.expectedStatus;
        },
        set: (status) => declared.set(test, status),
      });
    }
  }

  /** Keeps one of this process's own tests from starting. A worker that already has the test may still run it. */
  withdraw(test: TestCase): void {
    // Reading the status of an undecided test would decide it.
    if (this.#undecided.has(test)) this.#withdrawn.add(test);
    else if (test.expectedStatus !== 'skipped' && test.results.length === 0) {
      this.#withdrawn.add(test);
      test.expectedStatus = 'skipped';
    }
  }

  /** Returns `breach` if a worker has started a declined test: this Playwright version does not obey the gate. */
  classify(test: TestCase, result: TestResult): 'ours' | 'passed-over' | 'breach' {
    const inWorker = result.workerIndex >= 0;
    if (this.#declined.has(test) || this.#undecided.has(test)) return inWorker ? 'breach' : 'passed-over';
    return this.#withdrawn.has(test) && !inWorker ? 'passed-over' : 'ours';
  }
}
