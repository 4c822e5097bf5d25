// Names the time in which a worker ran no test.

import { maxOf, median } from '../collections.ts';
import type { StartUp } from '../records/manifest.ts';
import { type AttemptSpan, type LaidOutJob, type Lane, type Period, periodOf, spansIn } from './lanes.ts';

export interface Gap extends Period {
  cause: 'starting' | 'servers' | 'worker' | 'setup' | 'waiting' | 'no-work' | 'closing';
  title: string;
}

const TITLES = {
  starting: 'Starting Playwright',
  worker: 'Starting a worker',
  setup: 'Waiting for a setup or teardown project',
  waiting: 'Waiting for the next test',
  'no-work': 'No test left to run',
  closing: 'Shutting down',
};

/**
 * The wait before a new worker's first test counts as that worker's start-up, up to this many times the job's median
 * for such waits. The rest counts as idle time.
 */
const MOST_WORKER_STARTS = 2;

const gapOf = (cause: keyof typeof TITLES, from: number, to: number): Gap => ({
  cause,
  title: TITLES[cause],
  from,
  to,
});

export const isIdle = ({ cause }: Gap): boolean => cause === 'setup' || cause === 'waiting' || cause === 'no-work';

/**
 * Names what a job starts before its tests, such as `the web server and the global setup`. Returns undefined if it has
 * neither.
 */
export function serversTitle({ hasWebServer, hasGlobalSetup }: StartUp): string | undefined {
  const parts = [hasWebServer && 'the web server', hasGlobalSetup && 'the global setup'].filter(Boolean);
  return parts.length > 0 ? parts.join(' and ') : undefined;
}

/** A blob of plain Playwright does not say when its servers had started, so all that precedes its first test is one gap. */
function startUpOf(job: LaidOutJob, firstTestAt: number): Gap[] {
  const { startUp } = job;
  if (!startUp)
    return [
      { cause: 'servers', title: 'Waiting for any web server, and loading the tests', from: job.from, to: firstTestAt },
    ];
  const servers = serversTitle(startUp);
  const title = servers ? `Waiting for ${servers}, and loading the tests` : 'Loading the tests';
  return [
    gapOf('starting', job.from, startUp.configuredAt),
    { cause: servers ? 'servers' : 'starting', title, from: startUp.configuredAt, to: startUp.loadedAt },
  ];
}

/** The times at which the whole job was doing one thing, in order. */
function phasesOf(job: LaidOutJob): Gap[] {
  const spans = spansIn(job);
  const tests = periodOf(spans) ?? { from: job.to, to: job.to };
  const lastStart = maxOf(
    spans.filter(({ isSetup }) => !isSetup),
    ({ from }) => from,
  );
  const setup = periodOf(spans.filter(({ isSetup, from }) => isSetup && from <= lastStart));
  const teardown = periodOf(spans.filter(({ isSetup, from }) => isSetup && from > lastStart));
  return [
    ...startUpOf(job, tests.from),
    ...[setup, teardown].flatMap((period) => (period ? gapOf('setup', period.from, period.to) : [])),
    gapOf('closing', tests.to, job.to),
  ];
}

/** A wait that ends with the first test of a new worker is marked, because the worker's start is a part of it. */
type Unexplained = Gap & { isBeforeNewWorker?: boolean };

function cutByPhases({ from, to }: Period, phases: readonly Gap[], cause: 'waiting' | 'no-work'): Unexplained[] {
  const pieces: Gap[] = [];
  let now = from;
  for (const phase of phases) {
    const [start, end] = [Math.max(now, phase.from), Math.min(to, phase.to)];
    if (start >= end) continue;
    if (start > now) pieces.push(gapOf(cause, now, start));
    pieces.push({ ...phase, from: start, to: end });
    now = end;
  }
  return now < to ? [...pieces, gapOf(cause, now, to)] : pieces;
}

function gapsInLane(job: LaidOutJob, { spans }: Lane, phases: readonly Gap[]): Unexplained[] {
  const gaps: Unexplained[] = [];
  let previous: AttemptSpan | undefined;
  for (const span of spans) {
    const pieces = cutByPhases({ from: previous?.to ?? job.from, to: span.from }, phases, 'waiting');
    const last = pieces.at(-1);
    if (last?.cause === 'waiting') last.isBeforeNewWorker = previous?.attempt.workerIndex !== span.attempt.workerIndex;
    gaps.push(...pieces);
    previous = span;
  }
  return gaps.concat(cutByPhases({ from: previous?.to ?? job.from, to: job.to }, phases, 'no-work'));
}

/** Returns the gaps of each lane of the job. A lane's gaps and attempts together fill the job's time exactly. */
export function gapsOf(job: LaidOutJob): Map<Lane, Gap[]> {
  const phases = phasesOf(job);
  const lanes = job.lanes.map((lane) => [lane, gapsInLane(job, lane, phases)] as const);
  const starts = lanes.flatMap(([, gaps]) => gaps.filter(({ isBeforeNewWorker }) => isBeforeNewWorker));
  const mostMs = Math.round(MOST_WORKER_STARTS * (median(starts.map(({ from, to }) => to - from)) ?? 0));
  const withStarts = (gap: Unexplained): Gap[] => {
    if (!gap.isBeforeNewWorker) return [gap];
    const startedAt = Math.max(gap.from, gap.to - mostMs);
    const start = gapOf('worker', startedAt, gap.to);
    return startedAt > gap.from ? [gapOf('waiting', gap.from, startedAt), start] : [start];
  };
  return new Map(lanes.map(([lane, gaps]) => [lane, gaps.flatMap(withStarts)]));
}

/** Returns the gaps of a job that ran only API tests. It has no workers, so its start-up and shutdown count once. */
export function gapsWithoutWorkers(job: LaidOutJob): Gap[] {
  const tests = periodOf(job.api) ?? { from: job.to, to: job.to };
  const phases = phasesOf(job);
  return [
    ...cutByPhases({ from: job.from, to: tests.from }, phases, 'waiting'),
    ...cutByPhases({ from: tests.to, to: job.to }, phases, 'no-work'),
  ];
}
