// How long each test is likely to take, from history.

import { getOrCreate, median } from '../collections.ts';
import type { SuiteTest } from '../suite/suite.ts';
import type { PastTests, TestHistory } from './history.ts';
import { levelAt } from './levels.ts';
import { findMoves } from './moves.ts';

export interface Estimates {
  /** `count` means that history knows none of the tests, so each one weighs the same. */
  basis: 'history' | 'count';
  /** How many of the tests that will run have no duration in the history. */
  unknownTests: number;
  testMs(test: SuiteTest): number;
  /** What the `beforeAll` and `afterAll` hooks around a test cost each time they run. */
  hookMs(test: SuiteTest): number;
}

interface Duration {
  ms: number;
  hookMs: number;
}

/**
 * Jobs plan by a shared history as it was this long before the commit under test. Any write that old has landed by the
 * time the commit is tested, even if clocks differ a little.
 */
export const SETTLING_MS: number = 10 * 60_000;

export const HISTORY_TOO_NEW =
  'Jobs split this commit by test count. They read the history as it was ten minutes before the commit was made, and it had none of these tests then.';

const UNKNOWN_TEST_MS = 1000;
/**
 * A test's typical duration is the median of this many runs. A real slowdown then shows after four runs, and three
 * outliers change nothing.
 */
const RECENT_RUNS = 7;

const fileKey = (test: { project: string; file: string }): string => `${test.project}\0${test.file}`;

export function typicalDuration(test: TestHistory): Duration | undefined {
  const runs = test.runs.filter(({ isOutage }) => !isOutage).slice(-RECENT_RUNS);
  const ms = median(runs.map((run) => run.durationMs));
  return ms === undefined ? undefined : { ms, hookMs: median(runs.flatMap((run) => run.hookMs || [])) ?? 0 };
}

/** Returns the known durations by test id. A test that has moved gets the duration that it had under its old id. */
function durationsOf(tests: readonly SuiteTest[], history: PastTests, asOf?: number): Map<string, Duration> {
  const known = [...history].flatMap(([id, past]) => {
    const duration = asOf === undefined ? typicalDuration(past) : levelAt(past, asOf);
    return duration ? [{ id, project: past.project, file: past.file, title: past.title, duration }] : [];
  });
  const durations = new Map<string, Duration>(known.map(({ id, duration }) => [id, duration]));
  if (known.length === 0 || tests.every(({ id }) => durations.has(id))) return durations;
  const listed = tests.map(({ id, project, file, titlePath }) => ({ id, project, file, title: titlePath.join(' › ') }));
  for (const [id, oldId] of findMoves(known, listed)) durations.set(id, durations.get(oldId) as Duration);
  return durations;
}

/**
 * A test that history does not know borrows the median of its file, then of its project, then of the suite. With
 * `asOf`, only what had been written by that time counts, so that later runs cannot change the answer.
 */
export function estimate(tests: readonly SuiteTest[], history: PastTests, asOf?: number): Estimates {
  const durations = durationsOf(tests, history, asOf);
  const knownMs = new Map<string, number>();
  const peers = new Map<string | undefined, number[]>();
  const hooks = new Map<string, number>();
  for (const test of tests) {
    const duration = durations.get(test.id);
    if (!duration || test.skipped) continue;
    knownMs.set(test.id, duration.ms);
    for (const key of [fileKey(test), test.project, undefined]) getOrCreate(peers, key, () => []).push(duration.ms);
    // Only the first and last test of a group see its hooks, so the file's cost is the most that any test saw.
    hooks.set(fileKey(test), Math.max(duration.hookMs, hooks.get(fileKey(test)) ?? 0));
  }
  const typical = new Map([...peers].map(([key, values]) => [key, median(values)]));
  const borrowed = (test: SuiteTest): number =>
    typical.get(fileKey(test)) ?? typical.get(test.project) ?? typical.get(undefined) ?? UNKNOWN_TEST_MS;
  return {
    basis: knownMs.size > 0 ? 'history' : 'count',
    unknownTests: tests.filter(({ skipped }) => !skipped).length - knownMs.size,
    testMs: (test) => (test.skipped ? 0 : Math.max(1, Math.round(knownMs.get(test.id) ?? borrowed(test)))),
    hookMs: (test) => (test.hasHooks && !test.skipped ? Math.round(hooks.get(fileKey(test)) ?? 0) : 0),
  };
}
