// Rebuilds the work of one row (one choice of tests in one environment) from what its jobs recorded, so that the
// profile can forecast how long the row would take after a change.

import { at, getOrCreate, groupBy, maxOf, median, minBy, sumOf } from '../collections.ts';
import type { RecordedTest, Recording } from '../records/results.ts';
import { formatPlace, type Place } from './costs.ts';
import { serversTitle } from './gaps.ts';
import { type AttemptSpan, type LaidOutJob, periodOf } from './lanes.ts';
import { type Load, loadDuring } from './load.ts';

/** Tests that had to run together, in order. */
export interface WorkUnit {
  file: string;
  /** The index of the job that ran it. */
  job: number;
  ms: number;
  /** The time of each of its tests, with its retries. */
  testsMs: Map<RecordedTest, number>;
  /** The time of its `beforeAll` and `afterAll` hooks, which each worker would pay again if it were split. */
  hooksMs: number;
}

export interface JobWork {
  workers: number;
  /** The time from the job's start to its first test outside the setup projects. */
  leadMs: number;
  /** The part of `leadMs` in which setup projects ran. */
  setupMs: number;
  setupProjects: string[];
  setupTests: number;
  /** The part of `leadMs` in which the web servers started, the global setup ran and the tests loaded. */
  serversMs: number;
  /** Names what the job started in `serversMs`, such as `the web server and the global setup`. */
  servers?: string;
  browserStartMs: number;
  /** The time from the job's start to the end of its last API test. */
  apiMs: number;
  /** The time from the job's last test to its end, which includes its teardown projects. */
  tailMs: number;
  realMs: number;
  /** The machine's CPU and memory load while the job's tests ran. */
  load?: Load;
  /** The average number of workers that were busy while the job's tests ran. */
  busyWorkers: number;
}

/** Time that one change to the code would save, such as removing a sleep, over all tests that spend it. */
export interface Removable {
  place: Place;
  /** How many test attempts spend this time. */
  tests: number;
  ms: number;
  msByUnit: Map<WorkUnit, number>;
}

export interface RowWork {
  jobs: JobWork[];
  /** The units in the order in which they started, job by job. */
  units: WorkUnit[];
  /**
   * True if the work was spread by duration or by a queue, which keeps the workers even after any change. False if it
   * was split by test count.
   */
  isBalanced: boolean;
  /** True for a run on one machine, whose shards share its cores. */
  isLocal: boolean;
  /** True if the blobs are those of plain Playwright. */
  isPlain: boolean;
}

/**
 * The time that could be saved, keyed by kind and source line: sleeps, repeats of hooks and fixtures, and retried
 * attempts of flaky tests.
 */
export type Removables = Map<string, Removable>;

const mainSpansOf = ({ lanes }: LaidOutJob): AttemptSpan[] =>
  lanes.flatMap(({ spans }) => spans.filter(({ isSetup }) => !isSetup)).sort((a, b) => a.from - b.from);

const browserStartMs = ({ attempt: { time } }: AttemptSpan): number =>
  time?.browserStart ? time.browserStart[1] - time.browserStart[0] : 0;

const fileKey = ({ project, file }: RecordedTest): string => `${project}\0${file}`;

/**
 * Returns the keys of the files whose tests ran in several shards or at the same time. A blob of plain Playwright does
 * not say which tests must run together, so every other file is assumed to run as one unit.
 */
function filesRunInParallel(spans: readonly AttemptSpan[]): Set<string> {
  const isParallel = (ofFile: AttemptSpan[]): boolean =>
    ofFile.some(({ from, recording }, index) => {
      const previous = ofFile[index - 1];
      return previous !== undefined && (previous.recording !== recording || from < previous.to);
    });
  const files = [...groupBy(spans, ({ test }) => fileKey(test))];
  return new Set(files.filter(([, ofFile]) => isParallel(ofFile)).map(([key]) => key));
}

function unitKeysIn(recordings: readonly Recording[], spans: readonly AttemptSpan[]): (test: RecordedTest) => unknown {
  const known = new Map(
    recordings.flatMap(
      ({ manifest }) => manifest?.tests.map((id, index) => [id, manifest.units[index]] as const) ?? [],
    ),
  );
  const parallelFiles = known.size > 0 ? new Set() : filesRunInParallel(spans);
  return (test) => known.get(test.id) ?? (parallelFiles.has(fileKey(test)) ? test : fileKey(test));
}

