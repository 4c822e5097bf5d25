// Where the time of a run went, and what would shorten it.
//
//     steps ── own-time.ts ── ledger.ts ──→ costs by line ───────────────┐
//     attempts ── lanes.ts ── gaps.ts ──→ costs of start-up and idleness ─┴→ costs
//                     └────── work.ts ── forecast.ts ── advice.ts ──────────→ advice

import { sumOf, unique } from '../collections.ts';
import { latestWholeJobs, type Pipeline, type Shard } from '../pipeline/tree.ts';
import type { Recording } from '../records/results.ts';
import { formatDuration } from '../wording.ts';
import { adviceFor } from './advice.ts';
import { CostBook, type CostTable, type RankedCosts, rankCosts } from './costs.ts';
import { forecast } from './forecast.ts';
import { type Gap, gapsOf, gapsWithoutWorkers, isIdle } from './gaps.ts';
import { type LaidOutJob, type Lane, layOutJobs } from './lanes.ts';
import { describeCpu, describeMemory, type Load } from './load.ts';
import type { Advice } from './planner.ts';
import { type Removables, type RowWork, realWaitMs, rowWorkOf } from './work.ts';

export interface Profile extends RankedCosts {
  /** The time of all workers, from each job's start to its end. An API test counts as a worker while it runs. */
  totalMs: number;
  /** The time of the slowest job. */
  waitMs: number;
  advice: Advice[];
  /** Sentences on the machines' load, and on what the advice could not take into account. */
  notes: string[];
  jobs: LaidOutJob[];
  gaps: Map<Lane, Gap[]>;
}

/** A forecast of the run as it was may be off by this share before the profile warns of it. */
const MOST_ERROR = 0.2;

function tableOfGaps(gaps: Iterable<Gap[]>): CostTable {
  const book = new CostBook();
  for (const ofLane of gaps)
    for (const gap of ofLane)
      book.add(book.costNamed(isIdle(gap) ? 'idle' : 'start-up', gap.title), 1, gap.to - gap.from);
  return book.toTable();
}

/** With several configs, two files may have one name, so each gets the folder of its config. */
function tablesOf(recordings: readonly Recording[]): CostTable[] {
  const configOf = ({ manifest }: Recording): string => manifest?.job?.config ?? '';
  const hasSeveral = unique(recordings.map(configOf).filter(Boolean)).length > 1;
  return recordings.flatMap((recording) => {
    const { costs } = recording;
    if (!costs || !hasSeveral) return costs ?? [];
    const sheets = costs.sheets.map((sheet) => ({
      ...sheet,
      file: sheet.file && `${configOf(recording)}: ${sheet.file}`,
    }));
    return { ...costs, sheets };
  });
}

function describeMachines(rows: readonly RowWork[]): string {
  const loads = rows.flatMap(({ jobs }) => jobs.flatMap(({ load }) => load ?? []));
  if (loads.length === 0)
    return 'These blobs do not record the load of their machines, so there is no advice on workers.';
  const meanOf = (measure: (load: Load) => number): number => sumOf(loads, measure) / loads.length;
  const fullest = loads.reduce((a, b) => (b.memory > a.memory ? b : a));
  const mean = { ...fullest, cores: meanOf(({ cores }) => cores), cpu: meanOf(({ cpu }) => cpu) };
  const where = loads.length > 1 ? ` on the average of ${loads.length} machines` : '';
  return `While the tests ran, ${describeCpu(mean)}${where}, and ${describeMemory(fullest)}.`;
}

function doubtAbout(rows: readonly RowWork[]): string[] {
  const [plannedMs, realMs] = [forecast(rows).waitMs, realWaitMs(rows)];
  if (Math.abs(plannedMs - realMs) <= MOST_ERROR * realMs) return [];
  return [
    `The savings are rough. Planned again with no change, this run takes ${formatDuration(plannedMs)}, and it really took ${formatDuration(realMs)}. Blobs do not record locks, or a project's limit on workers.`,
  ];
}

/** The advice is about the last whole try of a shard, unless the blobs hold only its re-runs. */
function recordingsToPlan(shard: Shard): Recording[] {
  const whole = latestWholeJobs(shard);
  return (whole.length > 0 ? whole : shard.tries.map(({ job }) => job)).map(({ recording }) => recording);
}

/** Profiles a pipeline. The costs cover every job, re-runs too, and only the `maxCosts` costliest are kept. */
export function profileOf({ rows, jobs: recorded }: Pipeline, maxCosts: number = Number.POSITIVE_INFINITY): Profile {
  const recordings = recorded.map(({ recording }) => recording);
  const jobs = layOutJobs(recordings);
  const gaps = new Map(jobs.flatMap((job) => [...gapsOf(job)]));
  const apiGaps = jobs.filter(({ lanes }) => lanes.length === 0).map(gapsWithoutWorkers);
  const ranked = rankCosts([...tablesOf(recordings), tableOfGaps([...gaps.values(), ...apiGaps])], maxCosts);

  const removables: Removables = new Map();
  const work = rows.flatMap(({ shards }) => {
    const whole = new Set(shards.flatMap(recordingsToPlan));
    const ofRow = jobs.filter((job) => job.recordings.some((recording) => whole.has(recording)));
    return ofRow.length > 0 ? rowWorkOf(ofRow, removables) : [];
  });
  const advice = work.length > 0 ? adviceFor(work, removables) : [];
  return {
    ...ranked,
    totalMs:
      sumOf(
        jobs,
        ({ from, to, lanes, api }) => lanes.length * (to - from) + sumOf(api, (span) => span.to - span.from),
      ) + sumOf(apiGaps.flat(), ({ from, to }) => to - from),
    waitMs: realWaitMs(work),
    advice,
    notes: [describeMachines(work), ...(advice.length > 0 ? doubtAbout(work) : [])],
    jobs,
    gaps,
  };
}
