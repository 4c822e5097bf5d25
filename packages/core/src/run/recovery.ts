// Decides what a shard runs next after its runner died.

import type { SuiteTest } from '../suite/suite.ts';

/** A test that was running at this many crashes, the last time alone, is their cause. */
export const MOST_STRIKES = 3;
/** Crashes in a row that finished no test and left no suspect. */
const MOST_FRUITLESS_CRASHES = 3;

export type NextPass = { kind: 'run'; tests: SuiteTest[]; alone: boolean } | { kind: 'done' } | { kind: 'give-up' };

export class Recovery {
  readonly #finished = new Set<string>();
  readonly #strikes = new Map<string, number>();
  /** Serial groups that hold a culprit, and so can never get to their end. */
  readonly #abandoned = new Set<string | undefined>();
  #finishedAtLastCrash = 0;
  #fruitless = 0;

  /** A retry of a serial group starts its finished tests again. */
  begin(id: string): void {
    this.#finished.delete(id);
  }

  /** The test has its last result: no retry will follow. */
  finish(id: string): void {
    this.#finished.add(id);
    this.#strikes.delete(id);
  }

  isFinished(id: string): boolean {
    return this.#finished.has(id);
  }

  /** The test has been running at crashes elsewhere, so it runs alone, and one more makes it their cause. */
  suspect(id: string): void {
    this.#strikes.set(id, MOST_STRIKES - 1);
  }

  /** Records a crash, and answers with the tests that are now known to cause crashes. */
  crash(running: readonly SuiteTest[]): SuiteTest[] {
    const progressed = running.length > 0 || this.#finished.size > this.#finishedAtLastCrash;
    this.#fruitless = progressed ? 0 : this.#fruitless + 1;
    this.#finishedAtLastCrash = this.#finished.size;
    for (const { id } of running) this.#strikes.set(id, this.#strikesOf(id) + 1);
    const culprits = running.filter(({ id }) => this.#strikesOf(id) >= MOST_STRIKES);
    for (const { id, serialKey } of culprits) {
      this.#finished.add(id);
      if (serialKey) this.#abandoned.add(serialKey);
    }
    return culprits;
  }

  /** Finished tests keep their results. Only a serial group starts over, as it does when Playwright retries it. */
  next(tests: readonly SuiteTest[]): NextPass {
    const unfinished = tests.filter((test) => !this.#finished.has(test.id) && !this.#abandoned.has(test.serialKey));
    if (unfinished.length === 0) return { kind: 'done' };
    if (this.isHopeless) return { kind: 'give-up' };
    const suspects = unfinished.filter(({ id }) => this.#strikesOf(id) >= MOST_STRIKES - 1);
    const chosen = suspects.length > 0 ? suspects : unfinished;
    const keys = new Set(chosen.map((test) => test.serialKey ?? test.id));
    return {
      kind: 'run',
      tests: tests.filter((test) => keys.has(test.serialKey ?? test.id)),
      alone: suspects.length > 0,
    };
  }

  /** The runner dies again and again, and no test is to blame. */
  get isHopeless(): boolean {
    return this.#fruitless >= MOST_FRUITLESS_CRASHES;
  }

  #strikesOf(id: string): number {
    return this.#strikes.get(id) ?? 0;
  }
}