function jobWorkOf(job: LaidOutJob, main: readonly AttemptSpan[], workMs: number): JobWork {
  const { startUp, machine } = job;
  const tests = periodOf(main) ?? periodOf(job.api) ?? { from: startUp?.loadedAt ?? job.to, to: job.to };
  const setup = job.lanes.flatMap(({ spans }) => spans.filter(({ isSetup, to }) => isSetup && to <= tests.from));
  const apiEnd = periodOf(job.api)?.to ?? job.from;
  const firstSpans = job.lanes.flatMap(({ spans }) => spans.find(({ isSetup }) => !isSetup) ?? []);
  const browserMs = median(firstSpans.map(browserStartMs)) ?? 0;
  return {
    workers: Math.max(1, job.lanes.length),
    leadMs: tests.from - job.from,
    setupMs: tests.from - (periodOf(setup)?.from ?? tests.from),
    setupProjects: [...new Set(setup.map(({ test }) => test.project))],
    setupTests: new Set(setup.map(({ test }) => test)).size,
    serversMs: startUp ? startUp.loadedAt - startUp.configuredAt : 0,
    servers: startUp && serversTitle(startUp),
    browserStartMs: browserMs,
    apiMs: apiEnd - job.from,
    tailMs: job.to - Math.max(tests.to, apiEnd),
    realMs: job.to - job.from,
    load: machine && loadDuring(machine, tests),
    busyWorkers: workMs / Math.max(1, tests.to - tests.from - browserMs),
  };
}

/**
 * Returns the worker time that each of one worker's attempts cost. That includes the pause after the attempt, and the
 * start of the next worker and browser, which a failure or a change of project makes necessary.
 */
function workerTimesIn(spans: readonly AttemptSpan[], usualRestartMs: number): [AttemptSpan, number][] {
  return spans.map((span, index) => {
    const next = spans[index + 1];
    const pauseMs = next ? Math.min(next.from - span.to, 2 * usualRestartMs) + browserStartMs(next) : 0;
    return [span, span.to - span.from - browserStartMs(span) + pauseMs];
  });
}

/**
 * Returns the median pause before a new worker's first test, or between any two tests if no worker restarted. A much
 * longer pause means that the worker was waiting for work.
 */
function usualRestartMsIn(lanes: readonly AttemptSpan[][]): number {
  const pauses = lanes.flatMap((spans) =>
    spans.slice(1).map(({ from, attempt }, index) => ({
      ms: from - at(spans, index).to,
      isRestart: attempt.workerIndex !== at(spans, index).attempt.workerIndex,
    })),
  );
  const restarts = pauses.filter(({ isRestart }) => isRestart);
  return Math.max(50, median((restarts.length > 0 ? restarts : pauses).map(({ ms }) => ms)) ?? 0);
}

const isFlaky = ({ attempts, expectedStatus }: RecordedTest): boolean =>
  attempts.at(-1)?.status === expectedStatus && attempts.some(({ cause }) => cause !== undefined);

function addRemovable(removables: Removables, place: Place, unit: WorkUnit, ms: number, tests = 1): void {
  const key = `${place.kind} ${formatPlace(place)} ${place.kind === 'sleep' ? '' : place.title}`;
  const removable = getOrCreate(removables, key, () => ({ place, tests: 0, ms: 0, msByUnit: new Map() }));
  removable.tests += tests;
  removable.ms += ms;
  removable.msByUnit.set(unit, ms + (removable.msByUnit.get(unit) ?? 0));
}

/**
 * Adds an attempt's sleeps, hooks and fixtures to `removables`. A fixture's first run in each worker, and a hook's
 * first run for each file in each worker, add no time, because sharing would not save those.
 */
