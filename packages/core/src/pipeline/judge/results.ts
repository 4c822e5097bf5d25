// The result of each test in each row, from the tries that ran it. The last try that came to a result decides.

import { at, getOrCreate, groupBy, minBy, unique } from '../../collections.ts';
import type { MergedTest, Outcome, RecordedTest } from '../../records/results.ts';
import { executionOf, isRunner, type RecordedJob, reliedOn } from '../job.ts';
import { inRunOrder, isWholeTry, type Pipeline, type Row, type Shard, type Try } from '../tree.ts';
import { type Listing, toListing } from './listing.ts';
import { afterRerun, type Judgement, judgeIn } from './outcome.ts';
import { reviewRetries, type TestResult } from './retries.ts';

/** One try's result for a test. */
interface Copy extends TestResult {
  from: Try;
  shard: Shard;
  /** The test's place in the whole suite. */
  position: number;
  /** True if a runner of a queue did not finish the test, or the queue never confirmed its result. */
  isProvisional: boolean;
}

export interface Results {
  listings: Listing[];
  /** The tests that two shards of one row both ran. */
  ranTwice: MergedTest[];
  /** What there is to say about a pass that came after a failure. `text` completes "3 failed tests passed later, …". */
  remarks: { test: MergedTest; text: string }[];
  /** The jobs that a later job followed up, by running some of their tests again or by taking up all that they left. */
  followedUp: Set<RecordedJob>;
}

const WORST_FIRST: Outcome[] = ['failed', 'not-run', 'blocked', 'flaky', 'passed', 'skipped'];
const rankOf = ({ outcome }: Judgement): number => WORST_FIRST.indexOf(outcome);

export function resultsOf({ rows, jobs }: Pipeline, foldReruns: boolean): Results {
  const executions = new Set(jobs.flatMap(reliedOn));
  const followedUp = new Set(jobs.filter((job) => executions.has(executionOf(job))));
  const results: Results = { listings: [], ranTwice: [], remarks: [], followedUp };
  const copyOf = copier(jobs);

  const list = (row: Row, copies: readonly Copy[]): Listing => {
    const judgement = copies.reduce<Judgement>(afterRerun, { outcome: 'not-run' });
    const listing = toListing(row, copies, judgement);
    const review = judgement.outcome === 'flaky' ? reviewRetries(copies, jobs, foldReruns) : undefined;
    if (review?.staysFailed) listing.test.outcome = 'failed';
    if (review) results.remarks.push({ test: listing.test, text: review.text });
    return listing;
  };

  for (const inEnvironment of groupBy(rows, ({ environment }) => environment).values()) {
    const setups: Listing[] = [];
    for (const row of inEnvironment) {
      const all = row.shards.flatMap((shard) =>
        shard.tries.flatMap((from) => from.tests.map((test) => copyOf(shard, from, test))),
      );
      for (const sameTest of groupBy(all, ({ test }) => test.id).values()) {
        const copies = sameTest.length === 1 ? sameTest : inOrder(withoutProvisional(sameTest));
        if (sameTest.some(({ job, test }) => job.support.has(test.project))) {
          // Each shard runs a setup or teardown project for itself, so only the same shard can retry it.
          for (const inShard of groupBy(copies, ({ shard }) => shard).values())
            setups.push(list(row, worstOfEachAttempt(inShard)));
          continue;
        }
        const listing = list(row, uniqueRuns(copies));
        results.listings.push(listing);
        if (copies.some((copy, index) => index > 0 && areSiblings(copy, at(copies, index - 1))))
          results.ranTwice.push(listing.test);
        for (const copy of copies.slice(0, -1))
          if (copy.job !== at(copies, -1).job && !areSiblings(copy, at(copies, -1))) followedUp.add(copy.job);
      }
    }
    // A report lists a setup or teardown test once, with its worst result.
    for (const same of groupBy(setups, ({ test }) => test.id).values())
      results.listings.push(minBy(same, ({ test }) => rankOf(test)));
  }
  return results;
}

/** Returns a function that makes copies, and that reads each job's manifest only once. */
function copier(jobs: readonly RecordedJob[]): (shard: Shard, from: Try, test: RecordedTest) => Copy {
  const readers = new Map<RecordedJob, ReturnType<typeof readerOf>>();
  return (shard, from, test) => {
    const { job } = from;
    const { index, judge, positions, unconfirmed } = getOrCreate(readers, job, () => readerOf(job, jobs));
    for (const attempt of test.attempts) attempt.recording = index;
    const { outcome, reason } = judge(test);
    const isProvisional = isRunner(job) && (outcome === 'not-run' || unconfirmed.has(test.id));
    return { outcome, reason, job, test, from, shard, position: positions.get(test.id) ?? 0, isProvisional };
  };
}

function readerOf(
  job: RecordedJob,
  jobs: readonly RecordedJob[],
): { index: number; judge(test: RecordedTest): Judgement; positions: Map<string, number>; unconfirmed: Set<string> } {
  const { manifest, tests } = job.recording;
  const positions = new Map(tests.map(({ id }, index) => [id, index]));
  for (const [index, id] of manifest?.tests.entries() ?? [])
    positions.set(id, manifest?.positions[index] ?? positions.get(id) ?? 0);
  return {
    index: jobs.indexOf(job),
    judge: judgeIn(job.recording),
    positions,
    unconfirmed: new Set(manifest?.unconfirmed),
  };
}

/** True if two jobs of one attempt each ran the test as part of their own work, so that neither retried the other. */
function areSiblings(a: Copy, b: Copy): boolean {
  const isOwnWork = ({ from, job }: Copy): boolean => isWholeTry(from) && (!from.replacedBy || isRunner(job));
  return a.job !== b.job && a.job.attempt === b.job.attempt && isOwnWork(a) && isOwnWork(b);
}

/**
 * Sorts a test's results by when they ran. Within one attempt, a result that a later try has replaced comes first, and
 * among sibling jobs the worst result comes last, so that it decides.
 */
function inOrder(copies: readonly Copy[]): Copy[] {
  return inRunOrder(copies).sort((a, b) => {
    if (a.job.attempt !== b.job.attempt || a.job.traits.run !== b.job.traits.run) return 0;
    if (areSiblings(a, b)) return rankOf(b) - rankOf(a);
    return a.shard === b.shard ? 0 : Number(!a.from.replacedBy) - Number(!b.from.replacedBy);
  });
}

/** Drops a queue runner's unfinished or unconfirmed result, unless its attempt has no better one. */
function withoutProvisional(copies: readonly Copy[]): readonly Copy[] {
  if (!copies.some(({ isProvisional }) => isProvisional)) return copies;
  return [...groupBy(copies, ({ job }) => job.attempt).values()].flatMap((rivals) => {
    const sure = rivals.filter(({ isProvisional }) => !isProvisional);
    return sure.length > 0 ? sure : (rivals.find(({ outcome }) => outcome !== 'not-run') ?? rivals[0]);
  });
}

/**
 * Every runner of a queue runs the same setup tests. This keeps the last result of each attempt, which `inOrder` has
 * made the worst.
 */
const worstOfEachAttempt = (copies: readonly Copy[]): Copy[] =>
  copies.filter((copy, index) => !copies.slice(index + 1).some((later) => areSiblings(copy, later)));

/**
 * Drops duplicate results. A job that retried a test for two shards of one row is listed in both, but ran the test only
 * once.
 */
function uniqueRuns(copies: readonly Copy[]): readonly Copy[] {
  if (copies.length === 1) return copies;
  return unique(copies.map(({ test }) => test)).map((test) => copies.findLast((copy) => copy.test === test) as Copy);
}
