// The short files that a runner of a shared queue starts with, so that it knows its pace before it takes long work.

import { at, groupBy, maxOf, sumOf } from './collections.ts';
import type { Estimates } from './estimates.ts';
import { LEAST_TIMED_MS } from './pace.ts';
import type { SuiteProject, SuiteTest } from './suite.ts';

/** An opener holds up the project's longest unit, by at most this share of that unit's time. */
const MOST_DELAY = 0.02;

/**
 * `tests` are the project's, in the queue's order. Runners are dealt different files as far as those go,
 * with a unit for each worker: one that had none would take long work blindly.
 */
export function openersOf(
  project: SuiteProject,
  tests: readonly SuiteTest[],
  estimates: Estimates,
  runner: { index: number; workers: number },
): Set<string> {
  // Such a project is claimed whole, by the id of its first test, which must be the same on every runner.
  if (project.exclusive) return new Set();
  const msOf = (some: readonly SuiteTest[]): number => sumOf(some, estimates.testMs);
  const mostMs = MOST_DELAY * maxOf(groupBy(tests, (test) => test.unit).values(), msOf);
  // Playwright dispatches by kind of worker first, so a file of another kind would bring others forward with it.
  const isPlain = (test: SuiteTest): boolean =>
    test.workerKind === at(tests, 0).workerKind && test.locks.length === 0 && !test.hasHooks && estimates.knows(test);
  const files = [...groupBy(tests, (test) => test.file).values()]
    .filter((own) => own.every(isPlain) && msOf(own) >= LEAST_TIMED_MS && msOf(own) <= mostMs)
    .sort((a, b) => msOf(a) - msOf(b));

  const hands: Set<string>[] = [];
  let hand: SuiteTest[] = [];
  for (const own of files) {
    hand.push(...own);
    if (new Set(hand.map((test) => test.unit)).size < runner.workers) continue;
    hands.push(new Set(hand.map((test) => test.id)));
    hand = [];
  }
  return hands.length > 0 ? at(hands, runner.index % hands.length) : new Set();
}
