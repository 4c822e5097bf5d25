// Recent durations and outcomes of each test.

import { maxOf } from '../collections.ts';
import type { MergedRun } from '../records/results.ts';

export type PastOutcome = 'passed' | 'failed' | 'flaky' | 'skipped';

/** One run of one test. Its start time identifies it, so a run that is merged twice counts once. */
export type Sample = [startedAt: number, durationMs: number, outcome: PastOutcome, hookMs?: number];

export interface TestHistory {
  project: string;
  file: string;
  title: string;
  /** Oldest first. */
  runs: Sample[];
}

/** By test id. */
export type History = ReadonlyMap<string, TestHistory>;

export const HISTORY_LIMITS = { runsPerTest: 20, tests: 200_000, idleDays: 90 } as const;

const DAY_MS = 86_400_000;

/** A sample for each test that a worker took to a result. */
export function* samplesOf({ tests }: MergedRun): Generator<[id: string, TestHistory]> {
  for (const { sourceId, project, file, titlePath, outcome, attempts } of tests) {
    const ran = attempts.filter(({ status, workerIndex }) => workerIndex >= 0 && status !== 'interrupted');
    const [first, last] = [ran[0], ran.at(-1)];
    if (!first || !last || outcome === 'blocked' || outcome === 'not-run') continue;
    const sample: Sample = [first.startedAt, Math.max(0, Math.round(last.durationMs)), outcome];
    if (first.hookMs) sample.push(first.hookMs);
    yield [sourceId, { project, file, title: titlePath.join(' › '), runs: [sample] }];
  }
}

/** Adds new samples. A sample with a known start time replaces the old one: a re-run can turn failed into flaky. */
export function addToHistory(history: History, recent: Iterable<[id: string, TestHistory]>): History {
  const updated = new Map(history);
  for (const [id, test] of recent) {
    const byStart = new Map([...(updated.get(id)?.runs ?? []), ...test.runs].map((run) => [run[0], run]));
    const runs = [...byStart.values()].sort((a, b) => a[0] - b[0]).slice(-HISTORY_LIMITS.runsPerTest);
    updated.set(id, { ...test, runs });
  }
  const lastRunAt = (test: TestHistory): number => test.runs.at(-1)?.[0] ?? 0;
  const oldest = maxOf(updated.values(), lastRunAt) - HISTORY_LIMITS.idleDays * DAY_MS;
  const kept = [...updated].filter(([, test]) => lastRunAt(test) >= oldest);
  return new Map(kept.sort(([, a], [, b]) => lastRunAt(b) - lastRunAt(a)).slice(0, HISTORY_LIMITS.tests));
}
