// What each worker of each shard did and when, in few enough blocks that any run draws quickly.

import { at, groupBy, maxOf, range, sumOf, unique } from '@shardwright/core/collections';
import { cutShortReason } from '@shardwright/core/pipeline/judge/outcome';
import { type Gap, gapsWithoutWorkers, isIdle } from '@shardwright/core/profile/gaps';
import { type AttemptSpan, type LaidOutJob, type Period, periodOf } from '@shardwright/core/profile/lanes';
import { type Load, loadDuring } from '@shardwright/core/profile/load';
import type { Profile } from '@shardwright/core/profile/profile';
import { formatShard } from '@shardwright/core/records/manifest';
import type { MergedRun, Recording } from '@shardwright/core/records/results';
import { nameOf, projectsOf } from '@shardwright/core/suite/suite';
import { labelTags } from '@shardwright/core/verdict/marks';
import { formatDuration, plural } from '@shardwright/core/wording';

/** The phases that are drawn, in the order of the legend. */
export const PHASES = {
  starting: 'Playwright or a worker starts or stops',
  servers: 'web server, global setup and loading',
  setup: 'setup or teardown project',
  browser: 'a browser starts',
  waiting: 'waiting',
} as const;

export type Phase = keyof typeof PHASES;

export interface Stretch {
  fromMs: number;
  toMs: number;
}

export interface Block extends Stretch {
  shows: { project: string } | { phase: Phase } | 'failure';
  tooltip: string;
}

export interface ShardRow {
  name: string;
  projects: string[];
  tests: number;
  /**
   * When the shard's last test ended, or when its job ended if the job has no other shard. Shards that ran together
   * share a clock.
   */
  endMs: number;
  firstTestMs?: number;
  predictedMs?: number;
  /** From the start of its first test to the end of its last, which is what a plan predicts. */
  testingMs: number;
  idleMs: number;
  cutShort?: string;
  workers: Block[][];
  /** One line for each project of API tests, however many of them were in flight. */
  api: Block[][];
}

export interface JobRows extends Stretch {
  shards: ShardRow[];
  /** The load of its machine. It is empty if the job did not record that. */
  load: (Stretch & Load)[];
}

const MOST_BLOCKS = 4000;
/** A gap below this share of the run would be less than a pixel wide. */
const LEAST_SHARE_OF_RUN = 0.002;
const PHASE_OF_GAP: Record<Gap['cause'], Phase> = {
  starting: 'starting',
  worker: 'starting',
  closing: 'starting',
  servers: 'servers',
  setup: 'waiting',
  waiting: 'waiting',
  'no-work': 'waiting',
};

const lengthOf = ({ from, to }: Period): number => to - from;

const hasFailed = ({ test, attempt }: AttemptSpan): boolean =>
  attempt.status !== test.expectedStatus && attempt.status !== 'skipped';

/** Each job's time zero. Jobs that ran together share one, and a re-run hours later starts again from the left. */
function originsOf(jobs: readonly LaidOutJob[]): Map<LaidOutJob, number> {
  const origins = new Map<LaidOutJob, number>();
  let origin = 0;
  let end = Number.NEGATIVE_INFINITY;
  for (const job of jobs.toSorted((a, b) => a.from - b.from)) {
    if (job.from > end) origin = job.from;
    end = Math.max(end, job.to);
    origins.set(job, origin);
  }
  return origins;
}

/** Returns, by recording, the `mark` that tells its tests from those of another job. */
function marksOf({ tests, recordings }: MergedRun): Map<Recording | undefined, string | undefined> {
  const marked = tests.filter(({ mark }) => mark);
  return new Map(
    marked.flatMap(({ attempts, mark }) => attempts.map(({ recording }) => [recordings[recording], mark])),
  );
}

function nameOfShard(recording: Recording, mark = ''): string {
  const { shard, source, manifest, tags } = recording;
  const marks = [
    shard ? formatShard(shard) : source.replace(/^.*[\\/]|\.zip$/gi, ''),
    manifest?.lastFailed && 'last failed',
    manifest && manifest.run.attempt > 1 && `attempt ${manifest.run.attempt}`,
    ...labelTags(recording),
    ...tags,
    ...mark.split(/ (?=@)/),
  ];
  return unique(marks.filter(Boolean)).join(' · ');
}

/** Draws on one clock, and joins or leaves out what would be too small to see. */
class Drawing {
  readonly #origin: number;
  readonly #least: { testsMs: number; gapMs: number };

  constructor(origin: number, least: { testsMs: number; gapMs: number }) {
    this.#origin = origin;
    this.#least = least;
  }

