// Turns the copies of each test that jobs recorded into the tests of the report.

import { at, getOrCreate, groupBy, minBy } from '../collections.ts';
import { digest } from '../digest.ts';
import type { MergedTest, Outcome, RecordedTest } from '../results.ts';
import { attemptOf, type Job, retries } from './jobs.ts';
import { afterRerun, type Judgement, judgeIn } from './outcome.ts';

interface Copy extends Judgement {
  job: Job;
  test: RecordedTest;
  position: number;
  /** From a runner of a queue, which could not finish the test or have its result accepted. Another may have. */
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
}

const WORST_FIRST: Outcome[] = ['failed', 'not-run', 'blocked', 'flaky', 'passed', 'skipped'];

export function foldTests(jobs: readonly Job[], foldReruns: boolean): Folded {
  const folded: Folded = { listings: [], repeated: [] };
  const copies = jobs.flatMap(copiesIn);
  for (const own of groupBy(copies, ({ job, test }) => `${job.environment}\0${test.id}`).values()) {
    const listings = chain(withoutSpares(own), foldReruns).map(toListing);
    if (own.some(({ job, test }) => job.support.has(test.project))) {
      folded.listings.push(minBy(listings, ({ test }) => WORST_FIRST.indexOf(test.outcome)));
      continue;
    }
    folded.listings.push(...listings);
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
  // Attempts outrank clocks, which differ between machines.
  const sameRun = new Set(copies.map(({ job }) => job.recording.manifest?.run.id)).size === 1;
  copies.sort(
    ({ job: a }, { job: b }) =>
      (sameRun ? attemptOf(a) - attemptOf(b) : 0) || a.recording.startedAt - b.recording.startedAt,
  );
  const chains: Copy[][] = [];
  for (const copy of copies) {
    const retried = chains.filter((earlier) => retries(copy.job, at(earlier, -1).job, copy.test.project, foldReruns));
    for (const earlier of retried) earlier.push(copy);
    if (retried.length === 0) chains.push([copy]);
  }
  return chains;
}

function toListing(copies: Copy[]): Listing {
  const { job, position } = at(copies, 0);
  const { outcome, reason } = copies.reduce<Judgement>(afterRerun, { outcome: 'not-run' });
  const { test } = copies.findLast((copy) => copy.test.attempts.length > 0) ?? at(copies, -1);
  const attempts = copies.length === 1 ? test.attempts : copies.flatMap((copy) => copy.test.attempts);
  // Field by field: V8 gives a spread copy that gains fields a shape of its own, at several times the memory.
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

/** Gives a test that is listed more than once its own id each time, and a label that says which one it is. */
export function tellApart(listings: readonly Listing[]): void {
  for (const namesakes of groupBy(listings, ({ test }) => test.sourceId).values()) {
    if (namesakes.length === 1) continue;
    const seen = new Map<string, { count: number }>();
    for (const { test, job } of namesakes) {
      const count = ++getOrCreate(seen, job.environment, () => ({ count: 0 })).count;
      const marks = [...job.environment.split(' '), count > 1 ? `@run-${count}` : ''].filter(Boolean);
      if (marks.length === 0) continue;
      test.label = marks.join(' ');
      test.id = `${test.sourceId}-${digest(test.label, 8)}`;
      test.tags = [...new Set([...test.tags, ...marks])];
    }
  }
}
