// Tracks a test's duration as a series of levels. A level is the median duration over a stretch of runs, and a new one
// starts when the duration shifts for good. Levels show when a test got slower. They also let jobs that read the
// history at different times plan by the same durations: each job ignores the levels written after a time that all jobs
// agree on.

import { at, median } from '../collections.ts';
import { DAY_MS, HISTORY_LIMITS, isBaseRun, type Level, type Sample, type TestHistory } from './history.ts';

/**
 * A new level starts after `runs` runs in a row that are all slower, or all quicker, than the old level by `factor`.
 */
const SHIFTS = [
  { runs: 3, factor: 2 },
  { runs: 5, factor: 1.25 },
];
/** A smaller difference is noise, however short the test is. */
const NOISE_MS = 50;
/**
 * The cutoff for old levels advances in steps of this length, so that a write hardly ever deletes a level that a
 * running pipeline plans by.
 */
const PRUNING_STEP_MS = 30 * DAY_MS;

function levelOf(runs: readonly Sample[], writtenAt: number): Level {
  const { startedAt: beganAt, origin } = at(runs, 0);
  const ms = Math.round(median(runs.map((run) => run.durationMs)) ?? 0);
  const hookMs = Math.round(median(runs.flatMap((run) => run.hookMs || [])) ?? 0);
  return { writtenAt, ms, hookMs, beganAt, commit: origin?.commit };
}

/** Returns the newest runs if they are all clearly slower, or all clearly quicker, than this level. */
function runsThatLeft({ ms, beganAt }: Level, runs: readonly Sample[]): Sample[] | undefined {
  for (const { runs: minRuns, factor } of SHIFTS) {
    const isSlower = (run: Sample): boolean => run.durationMs > ms * factor + NOISE_MS;
    const isQuicker = (run: Sample): boolean => run.durationMs < ms / factor - NOISE_MS;
    for (const differs of [isSlower, isQuicker]) {
      const streak = runs.slice(runs.findLastIndex((run) => !differs(run) || run.startedAt <= beganAt) + 1);
      if (streak.length >= minRuns) return streak;
    }
  }
  return undefined;
}

/**
 * Returns a test's own levels, preceded by the imported levels that began before them. The imported levels get the
 * `writtenAt` of the first own level, or else the current time, so that they change no plan of a running pipeline.
 */
export function joinLevels(
  own: Level[] | undefined,
  imported: Level[] | undefined,
  nowMs: number,
): Level[] | undefined {
  if (!imported) return own;
  const { beganAt = Number.POSITIVE_INFINITY, writtenAt = nowMs } = own?.[0] ?? {};
  const earlier = imported.filter((level) => level.beganAt < beganAt).map((level) => ({ ...level, writtenAt }));
  return [...earlier, ...(own ?? [])].slice(-HISTORY_LIMITS.levelsPerTest);
}

/**
 * Returns the test's levels, with a new one if its newest runs call for that. Levels that were superseded before the
 * time `horizon` may be dropped.
 */
export function updatedLevels(test: TestHistory, nowMs: number, horizon: number): Level[] {
  const cutoff = Math.floor(horizon / PRUNING_STEP_MS) * PRUNING_STEP_MS;
  // A level from the future was written by a wrong clock, and no job would ever use it.
  const plausible = test.levels?.filter(({ writtenAt }) => writtenAt <= nowMs + DAY_MS) ?? [];
  const levels = plausible.filter((_, index) => (plausible[index + 1]?.writtenAt ?? cutoff) >= cutoff);
  const runs = test.runs.filter((run) => isBaseRun(run) && !run.isOutage);
  // A failed run usually lasts as long as a timeout, so its duration counts only for a test that has never passed.
  const passes = runs.filter(({ outcome }) => outcome === 'passed' || outcome === 'flaky');
  const last = levels.at(-1);
  const runsOfNewLevel = last ? runsThatLeft(last, passes) : (passes.length > 0 ? passes : runs).slice(-7);
  return runsOfNewLevel?.length
    ? [...levels, levelOf(runsOfNewLevel, nowMs)].slice(-HISTORY_LIMITS.levelsPerTest)
    : levels;
}

export const levelAt = ({ levels }: TestHistory, time: number): Level | undefined =>
  levels?.findLast(({ writtenAt }) => writtenAt <= time);

export interface Slowdown {
  fromMs: number;
  toMs: number;
  beganAt: number;
  commit?: string;
}

/** Returns the largest rise in the test's duration that began at `since` or later, and that still lasts. */
export function slowdownOf({ levels = [] }: TestHistory, since: number): Slowdown | undefined {
  const toMs = levels.at(-1)?.ms ?? 0;
  const rises = levels.slice(1).flatMap(({ ms, beganAt, commit }, index) => {
    const fromMs = at(levels, index).ms;
    const lasts = levels.slice(index + 1).every((later) => later.ms > fromMs * 1.25 + NOISE_MS);
    return beganAt >= since && lasts ? [{ slowdown: { fromMs, toMs, beganAt, commit }, riseMs: ms - fromMs }] : [];
  });
  return rises.sort((a, b) => b.riseMs - a.riseMs)[0]?.slowdown;
}
