// Turns the copies of each test that jobs recorded into the tests of the report.

import { at, groupBy, minBy, unique } from '../collections.ts';
import { isSameShard } from '../identity/identity.ts';
import { continuedBy, type Job } from '../identity/jobs.ts';
import { relate } from '../identity/relate.ts';
import type { MergedTest, Outcome, RecordedTest } from '../records/results.ts';
import { afterRerun, type Judgement, judgeIn } from './outcome.ts';
import { isBurnIn } from './parts.ts';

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

/** A test of the report, with what is needed to mark it and to put it in order. */
export interface Listing {
  test: MergedTest;
  job: Job;
  position: number;
}

export interface Folded {
  listings: Listing[];
  /** Tests that ran more than once in one environment, where neither run was a retry of the other. */
  repeated: { test: MergedTest; jobs: Job[] }[];
  /** Tests that stay failed although they passed in a retry. `why` completes the sentence "It passed later, but …". */
  unforgiven: { test: MergedTest; why: string }[];
  /** The jobs that a later job followed up, by running some of their tests again or by taking up all that they left. */
  followedUp: Set<Job>;
  /** Those of them that a job followed up which ran more than their failures, and so stands in their place. */
  displaced: Set<Job>;
}

const RED: Outcome[] = ['failed', 'not-run', 'blocked'];
const WORST_FIRST: Outcome[] = [...RED, 'flaky', 'passed', 'skipped'];

export function foldTests(jobs: readonly Job[], foldReruns: boolean): Folded {
  const folded: Folded = {
    listings: [],
    repeated: [],
    unforgiven: [],
    displaced: new Set(),
    followedUp: new Set(jobs.flatMap((job) => continuedBy(job, jobs)).filter((job) => job !== undefined)),
  };
  const copies = jobs.flatMap(copiesIn);
  for (const sameTest of groupBy(copies, ({ job, test }) => `${job.environment}\0${test.id}`).values()) {
    const chains = chain(withoutSpares(sameTest), foldReruns);
    const listings = chains.map((tries) => {
      const listing = toListing(tries);
      const why = listing.test.outcome === 'flaky' ? objectionTo(tries, foldReruns) : undefined;
      if (why) folded.unforgiven.push({ test: Object.assign(listing.test, { outcome: 'failed' }), why });
      return listing;
    });
    if (sameTest.some(({ job, test }) => job.support.has(test.project))) {
      folded.listings.push(minBy(listings, ({ test }) => WORST_FIRST.indexOf(test.outcome)));
      continue;
    }
    folded.listings.push(...listings);
    for (const tries of chains) {
      const lastWhole = tries.findLastIndex(({ job }) => !job.where.rerunOf && !job.where.lastFailed);
      for (const [index, { job }] of tries.slice(0, -1).entries()) {
        folded.followedUp.add(job);
        if (index < lastWhole) folded.displaced.add(job);
      }
    }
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
  return [...groupBy(copies, ({ job }) => `${job.series} ${job.where.attempt}`).values()].flatMap((rivals) => {
    const sure = rivals.filter(({ isSpare }) => !isSpare);
    const ran = rivals.filter(({ outcome }) => outcome !== 'not-run');
    return sure.length > 0 ? sure : (ran[0] ?? rivals[0]);
  });
}

/** Strings copies together in the order they ran, wherever one is a retry of another. */
function chain(copies: Copy[], foldReruns: boolean): Copy[][] {
  if (copies.length === 1) return [copies];
  // Within one run, attempt numbers decide the order before start times do, because clocks differ between machines.
  const sameRun = unique(copies.map(({ job }) => job.where.run)).length === 1;
  copies.sort(
    ({ job: a }, { job: b }) =>
      (sameRun ? a.where.attempt - b.where.attempt : 0) ||
      a.recording.startedAt - b.recording.startedAt ||
      a.where.repeat - b.where.repeat,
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
  if (!job.where.lastFailed)
    return chains.filter((copies) => follows(copies.findLast((copy) => !copy.job.where.lastFailed) ?? at(copies, -1)));

  // One `--last-failed` result makes up for one failure in each shard: the latest, which a last-run file would hold.
  const candidates = chains.filter((copies) => copies.some(follows));
  return [...groupBy(candidates, (copies) => at(copies, 0).job.recording.shard?.index).values()].map(
    (rivals) => rivals.findLast((copies) => RED.includes(judgementOf(copies).outcome)) ?? at(rivals, -1),
  );
}

/** Whether the results that `later` has for a test of `project` count as retries of those in `earlier`. */
function mayRetry(later: Job, earlier: Job, project: string, foldReruns: boolean): boolean {
  const relation = relate(later, earlier);
  if (relation.kind !== 'retry') return foldReruns && relation.kind === 'separate' && !relation.difference;
  // Each shard runs a setup project for itself, so only the same shard can retry it.
  const isOwnSetup = isSameShard(later, earlier) && later.series === earlier.series;
  return relation.by === 'request' || later.where.lastFailed || !later.support.has(project) || isOwnSetup;
}

/** Why some failure among the tries of a test is made up for by none of its later passes. */
function objectionTo(tries: readonly Copy[], foldReruns: boolean): string | undefined {
  for (const [index, { outcome, job, test }] of tries.entries()) {
    if (outcome !== 'failed') continue;
    if (isBurnIn(job.recording)) return 'in a burn-in every failure counts. Mend the test, and push again';
    if (test.attempts.some(({ cause }) => cause?.wroteBaseline))
      return 'only against a baseline that its first run wrote, and that is not in the repository. Commit the baseline';
    const passes = tries.slice(index + 1).filter((later) => later.outcome === 'passed' || later.outcome === 'flaky');
    const objections = passes
      .map((pass) => relate(pass.job, job))
      .map((relation) => (relation.kind === 'retry' ? relation.objection : undefined));
    if (!foldReruns && objections.every(Boolean))
      return `${objections[0]}. To count that as a retry, pass --fold-reruns`;
  }
  return undefined;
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
