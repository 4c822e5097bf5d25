// Adds a run to the history, and keeps the history within its limits.

import { maxOf, median, unique } from '../collections.ts';
import { followMoves, markGone, type SuiteSeen } from './follow.ts';
import {
  DAY_MS,
  HISTORY_LIMITS,
  type History,
  isBaseRun,
  isRunOf,
  type PastRun,
  type PastTests,
  type Sample,
  type TestHistory,
} from './history.ts';
import { joinLevels, updatedLevels } from './levels.ts';
import { recordOf } from './record.ts';

const KEPT_MS = HISTORY_LIMITS.days * DAY_MS;

/**
 * Merges two lists of runs, oldest first. An added run replaces an earlier one with the same start time, because a
 * re-run can turn failed into flaky.
 */
function withRuns<T extends { startedAt: number }>(earlier: readonly T[], added: readonly T[]): T[] {
  const [only] = added;
  if (only && added.length === 1 && earlier.every(({ startedAt }) => startedAt < only.startedAt))
    return [...earlier, only];
  const starts = new Set(added.map(({ startedAt }) => startedAt));
  return [...earlier.filter(({ startedAt }) => !starts.has(startedAt)), ...added].sort(
    (a, b) => a.startedAt - b.startedAt,
  );
}

/**
 * Trims a test's runs to the history's limits. Each base branch keeps its own newest runs, which no number of runs on
 * other branches can push out.
 */
function withinLimits(runs: Sample[]): Sample[] {
  const { runsPerTest, otherRuns, baseBranches } = HISTORY_LIMITS;
  if (runs.length <= runsPerTest) return runs;
  const newest = runs.at(-1)?.origin?.base;
  // Most histories hold only runs of one base branch.
  if (newest !== undefined && runs.every((run) => isRunOf(newest, run))) return runs.slice(-runsPerTest);
  const bases = unique(runs.map((run) => run.origin?.base).reverse())
    .map((base) => runs.filter((run) => base !== undefined && isRunOf(base, run)))
    .filter((baseRuns) => baseRuns.length > 0)
    .slice(0, baseBranches);
  const kept = bases.flatMap((baseRuns) => baseRuns.slice(-runsPerTest));
  const others = runs.filter((run) => !bases.some((baseRuns) => baseRuns.includes(run)));
  return [...kept, ...others.slice(-Math.max(otherRuns, runsPerTest - kept.length))].sort(
    (a, b) => a.startedAt - b.startedAt,
  );
}

/**
 * Returns the time before which old data is dropped. It counts back from the median start of the last few runs, so that
 * one wrong clock cannot move it.
 */
function horizonOf(runs: readonly { startedAt: number }[], nowMs: number): number {
  const starts = runs.slice(-9).map(({ startedAt }) => startedAt);
  return starts.length < 3 ? 0 : Math.min(nowMs, median(starts) ?? 0) - KEPT_MS;
}

export function addSamples(past: PastTests, added: Iterable<[id: string, TestHistory]>, nowMs: number): PastTests {
  const updated = new Map(past);
  for (const [id, test] of added) {
    const old = updated.get(id);
    const runs = withinLimits(withRuns(old?.runs ?? [], test.runs));
    const isBack = (base: string): boolean => test.runs.some((run) => isBaseRun(run) && run.origin?.base === base);
    const goneFrom = (old ?? test).goneFrom?.filter((base) => !old || !isBack(base));
    const { project, file, title, source = old?.source } = test;
    // With its fields named, every test has one shape in V8. Spread copies take several times the time and memory.
    const joined: TestHistory = {
      project,
      file,
      title,
      source,
      goneFrom,
      runs,
      levels: joinLevels(old?.levels, test.levels, nowMs),
    };
    joined.levels = updatedLevels(joined, nowMs, horizonOf(runs, nowMs));
    updated.set(id, joined);
  }
  const lastRunAt = (test: TestHistory): number => test.runs.at(-1)?.startedAt ?? 0;
  // Drop the tests that have not run for a long time. A clock that is far ahead must not make every other test look
  // idle, so `newest` is never in the future. A gap of more than twice the limit is put down to a wrong clock, and
  // drops nothing.
  const newest = Math.min(nowMs, maxOf(updated.values(), lastRunAt));
  const kept = [...updated].filter(
    ([, test]) => newest - lastRunAt(test) <= KEPT_MS || newest - lastRunAt(test) > 2 * KEPT_MS,
  );
  return new Map(kept.sort(([, a], [, b]) => lastRunAt(b) - lastRunAt(a)).slice(0, HISTORY_LIMITS.tests));
}

function addSummaries(earlier: readonly PastRun[], added: readonly PastRun[], nowMs: number): PastRun[] {
  const runs = withRuns(earlier, added);
  const horizon = horizonOf(runs, nowMs);
  return runs.filter(({ startedAt }) => startedAt >= horizon).slice(-HISTORY_LIMITS.runs);
}

/**
 * Adds one run to the history. Only a run of the base branch records that a test has moved or is gone, because any
 * other branch may never be merged.
 */
export function addRun(history: History, seen: SuiteSeen, nowMs: number): History {
  const { samples, summary } = recordOf(seen.run, seen.origins);
  for (const [, test] of samples) test.source = seen.sourceOf(test.file);
  const isOfBase = seen.origins.every((origin) => isBaseRun({ origin }));
  const tests = addSamples(isOfBase ? followMoves(history.tests, seen, nowMs) : history.tests, samples, nowMs);
  if (!summary) return { tests, runs: history.runs };
  return { tests: markGone(tests, seen), runs: addSummaries(history.runs, [summary], nowMs) };
}

/** Adds all that another history holds. Adding the same history twice changes nothing. */
export function addHistory(history: History, other: History, nowMs: number): History {
  return { tests: addSamples(history.tests, other.tests, nowMs), runs: addSummaries(history.runs, other.runs, nowMs) };
}
