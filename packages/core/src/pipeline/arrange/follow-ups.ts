// A follow-up is a job that runs tests of another row again, as `--last-failed` does. Its results for those tests move
// into the shards that first ran them, as guests, where a pass can make up for a failure. Its other results stay in its
// own row. `retried-results.ts` says which results move where.

import { getOrCreate, groupBy } from '../../collections.ts';
import type { RecordedTest } from '../../records/results.ts';
import { executionOf, isLastFailed, type RecordedJob, reliedOn, runsOwnFailures } from '../job.ts';
import { conflictingTrait, differingTrait } from '../traits.ts';
import { inRunOrder, isWholeTry, type Row, type Shard, type Try } from '../tree.ts';
import { type Result, resultsRetriedBy } from './retried-results.ts';

/**
 * The row and the shard that a job got by its own choice of tests, before any of its results move. `own` is its try
 * there.
 */
interface Home {
  row: Row;
  shard: Shard;
  own: Try;
  job: RecordedJob;
}

/** Moves the results of follow-up jobs into the shards that they retry. `rows` must be of one environment. */
export function placeFollowUps(rows: Row[], foldReruns: boolean): Row[] {
  const homes = inRunOrder(
    rows.flatMap((row) => row.shards.flatMap((shard) => shard.tries.map((own) => ({ row, shard, own, job: own.job })))),
  );
  if (rows.length < 2 || (!foldReruns && homes.every(({ job }) => job.try.kind === 'first'))) return rows;

  const terms = { jobs: homes.map(({ job }) => job), foldReruns };
  const resultsByTest = new Map<string, Result[]>();
  for (const [index, home] of homes.entries()) {
    const { row, shard, own, job } = home;
    own.tests = [];
    // Setup and teardown tests come last, because they follow the job's other tests.
    const rankOf = ({ project }: RecordedTest): number => Number(job.support.has(project));
    for (const test of job.recording.tests.toSorted((a, b) => rankOf(a) - rankOf(b))) {
      const before = getOrCreate(resultsByTest, test.id, () => []);
      const result = { row, shard, job, test };
      const retried = isInRightShard(home) ? [] : resultsRetriedBy(result, before, terms);
      const hosts = retried.length > 0 ? retried : laterRunOf(result, homes, index);
      for (const host of hosts) guestIn(host.shard, job).tests.push(test);
      if (hosts.length === 0) own.tests.push(test);
      before.push(
        ...(hosts.length > 0 ? hosts : [home]).map((host) => ({ ...result, row: host.row, shard: host.shard })),
      );
    }
    // A job that had nothing to run again still belongs with the job whose passes it relies on.
    const isEmpty = job.recording.tests.length === 0 && !isInRightShard(home);
    const host = isEmpty && homes.find((one) => isWholeTry(one.own) && reliedOn(job).includes(executionOf(one.job)));
    if (host) guestIn(host.shard, job);
  }
  const emptied = emptiedHomes(homes, rows);
  markReplacedFollowUps(emptied, rows);
  return withoutEmptiedShards(rows, new Set(emptied.map(({ own }) => own)));
}

/**
 * True for a job that runs only its own failures and already shares a shard with a job that ran that whole shard, so
 * that its results need not move. That happens if the job was repeated, or a later attempt replaced it.
 */
const isInRightShard = ({ job, shard }: Home): boolean => runsOwnFailures(job) && shard.tries.some(isWholeTry);

/**
 * Finds a shard for a `--last-failed` result whose first run is lost: that of the next job that ran the test as part of
 * a whole shard. That job must be the same CI job, or a later attempt.
 */
function laterRunOf({ job, test }: Result, homes: readonly Home[], index: number): Home[] {
  if (!isLastFailed(job)) return [];
  const runsTest = ({ job: other }: Home): boolean =>
    other.try.kind !== 'failures-only' &&
    !differingTrait(other, job, ['target']) &&
    !conflictingTrait(other, job, ['place']) &&
    other.recording.tests.some(({ id }) => id === test.id);
  const next = homes.slice(index + 1).find(runsTest);
  return next && (next.job.attempt > job.attempt || !differingTrait(next.job, job, ['ciJob'])) ? [next] : [];
}

function guestIn(shard: Shard, job: RecordedJob): Try {
  const known = shard.tries.find((one) => one.job === job);
  if (known) return known;
  const guest: Try = { job, tests: [], isGuest: true };
  shard.tries = inRunOrder([...shard.tries, guest]);
  return guest;
}

/** Returns the guest tries of each job, each with the job that next ran all of that shard. */
function guestsIn(rows: readonly Row[]): Map<RecordedJob, { guest: Try; nextWhole?: RecordedJob }[]> {
  const guests = rows
    .flatMap(({ shards }) => shards)
    .flatMap(({ tries }) =>
      tries.flatMap((guest, index) =>
        guest.isGuest ? { guest, nextWhole: tries.slice(index).find(isWholeTry)?.job } : [],
      ),
    );
  return groupBy(guests, ({ guest }) => guest.job);
}

/** The homes of the jobs whose results have all moved to other shards. */
function emptiedHomes(homes: readonly Home[], rows: readonly Row[]): Home[] {
  const guests = guestsIn(rows);
  return homes.filter(({ own, job }) => own.tests.length === 0 && guests.has(job));
}

/** A job that ran only failures is replaced once every shard that it is a guest of has run again as a whole. */
function markReplacedFollowUps(emptied: readonly Home[], rows: readonly Row[]): void {
  const guests = guestsIn(rows);
  for (const { own, job } of emptied.filter((home) => home.job.try.kind === 'failures-only')) {
    const visits = guests.get(job) ?? [];
    if (visits.every(({ nextWhole }) => nextWhole)) own.replacedBy ??= visits[0]?.nextWhole;
    for (const { guest } of visits) guest.replacedBy = own.replacedBy;
  }
}

/**
 * A row that needs all of its shards keeps the emptied ones. A `--last-failed` run that was split among several jobs
 * thus stays as a row with no results, in which a lost job still shows as a missing shard.
 */
function withoutEmptiedShards(rows: readonly Row[], emptied: ReadonlySet<Try>): Row[] {
  const isEmptied = ({ tries }: Shard): boolean => tries.every((one) => emptied.has(one));
  for (const row of rows.filter(({ needsAllShards }) => !needsAllShards))
    row.shards = row.shards.filter((shard) => !isEmptied(shard));
  return rows.filter(({ shards }) => shards.length > 0);
}
