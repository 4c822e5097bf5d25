// Forecasts how long a run would take with one change. The planner's search is too slow to run for dozens of changes,
// so this gives the longest work to the worker that is free first. That comes within a percent or two of the search.

import { at, groupBy, maxOf, range, sumOf } from '../collections.ts';
import { makespan } from '../plan/cost.ts';
import { SATURATED } from './load.ts';
import type { JobWork, RowWork, WorkUnit } from './work.ts';

export interface Change {
  removedMs?: ReadonlyMap<WorkUnit, number>;
  /** The tests of these files run in parallel. */
  parallelFiles?: ReadonlySet<string>;
  /** What each job no longer does before its first test. */
  skips?: 'setupMs' | 'serversMs';
  /** The workers of each job. */
  workers?: number;
  shardsOf?(row: RowWork): number;
  isBalanced?: boolean;
}

export interface Forecast {
  /** The time of the slowest job, if all start together. */
  waitMs: number;
  /** The time of all jobs, added up. */
  machineMs: number;
}

/** A piece of work that one worker runs without a break. */
interface Piece {
  job: number;
  tests: number;
  ms: number;
}

/** Beyond this many pieces for each worker, the shorter ones only fill the holes that the longer ones leave. */
const PIECES_THAT_MATTER = 10;

function piecesOf(unit: WorkUnit, workers: number, { removedMs, parallelFiles }: Change): Piece[] {
  const { job, testsMs, hooksMs } = unit;
  if (!parallelFiles?.has(unit.file))
    return [{ job, tests: testsMs.size, ms: Math.max(0, unit.ms - (removedMs?.get(unit) ?? 0)) }];
  return [...testsMs.values()].map((ms, index) => ({ job, tests: 1, ms: ms + (index < workers ? hooksMs : 0) }));
}

/** How much longer work takes when it must queue for one of `cores` that are busy for the share `cpu` of the time. */
const queueing = (cpu: number, cores: number): number => 1 / (1 - Math.min(cpu, SATURATED) ** Math.max(1, cores));

/** The factor by which tests slow down or speed up when another number of them shares the machine at once. */
function slowdownOf({ load, busyWorkers }: JobWork, newBusyWorkers: number): number {
  if (!load || busyWorkers === 0) return 1;
  const { cpu, cores } = load;
  // A test that runs alone is as quick as it gets.
  const growth = Math.max(1, newBusyWorkers) / Math.max(1, busyWorkers);
  if (cpu >= SATURATED) return growth;
  const shareOnCpu = Math.min(1, (cpu * cores) / busyWorkers);
  // A test queues only behind the work of the other workers.
  const timeWith = (workers: number): number =>
    1 - shareOnCpu + shareOnCpu * queueing((cpu / busyWorkers) * Math.max(0, workers - 1), cores);
  return Math.max(timeWith(newBusyWorkers) / timeWith(busyWorkers), cpu * growth);
}

/** Returns the job's whole time, if its tests add up to `workMs` and the last of them ends after `testsMs`. */
function jobMs(job: JobWork, workMs: number, testsMs: number, { skips, workers = job.workers }: Change): number {
  const skippedMs = skips && (skips === 'setupMs' || job.servers) ? job[skips] : 0;
  // A browser's start takes a whole core.
  const crowding = (count: number): number => Math.max(1, count / (job.load?.cores ?? Number.POSITIVE_INFINITY));
  const browserMs = (job.browserStartMs * crowding(workers)) / crowding(job.workers);
  const browsersEndMs = job.leadMs + browserMs + testsMs * slowdownOf(job, workMs / Math.max(1, testsMs));
  return Math.max(browsersEndMs, job.apiMs) - skippedMs + job.tailMs;
}

function balancedMs(pieces: readonly Piece[], workers: number): number {
  const longestFirst = Float64Array.from(pieces, ({ ms }) => ms)
    .sort()
    .reverse();
  const longMs = makespan([...longestFirst.subarray(0, PIECES_THAT_MATTER * workers)], workers);
  return Math.max(longMs, sumOf(pieces, ({ ms }) => ms) / workers);
}

/** As Playwright does, this cuts the list of tests into equal parts, and a piece goes where its first test falls. */
function splitByCount(pieces: readonly Piece[], shards: number): Piece[] {
  const size = sumOf(pieces, ({ tests }) => tests) / shards;
  let before = 0;
  return pieces.map((piece) => {
    const job = Math.floor(before / size);
    before += piece.tests;
    return { ...piece, job };
  });
}

function jobTimesOf(row: RowWork, change: Change): number[] {
  const shards = change.shardsOf?.(row) ?? row.jobs.length;
  const jobs = range(shards).map((index) => at(row.jobs, index % row.jobs.length));
  const workersOf = ({ workers }: JobWork): number => change.workers ?? workers;
  const workers = sumOf(jobs, workersOf);
  const pieces = row.units.flatMap((unit) => piecesOf(unit, workers, change));
  if (row.isBalanced || change.isBalanced) {
    const testsMs = balancedMs(pieces, workers);
    const workMs = sumOf(pieces, ({ ms }) => ms);
    return jobs.map((job) => jobMs(job, (workMs * workersOf(job)) / workers, testsMs, change));
  }
  const isSplitAnew = shards !== row.jobs.length || pieces.length !== row.units.length;
  const byJob = groupBy(isSplitAnew ? splitByCount(pieces, shards) : pieces, ({ job }) => job);
  return jobs.map((job, index) => {
    const durations = (byJob.get(index) ?? []).map(({ ms }) => ms);
    return jobMs(job, sumOf(durations, Number), makespan(durations, workersOf(job)), change);
  });
}

export function forecast(rows: readonly RowWork[], change: Change = {}): Forecast {
  const times = rows.flatMap((row) => jobTimesOf(row, change));
  return { waitMs: maxOf(times, Number), machineMs: sumOf(times, Number) };
}
