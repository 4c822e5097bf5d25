// Recent durations, outcomes and causes of failure of each test.

import { at, groupBy, maxOf, sumOf, unique } from '../collections.ts';
import type { Revision } from '../records/manifest.ts';
import type { Attempt, MergedRun, MergedTest, Recording } from '../records/results.ts';

export type PastOutcome = 'passed' | 'failed' | 'flaky' | 'skipped';

/** What a run tested, and where. All samples of one job share one. */
export interface Origin extends Revision {
  /** The job's system, label and tags. */
  environment: string;
}

export interface PastFailure {
  signature: string;
  /** The start of the error's first line. */
  headline: string;
}

/** One run of one test. Its start time identifies it, so a run that is merged twice counts once. */
export interface Sample {
  startedAt: number;
  durationMs: number;
  outcome: PastOutcome;
  hookMs?: number;
  /** Absent in samples of format 1. */
  origin?: Origin;
  /** The failure of the last attempt, or for a flaky run those of all attempts that failed. */
  failures?: PastFailure[];
  /** The time of all attempts that failed. */
  failedMs?: number;
}

export interface TestHistory {
  project: string;
  file: string;
  title: string;
  /** Oldest first. */
  runs: Sample[];
}

/** By test id. */
export type History = ReadonlyMap<string, TestHistory>;

export const HISTORY_LIMITS = {
  runsPerTest: 20,
  /** Runs of other branches that are kept beside a full set of the base's. */
  otherRuns: 7,
  baseBranches: 3,
  tests: 200_000,
  idleDays: 90,
  headlineChars: 120,
} as const;

const DAY_MS = 86_400_000;

export function originOf({ os, tags, manifest }: Recording, revision: Revision): Origin {
  const { branch, commit, base, hasChanges } = revision;
  return { branch, commit, base, hasChanges, environment: [os, manifest?.job?.label ?? [], tags].flat().join(' ') };
}

/** A run with local changes is not its commit's, and so not its branch's either. */
export const isRunOf = (branch: string, run: Sample): boolean =>
  run.origin?.branch === branch && !run.origin.hasChanges;

/** The attempts that a worker took to a result. */
export const attemptsThatRan = ({ attempts }: MergedTest): Attempt[] =>
  attempts.filter(({ status, workerIndex }) => workerIndex >= 0 && status !== 'interrupted');

/** A sample for each test that ran. `origins` has one for each of the run's recordings. */
export function* samplesOf({ tests }: MergedRun, origins: readonly Origin[]): Generator<[id: string, TestHistory]> {
  for (const test of tests) {
    const { sourceId, project, file, titlePath, outcome } = test;
    const ran = attemptsThatRan(test);
    const first = ran[0];
    const last = ran.at(-1);
    if (!first || !last || outcome === 'blocked' || outcome === 'not-run') continue;
    const sample: Sample = {
      startedAt: first.startedAt,
      durationMs: Math.max(0, Math.round(last.durationMs)),
      outcome: outcome === 'quarantined' ? 'failed' : outcome,
      hookMs: first.hookMs ?? 0,
      origin: at(origins, last.recording),
    };
    const failed = outcome === 'passed' ? [] : ran.filter(({ cause }) => cause);
    if (failed.length > 0) {
      sample.failures = failuresOf(outcome === 'flaky' ? failed : failed.slice(-1));
      sample.failedMs = Math.max(0, Math.round(sumOf(failed, ({ durationMs }) => durationMs)));
    }
    yield [sourceId, { project, file, title: titlePath.join(' › '), runs: [sample] }];
  }
}

function failuresOf(attempts: readonly Attempt[]): PastFailure[] {
  return [...groupBy(attempts, ({ cause }) => cause?.signature ?? '')].map(([signature, [{ headline = '' }]]) => ({
    signature,
    headline: headline.slice(0, HISTORY_LIMITS.headlineChars),
  }));
}

/** Each base branch keeps its own newest runs, which no number of runs on other branches can push out. */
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

/** Adds new samples. A sample with a known start time replaces the old one: a re-run can turn failed into flaky. */
export function addToHistory(history: History, recent: Iterable<[id: string, TestHistory]>, nowMs: number): History {
  const updated = new Map(history);
  for (const [id, test] of recent) {
    const earlier =
      updated.get(id)?.runs.filter((run) => !test.runs.some((added) => added.startedAt === run.startedAt)) ?? [];
    updated.set(id, {
      ...test,
      runs: withinLimits(earlier.concat(test.runs).sort((a, b) => a.startedAt - b.startedAt)),
    });
  }
  const lastRunAt = (test: TestHistory): number => test.runs.at(-1)?.startedAt ?? 0;
  // A clock that is far ahead must not make every other test look idle. So a sample from the future does not count as
  // the newest, and a gap that is too long to have come about run by run is put down to a clock, and forgets nothing.
  const newest = Math.min(nowMs, maxOf(updated.values(), lastRunAt));
  const idleMs = HISTORY_LIMITS.idleDays * DAY_MS;
  const kept = [...updated].filter(
    ([, test]) => newest - lastRunAt(test) <= idleMs || newest - lastRunAt(test) > 2 * idleMs,
  );
  return new Map(kept.sort(([, a], [, b]) => lastRunAt(b) - lastRunAt(a)).slice(0, HISTORY_LIMITS.tests));
}
