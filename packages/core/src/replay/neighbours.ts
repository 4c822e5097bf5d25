// The tests that ran before a failure and beside it, from the times and workers that its blobs recorded.

import { at, groupBy } from '../collections.ts';
import { supportIn } from '../pipeline/read.ts';
import type { Attempt, MergedRun, MergedTest } from '../records/results.ts';
import { partitionOf } from '../run/partitions.ts';

export interface Neighbours {
  /** The attempt to replay. */
  attempt: Attempt;
  partition: number;
  /** The tests that the attempt's worker had run before it, in order. */
  inWorker: MergedTest[];
  /** The tests that any worker of the job had finished before the attempt began. */
  inJob: MergedTest[];
  /** The tests that ran in the job at the same time as the attempt. */
  beside: MergedTest[];
}

/**
 * Sorts `before` so that `test` can run last. Playwright runs each project and each file in one piece, so the tests of
 * `test`'s own project and file go to the end.
 */
export function inRunnableOrder(before: readonly MergedTest[], test: MergedTest): MergedTest[] {
  const nearness = ({ project, file }: MergedTest): number =>
    project !== test.project ? 0 : file !== test.file ? 1 : 2;
  return before.toSorted((a, b) => nearness(a) - nearness(b));
}

/**
 * Finds the tests that ran before and beside a failure of `test`, which must have one. It takes the first failure in
 * the last job that had any, because a retry starts in a new worker.
 */
export function neighboursOf(run: MergedRun, test: MergedTest): Neighbours {
  const failures = test.attempts.filter(({ cause }) => cause);
  const attempt = failures.find(({ recording }) => recording === at(failures, -1).recording) as Attempt;
  const recording = at(run.recordings, attempt.recording);
  const support = supportIn(recording);
  const { job, partitions = { first: 0, stride: 1 }, api } = recording.manifest ?? {};
  // The shards of one command share a machine, its servers and one count of workers.
  const isOwnJob = ({ recording: index }: Attempt): boolean => {
    const other = at(run.recordings, index).manifest?.job;
    return index === attempt.recording || (job !== undefined && other?.id === job.id && other.repeat === job.repeat);
  };
  const apiProjects = new Set(run.recordings.flatMap(({ manifest }) => manifest?.api?.projects ?? []));
  const ran = run.tests
    .filter((other) => other.sourceId !== test.sourceId && !support.has(other.project))
    .flatMap((other) => other.attempts.map((tried) => ({ other, tried })))
    .filter(({ tried }) => isOwnJob(tried) && tried.workerIndex >= 0)
    .sort((a, b) => a.tried.startedAt - b.tried.startedAt);
  const testsOf = (fits: (tried: Attempt) => boolean): MergedTest[] => [
    ...groupBy(
      ran.filter(({ tried }) => fits(tried)),
      ({ other }) => other,
    ).keys(),
  ];
  const endOf = ({ startedAt, durationMs, hookMs = 0 }: Attempt): number => startedAt + durationMs + hookMs;
  const isInWorker = (tried: Attempt): boolean =>
    tried.workerIndex === attempt.workerIndex && tried.startedAt <= attempt.startedAt;
  const isEarlier = (tried: Attempt): boolean => isInWorker(tried) || endOf(tried) <= attempt.startedAt;
  // API tests and Playwright's cannot be put into one order, because they run in different threads.
  const isOwnKind = ({ project }: MergedTest): boolean =>
    apiProjects.has(project) === (api?.projects.includes(test.project) ?? false);
  return {
    attempt,
    partition: partitionOf(partitions, Math.max(0, attempt.parallelIndex)),
    inWorker: testsOf(isInWorker).filter(isOwnKind),
    inJob: inRunnableOrder(testsOf(isEarlier).filter(isOwnKind), test),
    beside: testsOf((tried) => !isEarlier(tried) && tried.startedAt < endOf(attempt)),
  };
}
