// Turns the copies of each test that jobs recorded into the tests of the report.

import { at, groupBy, minBy, unique } from '../collections.ts';
import type { MergedTest, Outcome, RecordedTest } from '../records/results.ts';
import type { Job } from './jobs.ts';
import { afterRerun, type Judgement, judgeIn } from './outcome.ts';
import { attemptOf, continuedBy, identityOf, isLastFailed, mayRetry } from './reruns.ts';

interface Copy extends Judgement {
  job: Job;
  test: RecordedTest;
  position: number;
  /**
   * True if a runner of a queue did not finish the test, or the queue never confirmed its result. Another runner may
   * hold the result that counts.
   */
  isSpare: boolean;
}

/** A test of the report, with what is needed to label it and to put it in order. */
export interface Listing {
  test: MergedTest;
  job: Job;
  position: number;
}

export interface Folded {
  listings: Listing[];
  /** Tests that ran more than once in one environment, where neither run was a retry of the other. */
  repeated: { test: MergedTest; jobs: Job[] }[];
  /** The jobs that a later job followed up, by running some of their tests again or by taking up all that they left. */
  followedUp: Set<Job>;
}

const RED: Outcome[] = ['failed', 'not-run', 'blocked'];
const WORST_FIRST: Outcome[] = [...RED, 'flaky', 'passed', 'skipped'];

export function foldTests(jobs: readonly Job[], foldReruns: boolean): Folded {
  const folded: Folded = {
    listings: [],
    repeated: [],
    followedUp: new Set(jobs.flatMap((job) => continuedBy(job, jobs)).filter((job) => job !== undefined)),
  };
  const copies = jobs.flatMap(copiesIn);
  for (const own of groupBy(copies, ({ job, test }) => `${job.environment}\0${test.id}`).values()) {
    const chains = chain(withoutSpares(own), foldReruns);
    const listings = chains.map(toListing);
    if (own.some(({ job, test }) => job.support.has(test.project))) {
      folded.listings.push(minBy(listings, ({ test }) => WORST_FIRST.indexOf(test.outcome)));
      continue;
    }
    folded.listings.push(...listings);
    for (const { job } of chains.flatMap((copies) => copies.slice(0, -1))) folded.followedUp.add(job);
    if (listings.length > 1) folded.repeated.push({ test: at(listings, 0).test, jobs: listings.map(({ job }) => job) });
  }
  return folded;
}

function copiesIn(job: Job): Copy[] {
  const { manifest, tests } = job.recording;
  const judge = judgeIn(job.recording);
  const positions = new Map(manifest?.tests.map((id, index) => [id, manifest.positions[index]]));
  const unconfirmed = new Set(manifest?.unconfirmed);
  return tests.map((test, index) => {
    for (const attempt of test.attempts) attempt.recording = job.position;
    const { outcome, reason } = judge(test);
    const isSpare = manifest?.kind === 'queue' && (outcome === 'not-run' || unconfirmed.has(test.id));
    return { outcome, reason, job, test, position: positions.get(test.id) ?? index, isSpare };
  });
}

/** Within an attempt, a spare copy counts only where there is no other. */
function withoutSpares(copies: Copy[]): Copy[] {
  if (!copies.some(({ isSpare }) => isSpare)) return copies;
  return [...groupBy(copies, ({ job }) => `${job.series} ${attemptOf(job)}`).values()].flatMap((rivals) => {
    const sure = rivals.filter(({ isSpare }) => !isSpare);
    const ran = rivals.filter(({ outcome }) => outcome !== 'not-run');
    return sure.length > 0 ? sure : (ran[0] ?? rivals[0]);
  });
}

/** Strings copies together in the order they ran, wherever one is a retry of another. */
function chain(copies: Copy[], foldReruns: boolean): Copy[][] {
  if (copies.length === 1) return [copies];
  // Within one run, attempt numbers decide the order before start times do, because clocks differ between machines.
  const sameRun = unique(copies.map(({ job }) => job.recording.manifest?.run.id)).length === 1;
  copies.sort(
    ({ job: a }, { job: b }) =>
      (sameRun ? attemptOf(a) - attemptOf(b) : 0) ||
      a.recording.startedAt - b.recording.startedAt ||
      (identityOf(a)?.repeat ?? 0) - (identityOf(b)?.repeat ?? 0),
  );
  const chains: Copy[][] = [];
  for (const copy of copies) {
    const retried = retriedBy(copy, chains, foldReruns);
    for (const earlier of retried) earlier.push(copy);
    if (retried.length === 0) chains.push([copy]);
  }
  return chains;
}

function retriedBy({ job, test }: Copy, chains: readonly Copy[][], foldReruns: boolean): Copy[][] {
  const follows = (earlier: Copy): boolean => mayRetry(job, earlier.job, test.project, foldReruns);
  // Compare with the chain's last copy that is not from `--last-failed`. Almost any job may retry such a copy, so it
  // would link this job to the results of an unrelated job.
  if (!isLastFailed(job))
    return chains.filter((copies) => follows(copies.findLast((copy) => !isLastFailed(copy.job)) ?? at(copies, -1)));

  // One `--last-failed` result makes up for one failure in each shard: the latest, which a last-run file would hold.
  const candidates = chains.filter((copies) => copies.some(follows));
  return [...groupBy(candidates, (copies) => at(copies, 0).job.recording.shard?.index).values()].map(
    (rivals) => rivals.findLast((copies) => RED.includes(judgementOf(copies).outcome)) ?? at(rivals, -1),
  );
}

const judgementOf = (copies: readonly Copy[]): Judgement =>
  copies.reduce<Judgement>(afterRerun, { outcome: 'not-run' });

function toListing(copies: Copy[]): Listing {
  const { job, position } = at(copies, 0);
  const { outcome, reason } = judgementOf(copies);
  const { test } = copies.findLast((copy) => copy.test.attempts.length > 0) ?? at(copies, -1);
  const attempts = copies.length === 1 ? test.attempts : copies.flatMap((copy) => copy.test.attempts);
  // The test is copied field by field. V8 gives a spread copy that gains fields a hidden class of its own, which takes
  // several times the memory.
  const {
    id,
    project,
    file,
    titlePath,
    line,
    column,
    suites,
    location,
    tags,
    annotations,
    retries,
    repeatEachIndex,
    timeoutMs,
    expectedStatus,
  } = test;
  const listed = {
    id,
    project,
    file,
    titlePath,
    line,
    column,
    suites,
    location,
    tags,
    annotations,
    retries,
    repeatEachIndex,
    timeoutMs,
    expectedStatus,
    sourceId: id,
    outcome,
    reason,
    attempts,
  };
  return { job, position, test: listed };
}
