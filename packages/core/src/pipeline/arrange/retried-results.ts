// Decides which earlier results, in other rows, a job's result for a test retries.
//
// A later attempt that chose the same tests needs none of this: `shards.ts` has put it into the shard that it repeats.
// These rules are for jobs that chose other tests, such as the last failures.

import { at, groupBy } from '../../collections.ts';
import type { RecordedTest } from '../../records/results.ts';
import {
  areOfDifferentCommits,
  followedCommands,
  isFollowUpOf,
  isLastFailed,
  mainIdsOf,
  type RecordedJob,
  runsOwnFailures,
} from '../job.ts';
import { outcomeOfAttempts } from '../judge/outcome.ts';
import { differingTrait, traitOf } from '../traits.ts';
import type { Row, Shard } from '../tree.ts';
import { mayFold } from './rows.ts';
import { mayBeSameCiJob } from './shards.ts';

/** One job's result for a test, in the shard where it counts. */
export interface Result {
  row: Row;
  shard: Shard;
  job: RecordedJob;
  test: RecordedTest;
}

/**
 * Returns the earlier results that `own` retries, at most one for each shard. `before` has all earlier results for the
 * test in the environment, in order.
 */
export function resultsRetriedBy(
  own: Result,
  before: readonly Result[],
  { jobs, foldReruns }: { jobs: readonly RecordedJob[]; foldReruns: boolean },
): Result[] {
  const { job, row, shard } = own;
  const earlier = before.filter((result) => result.row !== row && !areOfDifferentCommits(job, result.job));
  // A job that names the commands whose failures it runs retries those, and no others.
  if (followedCommands(job).length > 0) return lastPerShard(earlier.filter((result) => isFollowUpOf(job, result.job)));
  // A job that runs its whole shard again stays with the shard's earlier results, in its own row or wherever they went.
  if (job.try.kind !== 'failures-only') {
    if (before.some((result) => result.row === row)) return [];
    const moved = earlier.filter((result) => shard.tries.some((one) => one.job === result.job && !one.isGuest));
    if (moved.length > 0) return lastPerShard(moved);
  }
  const found = [
    isLastFailed(job) ? latestFailures(own, earlier, jobs) : [],
    earlierAttemptOfSameCiJob(own, earlier),
    foldReruns ? foldedResults(own, earlier) : [],
  ];
  return found.find((results) => results.length > 0) ?? [];
}

const lastPerShard = (results: readonly Result[]): Result[] =>
  [...groupBy(results, ({ shard }) => shard).values()].map((inShard) => at(inShard, -1));

/**
 * Finds the failure that a `--last-failed` job retries if it does not say which command it follows: the latest one,
 * which a last-run file would hold. Every shard has the same setup tests, so there is one result for each shard number.
 */
function latestFailures({ job, test }: Result, all: readonly Result[], jobs: readonly RecordedJob[]): Result[] {
  // The job's setup and teardown tests belong with the rows whose other tests it has retried, if there are any.
  const inVisitedRows = all.filter(({ row }) => row.shards.some(({ tries }) => tries.some((one) => one.job === job)));
  const earlier = job.support.has(test.project) && inVisitedRows.length > 0 ? inVisitedRows : all;
  const shards = new Set(earlier.filter((one) => mayHaveLastRunOf(job, one.job, jobs)).map(({ shard }) => shard));
  const candidates = lastPerShard(earlier.filter(({ shard }) => shards.has(shard)));
  const isOpen = (result: Result): boolean => (outcomeOfAttempts(result.test) ?? 'failed') === 'failed';
  return [...groupBy(candidates, ({ shard }) => shard.position?.index).values()].map(
    (rivals) => rivals.findLast(isOpen) ?? at(rivals, -1),
  );
}

/** Whether the last-run file from which `job` chose its tests can be the one that `other` wrote. */
function mayHaveLastRunOf(job: RecordedJob, other: RecordedJob, jobs: readonly RecordedJob[]): boolean {
  if (differingTrait(job, other, ['target'])) return false;
  if (runsOwnFailures(job) && job.shard?.index !== other.shard?.index) return false;
  // Sibling jobs that split a whole run's failures among them may get failures from any place in their matrix.
  const splitsFailures = job.mode === 'job' && job.shard?.total !== 1;
  if (!differingTrait(job, other, splitsFailures ? ['ciJob'] : ['ciJob', 'place'])) return true;
  // Another CI job may have handed its last-run file over, unless this CI job ran the suite itself and so has its own.
  const isOwnFirstRun = (one: RecordedJob): boolean =>
    !isLastFailed(one) && !differingTrait(job, one, ['run', 'ciJob', 'place']);
  return !traitOf(job, 'ciJob') || !jobs.some(isOwnFirstRun);
}

/** A later attempt of a CI job retries that job even with other filters, as long as it can mean only one row. */
function earlierAttemptOfSameCiJob({ job, row, test }: Result, earlier: readonly Result[]): Result[] {
  // Each shard runs its setup for itself. Only `--last-failed` runs it for the sake of another shard's tests.
  if (job.support.has(test.project) && !isLastFailed(job)) return [];
  const isEarlierAttempt = ({ job: other }: Result): boolean =>
    other.attempt < job.attempt && !differingTrait(job, other, ['run']) && mayBeSameCiJob(job, other);
  // Two rows that have run in one attempt are two rows of a matrix, and a shard that ran again itself needs no stand-in.
  const own = row.shards.flatMap(({ tries }) => tries.flatMap((one) => (one.isGuest ? [] : one.job)));
  const ownAttempts = isLastFailed(job) ? [job.attempt] : own.map(({ attempt }) => attempt);
  const ranSideBySide = (other: Result): boolean =>
    (isLastFailed(job) ? [other.shard] : other.row.shards).some(({ tries }) =>
      tries.some((one) => !own.includes(one.job) && ownAttempts.includes(one.job.attempt)),
    );
  const results = lastPerShard(earlier.filter((result) => isEarlierAttempt(result) && !ranSideBySide(result)));
  return groupBy(results, (result) => result.row).size === 1 ? results : [];
}

/** Under `--fold-reruns`, a job retries every earlier one that nothing sets apart from it. */
function foldedResults({ job, test }: Result, earlier: readonly Result[]): Result[] {
  const results = lastPerShard(earlier.filter((result) => mayFold(job, result.job)));
  if (!job.support.has(test.project) || mainIdsOf(job).length === 0) return results;
  // A job's setup and teardown retry only those of a job with which it also shares other tests.
  const ids = new Set(mainIdsOf(job));
  return results.filter((result) => mainIdsOf(result.job).some((id) => ids.has(id)));
}
