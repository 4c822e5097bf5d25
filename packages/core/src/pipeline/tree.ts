// The shape of a pipeline. `read.ts` turns each blob into a job, `arrange/` puts the jobs into this tree, and `judge/`
// walks it. `starting/` places a job that is about to start.
//
//     pipeline        one CI run, or one person's runs, at one commit
//     └ row           one choice of tests, run in one environment
//       └ shard       i of N, or the runners of a queue
//         └ try       first, attempt, repeat or failures-only, in the order in which they ran
//
// Three rules hold throughout. A pass makes up for a failure only if it provably ran the same thing. In doubt the run
// is red, or more tests run. A good run stays green although builds write files, and ports, tokens and URLs differ.
// So a later attempt of the same CI job counts as the same thing, even at a new preview URL.

import { at, unique } from '../collections.ts';
import type { ShardPosition } from '../records/manifest.ts';
import type { RecordedTest, Recording } from '../records/results.ts';
import { type RecordedJob, runsOwnFailures } from './job.ts';

export interface Pipeline<R extends Recording = Recording> {
  rows: Row[];
  /** The jobs in the tree, in the order of the report. */
  jobs: RecordedJob<R>[];
  leftOut: LeftOut<R>[];
  /** What is worth knowing about the blobs that were kept. */
  notes: string[];
}

export interface LeftOut<R extends Recording = Recording> {
  job: RecordedJob<R>;
  cause: 'copy' | 'earlier-build' | 'no-tests' | 'earlier-commit';
  /** Completes the sentence "It is left out, because …". */
  reason: string;
}

/** One way to run tests. A result in one environment never stands for a result in another. */
export interface Environment {
  /** The label, and whatever else sets this environment apart from the others, as tags of a report. */
  marks: string[];
  /** The name of the package whose config the tests ran under. Set only if the pipeline has several configs. */
  package?: string;
  /** The words that name the environment in a message, such as ` on @staging`. They are empty if it needs no name. */
  where: string;
}

/** A row has one result for each of its tests. Nothing in another row changes that result. */
export interface Row {
  environment: Environment;
  /**
   * Rows share a key if they ran the same tests in the same environment and run. They differ at most in their CI job or
   * their server, as do the rows of a matrix that only sets a variable.
   */
  key: string;
  shards: Shard[];
  /** False for a row that only runs some shards of another row again. */
  needsAllShards: boolean;
}

export interface Shard {
  /** Absent for the runners of a queue, and for a blob of plain Playwright that was not sharded. */
  position?: ShardPosition;
  tries: Try[];
}

export interface Try {
  job: RecordedJob;
  /** The job's tests that count in this shard. */
  tests: RecordedTest[];
  /** True if the job chose other tests than this row, and has run some of the shard's again, as `--last-failed` does. */
  isGuest: boolean;
  /**
   * The later job that ran the whole shard again. The results of a replaced try still count, so that its failure and a
   * later pass make a flaky test. Its errors outside of tests, and the way in which it ended, no longer do.
   */
  replacedBy?: RecordedJob;
}

/** A try, with the row and the shard that hold it. */
export interface PlacedTry extends Try {
  row: Row;
  shard: Shard;
}

/** One try for each job, in the order of the jobs. A guest of several shards is listed once. */
export function placedJobs({ rows, jobs }: Pick<Pipeline, 'rows' | 'jobs'>): PlacedTry[] {
  const placed = new Map<RecordedJob, PlacedTry>();
  for (const row of rows)
    for (const shard of row.shards)
      for (const one of shard.tries)
        if (!placed.has(one.job) || !one.isGuest) placed.set(one.job, { ...one, row, shard });
  return jobs.flatMap((job) => placed.get(job) ?? []);
}

/**
 * True for a try that was to run every test that its row's plan gives the shard. A `--last-failed` run of a whole
 * suite's failures has a plan of its own, so its jobs are whole tries in their own row, and guests in the rows that
 * they retry.
 */
export const isWholeTry = ({ job, isGuest }: Try): boolean => !isGuest && !runsOwnFailures(job);

/** The last job that was to run the whole shard. For a queue, these are all runners of its last attempt. */
export function latestWholeJobs({ tries }: Shard): RecordedJob[] {
  const whole = tries.filter(isWholeTry).map(({ job }) => job);
  return whole.filter(({ attempt, repeat }) => attempt === at(whole, -1).attempt && repeat === at(whole, -1).repeat);
}

/** The job that a row is named after. */
export const firstJobOf = ({ shards }: Row): RecordedJob =>
  at(
    at(shards, 0).tries.filter(({ isGuest }) => !isGuest),
    0,
  ).job;

/** Sorts by when the jobs ran. Within one run the attempt decides first, because clocks differ between machines. */
export function inRunOrder<T extends { job: RecordedJob }>(items: readonly T[]): T[] {
  const isOneRun = unique(items.map(({ job }) => job.traits.run)).length === 1;
  return items.toSorted(
    ({ job: a }, { job: b }) =>
      (isOneRun ? a.attempt - b.attempt : 0) || a.recording.startedAt - b.recording.startedAt || a.repeat - b.repeat,
  );
}
