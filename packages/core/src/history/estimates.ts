// How long each test is likely to take, from history.

import { getOrCreate, median } from '../collections.ts';
import type { SuiteTest } from '../suite/suite.ts';
import type { History, TestHistory } from './history.ts';

export interface Estimates {
  /** `count` means that history knows none of the tests, so each one weighs the same. */
  basis: 'history' | 'count';
  testMs(test: SuiteTest): number;
  /** What the `beforeAll` and `afterAll` hooks around a test cost each time they run. */
  hookMs(test: SuiteTest): number;
}

const UNKNOWN_TEST_MS = 1000;
/** Few enough that a test which became slow is known after four runs, and enough to outvote three outliers. */
const RECENT_RUNS = 7;

const fileKey = (test: { project: string; file: string }): string => `${test.project}\0${test.file}`;

export function typicalMs(test: TestHistory): number | undefined {
  return median(test.runs.slice(-RECENT_RUNS).map((run) => run.durationMs));
}

/** A test that history does not know borrows the median of its file, then of its project, then of the suite. */
export function estimate(tests: readonly SuiteTest[], history: History): Estimates {
  const knownMs = new Map<string, number>();
  const peers = new Map<string | undefined, number[]>();
  const hooks = new Map<string, number>();
  for (const test of tests) {
    const past = history.get(test.id);
    const ms = past && typicalMs(past);
    if (!past || ms === undefined || test.skipped) continue;
    knownMs.set(test.id, ms);
    for (const key of [fileKey(test), test.project, undefined]) getOrCreate(peers, key, () => []).push(ms);
    // Only the first and last test of a group see its hooks, so the file's cost is the most that any test saw.
    const hookMs = median(past.runs.slice(-RECENT_RUNS).flatMap((run) => run.hookMs || [])) ?? 0;
    hooks.set(fileKey(test), Math.max(hookMs, hooks.get(fileKey(test)) ?? 0));
  }
  const typical = new Map([...peers].map(([key, values]) => [key, median(values)]));
  const borrowed = (test: SuiteTest): number =>
    typical.get(fileKey(test)) ?? typical.get(test.project) ?? typical.get(undefined) ?? UNKNOWN_TEST_MS;
  return {
    basis: knownMs.size > 0 ? 'history' : 'count',
    testMs: (test) => (test.skipped ? 0 : Math.max(1, Math.round(knownMs.get(test.id) ?? borrowed(test)))),
    hookMs: (test) => (test.hasHooks && !test.skipped ? Math.round(hooks.get(fileKey(test)) ?? 0) : 0),
  };
}
