// Lays the attempts of each job out on its workers.

import { at, groupBy, maxOf, minBy, type NonEmpty, range, unique } from '../collections.ts';
import type { MachineLoad, StartUp } from '../records/manifest.ts';
import type { Attempt, RecordedTest, Recording } from '../records/results.ts';
import { endOfJob, startOfJob } from '../records/times.ts';
import { projectsOf, supportOf } from '../suite/suite.ts';

export interface Period {
  from: number;
  to: number;
}

export interface AttemptSpan extends Period {
  test: RecordedTest;
  attempt: Attempt;
  recording: Recording;
  /** True in a setup or a teardown project. */
  isSetup: boolean;
}

/** The timeline of one worker slot. When Playwright replaces a worker, the new one continues in the same lane. */
export interface Lane {
  recording: Recording;
  /** The lane's attempts, in order and never overlapping. */
  spans: AttemptSpan[];
}

/** One command on one machine. The shards of a local run are one job, because they share its setup and its cores. */
export interface LaidOutJob extends Period {
  recordings: Recording[];
  lanes: Lane[];
  /** API tests wait side by side on one thread, and so have no lanes. */
  api: AttemptSpan[];
  startUp?: StartUp;
  machine?: MachineLoad;
}

/** A damaged blob must not make us lay out more workers than any machine has. */
const MOST_WORKERS = 1024;

/**
 * Returns a recording's setup and teardown projects. Our manifests name them, because a shard may hold the tests of a
 * setup project and none that depend on it.
 */
export const setupProjectsOf = ({
  manifest,
  projects,
  tests,
}: Pick<Recording, 'manifest' | 'projects' | 'tests'>): Set<string> =>
  new Set(manifest?.plan?.support ?? supportOf(projects, projectsOf(tests)));

function spansOf(recording: Recording): AttemptSpan[] {
  const setupProjects = setupProjectsOf(recording);
  const spans = recording.tests.flatMap((test) =>
    test.attempts
      .filter(({ time }) => time !== undefined)
      .map((attempt): AttemptSpan => {
        const from = Math.round(attempt.startedAt);
        const isSetup = setupProjects.has(test.project);
        return { from, to: from + (attempt.time?.ms ?? 0), test, attempt, recording, isSetup };
      }),
  );
  return spans.sort((a, b) => a.from - b.from);
}

const isApi = ({ recording, test }: AttemptSpan): boolean =>
  recording.manifest?.api?.projects.includes(test.project) ?? false;

/** Times are rounded, so a test may seem to begin before the one before it has ended. It is then moved to that end. */
function inSequence(spans: AttemptSpan[]): AttemptSpan[] {
  let end = Number.NEGATIVE_INFINITY;
  for (const span of spans) {
    const overlapMs = Math.max(0, end - span.from);
    span.from += overlapMs;
    span.to += overlapMs;
    end = span.to;
  }
  return spans;
}

/** A worker that never got a test has a lane too, unless its shard ran only API tests. */
function lanesOf(recording: Recording, spans: readonly AttemptSpan[]): Lane[] {
  const inWorkers = spans.filter((span) => !isApi(span));
  const main = inWorkers.filter(({ isSetup }) => !isSetup);
  const used = [...groupBy(main, ({ attempt }) => attempt.parallelIndex)].sort(([a], [b]) => a - b);
  const { manifest } = recording;
  const configured = manifest ? manifest.workers - (manifest.api?.slots ?? 0) : recording.workers;
  const workers = inWorkers.length === 0 && spans.length > 0 ? 0 : Math.min(configured, MOST_WORKERS);
  return range(Math.max(used.length, workers)).map((index) => ({
    recording,
    spans: inSequence(used[index]?.[1] ?? []),
  }));
}

/** On one machine, setup projects use the workers of all shards. So each of their workers takes a lane that is free. */
function placeSetup(ofWorker: NonEmpty<AttemptSpan>, lanes: Lane[]): void {
  const [start, end] = [ofWorker[0].from, at(ofWorker, -1).to];
  const overlapIn = ({ spans }: Lane): number =>
    maxOf(spans, ({ from, to }) => Math.min(to, end) - Math.max(from, start));
  if (lanes.length === 0) lanes.push({ recording: ofWorker[0].recording, spans: [] });
  const lane = minBy(lanes, overlapIn);
  lane.spans = inSequence(lane.spans.concat(ofWorker).sort((a, b) => a.from - b.from));
}

function layOutJob(recordings: Recording[]): LaidOutJob {
  const spans = recordings.map(spansOf);
  const all = spans.flat();
  const lanes = recordings.flatMap((recording, index) => lanesOf(recording, at(spans, index)));
  const setup = all.filter((span) => span.isSetup && !isApi(span));
  for (const ofWorker of groupBy(setup, ({ attempt }) => attempt.workerIndex).values()) placeSetup(ofWorker, lanes);
  const starts = [...recordings.map(startOfJob), ...spans.flatMap(([first]) => first?.from ?? [])];
  const ends = [maxOf(recordings, endOfJob), maxOf(all, ({ to }) => to)];
  // Only the first shard of a command records these.
  const { startUp, machine } =
    recordings.map(({ manifest }) => manifest).find((one) => one?.startUp ?? one?.machine) ?? {};
  return {
    from: Math.round(Math.min(...starts)),
    to: Math.round(Math.max(...ends)),
    recordings,
    lanes,
    api: all.filter(isApi),
    startUp,
    machine,
  };
}

export function layOutJobs(recordings: readonly Recording[]): LaidOutJob[] {
  const commandOf = (recording: Recording): unknown => {
    const { manifest } = recording;
    return manifest?.kind === 'local' ? `${manifest.job?.id ?? manifest.run.id} ${manifest.startedAt}` : recording;
  };
  return [...groupBy(unique(recordings), commandOf).values()].map(layOutJob);
}

export const spansIn = ({ lanes, api }: LaidOutJob): AttemptSpan[] => lanes.flatMap(({ spans }) => spans).concat(api);

/** Returns the period from the earliest start to the latest end, or undefined if there are no periods. */
export function periodOf(periods: readonly Period[]): Period | undefined {
  if (periods.length === 0) return undefined;
  return { from: minBy(periods, ({ from }) => from).from, to: maxOf(periods, ({ to }) => to) };
}
