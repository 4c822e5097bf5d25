// Which unit a slow runner takes: the first that it can finish without holding up the run.

import { maxOf, minBy, sumOf } from './collections.ts';

export interface PacedWorker {
  /** Its time for a unit, as a multiple of the unit's estimate. */
  pace: number;
  /** How long until it is free. */
  busyMs: number;
}

export interface WaitingUnit {
  ms: number;
  /** The runner's pass has gone by it. */
  isBehind: boolean;
}

/** What a further Playwright process costs, with its worker and browser. */
const RESTART_MS = 3000;

/** How long the run would still take if the work that waits could be divided at will. */
export function timeLeftMs(waitingMs: number, workers: readonly PacedWorker[]): number {
  const workMs = waitingMs + sumOf(workers, ({ busyMs, pace }) => busyMs / pace);
  const speed = sumOf(workers, ({ pace }) => 1 / pace);
  return Math.max(
    workMs / speed,
    maxOf(workers, ({ busyMs }) => busyMs),
  );
}

/**
 * Passes over a unit that would outlast the run here, and that one of `helpers` would finish sooner. Each of
 * them is left one unit at most: a pace is a guess, and a wrong one must not pile long work on one worker.
 */
export function firstThatFits<Unit extends WaitingUnit>(
  line: readonly Unit[],
  pace: number,
  helpers: readonly PacedWorker[],
  leftMs: number,
): Unit | undefined {
  const unspoken = [...helpers];
  for (const unit of line) {
    const endOn = (worker: PacedWorker): number => worker.busyMs + worker.pace * unit.ms;
    const ownEndMs = endOn({ pace, busyMs: unit.isBehind ? RESTART_MS : 0 });
    if (unspoken.length === 0 || (!unit.isBehind && ownEndMs <= leftMs)) return unit;
    const best = minBy(unspoken, endOn);
    if (ownEndMs <= endOn(best)) return unit;
    unspoken.splice(unspoken.indexOf(best), 1);
  }
  return undefined;
}