function addSleepsAndSetups(
  removables: Removables,
  span: AttemptSpan,
  unit: WorkUnit,
  seen: Map<Place, Set<string>>,
): void {
  for (const [place, ms] of span.attempt.time?.parts ?? []) {
    const scope = `${span.attempt.workerIndex} ${place.kind === 'hook' ? span.test.file : ''}`;
    const scopes = getOrCreate(seen, place, () => new Set());
    const savedMs = place.kind === 'sleep' || scopes.has(scope) ? ms : 0;
    // A test counts once, by its last attempt.
    addRemovable(removables, place, unit, savedMs, span.attempt.time?.isRetried ? 0 : 1);
    scopes.add(scope);
  }
}

/**
 * Adds a retried attempt of a flaky test to `removables`. A flaky test also makes the other tests of its serial group
 * run again, so their retried attempts count as that test's.
 */
function addRetry(removables: Removables, { test }: AttemptSpan, unit: WorkUnit, ms: number): void {
  const hasFailed = test.attempts.some(({ cause }) => cause !== undefined);
  const flaky = (hasFailed ? [test] : [...unit.testsMs.keys()]).find(isFlaky);
  if (!flaky) return;
  const { file, line, titlePath } = flaky;
  addRemovable(removables, { kind: 'retry', title: titlePath.join(' › '), file, line }, unit, ms);
}

/**
 * Gives every runner of a queue the same `leadMs`, averaged over all workers. The runners end together, so one that
 * starts late delays them all.
 */
function withSharedLead(jobs: readonly LaidOutJob[], work: readonly JobWork[]): JobWork[] {
  const startedAt = minBy(jobs, ({ from }) => from).from;
  const lostMs = sumOf(work.entries(), ([index, one]) => one.workers * (at(jobs, index).from - startedAt + one.leadMs));
  const leadMs = lostMs / sumOf(work, ({ workers }) => workers);
  return work.map((one) => ({ ...one, leadMs }));
}

/**
 * Rebuilds the work of one row, and adds to `removables`. All rows of a run share that map, because one change to the
 * code affects them all.
 */
export function rowWorkOf(jobs: readonly LaidOutJob[], removables: Removables): RowWork {
  const recordings = jobs.flatMap((job) => job.recordings);
  const main = jobs.map(mainSpansOf);
  const keyOf = unitKeysIn(recordings, main.flat());
  const units = new Map<unknown, WorkUnit>();
  const work: JobWork[] = [];
  for (const [index, job] of jobs.entries()) {
    const unitOf = ({ test }: AttemptSpan): WorkUnit =>
      getOrCreate(units, keyOf(test), () => ({ file: test.file, job: index, ms: 0, testsMs: new Map(), hooksMs: 0 }));
    for (const span of at(main, index)) unitOf(span).testsMs.set(span.test, 0);
    const lanes = job.lanes.map(({ spans }) => spans.filter(({ isSetup }) => !isSetup));
    const restartMs = usualRestartMsIn(lanes);
    const seen = new Map<Place, Set<string>>();
    const workerTimes = lanes.flatMap((spans) => workerTimesIn(spans, restartMs));
    work.push(
      jobWorkOf(
        job,
        at(main, index),
        sumOf(workerTimes, ([, ms]) => ms),
      ),
    );
    for (const [span, ms] of workerTimes) {
      const unit = unitOf(span);
      const hooksMs = Math.min(ms, span.attempt.hookMs ?? 0);
      unit.ms += ms;
      unit.hooksMs += hooksMs;
      unit.testsMs.set(span.test, ms - hooksMs + (unit.testsMs.get(span.test) ?? 0));
      addSleepsAndSetups(removables, span, unit, seen);
      if (span.attempt.time?.isRetried) addRetry(removables, span, unit, ms);
    }
  }
  const { manifest } = at(recordings, 0);
  const isQueue = manifest?.kind === 'queue';
  return {
    jobs: isQueue ? withSharedLead(jobs, work) : work,
    units: [...units.values()],
    isBalanced: isQueue || recordings.some((one) => one.manifest?.plan?.predictedMs !== undefined),
    isLocal: manifest?.kind === 'local',
    isPlain: manifest === undefined,
  };
}

/** How long the run's slowest job really took. */
export const realWaitMs = (rows: readonly RowWork[]): number =>
  maxOf(rows, ({ jobs }) => maxOf(jobs, ({ realMs }) => realMs));