  stretchOf({ from, to }: Period): Stretch {
    return { fromMs: from - this.#origin, toMs: to - this.#origin };
  }

  gaps(gaps: readonly Gap[]): Block[] {
    return gaps.flatMap((gap) => this.#phase(gap, PHASE_OF_GAP[gap.cause], gap.title));
  }

  /** Neighbouring tests of one project join until their block is long enough. */
  tests(spans: readonly AttemptSpan[]): Block[] {
    const groups: AttemptSpan[][] = [];
    for (const span of spans) {
      const first = groups.at(-1)?.[0];
      if (first?.test.project === span.test.project && span.from - first.from < this.#least.testsMs)
        at(groups, -1).push(span);
      else groups.push([span]);
    }
    const browsers = spans.flatMap(({ from, attempt: { time } }) => {
      const [startMs = 0, endMs = 0] = time?.browserStart ?? [];
      return this.#phase({ from: from + startMs, to: from + endMs }, 'browser', 'Starting the browser');
    });
    return [...groups.map((group) => this.#blockOf(group)), ...browsers];
  }

  /** The stretches of time in which any of these tests was in flight, with the failed ones drawn over them. */
  apiTests(spans: readonly AttemptSpan[]): Block[] {
    const spells: AttemptSpan[][] = [];
    let end = Number.NEGATIVE_INFINITY;
    for (const span of spans) {
      if (span.from > end + this.#least.testsMs) spells.push([]);
      at(spells, -1).push(span);
      end = Math.max(end, span.to);
    }
    const shows = { project: at(spans, 0).test.project };
    return [...spells.map((spell) => ({ ...this.#blockOf(spell), shows })), ...this.tests(spans.filter(hasFailed))];
  }

  #phase(period: Period, phase: Phase, title: string): Block[] {
    if (lengthOf(period) <= this.#least.gapMs) return [];
    return [{ ...this.stretchOf(period), shows: { phase }, tooltip: `${title}, ${formatDuration(lengthOf(period))}` }];
  }

  #blockOf(group: readonly AttemptSpan[]): Block {
    const { test, attempt, isSetup, from } = at(group, 0);
    const failures = group.filter(hasFailed).length;
    const period = { from, to: maxOf(group, ({ to }) => to) };
    const what =
      group.length === 1
        ? `${nameOf(test)}\n${attempt.status}`
        : `${plural(group.length, 'test')} from ${test.file}\n${failures} failed`;
    const shows: Block['shows'] = isSetup ? { phase: 'setup' } : { project: test.project };
    return {
      ...this.stretchOf(period),
      shows: failures > 0 ? 'failure' : shows,
      tooltip: `${what}, ${formatDuration(lengthOf(period))}`,
    };
  }
}

function shardRowOf(
  recording: Recording,
  job: LaidOutJob,
  { gaps }: Profile,
  drawing: Drawing,
): Omit<ShardRow, 'name'> {
  const lanes = job.lanes.filter((lane) => lane.recording === recording);
  const api = job.api.filter((span) => span.recording === recording);
  const own = lanes.flatMap(({ spans }) => spans).concat(api);
  const isShared = job.recordings.length > 1;
  const tests = periodOf(own.filter(({ isSetup }) => !isSetup));
  const planned = isShared ? tests : periodOf(own);
  const startAndEnd = job.lanes.length === 0 ? drawing.gaps(gapsWithoutWorkers(job)) : [];
  return {
    projects: projectsOf(recording.tests),
    tests: recording.tests.length,
    endMs: drawing.stretchOf(isShared ? (tests ?? { from: job.from, to: job.from }) : job).toMs,
    firstTestMs: tests && drawing.stretchOf(tests).fromMs,
    predictedMs: recording.manifest?.plan?.predictedMs,
    testingMs: planned ? lengthOf(planned) : 0,
    idleMs: sumOf(lanes, (lane) => sumOf(gaps.get(lane)?.filter(isIdle) ?? [], lengthOf)),
    cutShort: cutShortReason(recording),
    workers: lanes.map((lane) => [...drawing.gaps(gaps.get(lane) ?? []), ...drawing.tests(lane.spans)]),
    api: [...groupBy(api, ({ test }) => test.project).values()].map((spans) => [
      ...startAndEnd,
      ...drawing.apiTests(spans),
    ]),
  };
}

function loadOf(job: LaidOutJob, drawing: Drawing, mostBars: number): JobRows['load'] {
  const { machine } = job;
  if (!machine) return [];
  const bars = Math.min(machine.samples.length, mostBars);
  const barMs = lengthOf(job) / bars;
  return range(bars).flatMap((bar) => {
    const period = { from: job.from + bar * barMs, to: job.from + (bar + 1) * barMs };
    const load = loadDuring(machine, period);
    return load ? { ...drawing.stretchOf(period), ...load } : [];
  });
}

export function timelineOf(run: MergedRun, profile: Profile): JobRows[] {
  const marks = marksOf(run);
  const { jobs } = profile;
  const origins = originsOf(jobs);
  const spans = jobs.flatMap(({ lanes, api }) => [...lanes.map((lane) => lane.spans), api]);
  const isCrowded = sumOf(spans, ({ length }) => length) > MOST_BLOCKS;
  const least = {
    testsMs: isCrowded ? sumOf(spans, (ofLane) => sumOf(ofLane, lengthOf)) / MOST_BLOCKS : 0,
    gapMs: LEAST_SHARE_OF_RUN * maxOf(jobs, lengthOf),
  };
  return jobs.map((job) => {
    const drawing = new Drawing(origins.get(job) ?? job.from, least);
    return {
      ...drawing.stretchOf(job),
      shards: job.recordings.map((recording) => ({
        name: nameOfShard(recording, marks.get(recording)),
        ...shardRowOf(recording, job, profile, drawing),
      })),
      load: loadOf(job, drawing, Math.min(200, Math.ceil(MOST_BLOCKS / 2 / jobs.length))),
    };
  });
}
