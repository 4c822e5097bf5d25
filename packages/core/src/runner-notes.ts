// What the runners of a shared queue tell each other, and what one of them can conclude from it.

import { maxOf } from './collections.ts';
import type { PacedWorker } from './pass-over.ts';
import { matchesProject } from './suite.ts';

/** Only advice: a note that is wrong or stale can cost time, and never a result. */
export interface RunnerNote {
  /** Those of its `--project`. */
  patterns: readonly string[];
  /** That of its last claim. */
  project?: string;
  /** The projects in which it has left work to others, and so may not come back for more. */
  yielded: string[];
  /** Its time for a test, as a multiple of what history says. */
  pace?: number;
  /** For each of its workers, how long until that is free. */
  busyMs: number[];
}

export type ReadNote = RunnerNote & { ageMs: number };

/** A smaller difference may be chance, or a cold browser. */
const SLOW = 2;

/** A runner that has not been timed yet is taken to be as quick as history. */
const paceOf = (note: RunnerNote): number => note.pace ?? 1;

/** The pace from which a runner is slow beside these. Infinite if there are none. */
export function slowPace(others: readonly RunnerNote[]): number {
  return SLOW / maxOf(others, (note) => 1 / paceOf(note));
}

export function mayRun({ patterns }: RunnerNote, project: string): boolean {
  return patterns.length === 0 || patterns.some((pattern) => matchesProject(pattern, project));
}

/** A worker that is overdue may be as long again, so that nobody waits for ever on a runner that hangs. */
export function workersOf(note: ReadNote): PacedWorker[] {
  return note.busyMs.map((ms) => ({ pace: paceOf(note), busyMs: Math.abs(ms - note.ageMs) }));
}

/**
 * The runner's workers, if work in `project` can be left to them. One that is on another project comes when the
 * run is nearly over, in `leftMs`, and that is worth waiting for only if it is known to be quick.
 */
export function helpersOf(note: ReadNote, project: string, isOnlyProject: boolean, leftMs: number): PacedWorker[] {
  if (note.yielded.includes(project)) return [];
  if (note.project === undefined ? isOnlyProject : note.project === project) return workersOf(note);
  if (note.pace === undefined) return [];
  return workersOf(note).map(({ pace, busyMs }) => ({ pace, busyMs: Math.max(busyMs, leftMs) }));
}
