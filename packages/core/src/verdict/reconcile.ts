// The verdict: planned tests against finished tests, by id, over all that was recorded.

import { getOrCreate, groupBy, maxOf, minBy } from '../collections.ts';
import type { RosterEntry } from '../manifest.ts';
import type { MergedRun, MergedTest, Outcome, Recording, TestError } from '../results.ts';
import { plural } from '../wording.ts';
import { arrange } from './arrange.ts';
import { type Folded, foldTests, tellApart } from './fold.ts';
import { type Expectations, findGaps, nameTests } from './gaps.ts';
import { attemptOf, compareRecordings, type Job, nameOfJob, relateJobs, retries } from './jobs.ts';
import { cutShortReason, isLimitError, outcomeOfAttempts } from './outcome.ts';
import { partitionOverlaps } from './overlaps.ts';

export interface Evidence<R extends Recording> {
  /** At least one. */
  recordings: readonly R[];
  /** What could not be read, one sentence for each file. */
  unreadable: readonly string[];
  expected: Expectations;
  /** Counts a test that several blobs hold as one test with retries, even where no manifest says so. */
  foldReruns: boolean;
  rosterOf(recording: R): RosterEntry[];
}

export function reconcile<R extends Recording>(evidence: Evidence<R>): MergedRun<R> {
  const copies = [...groupBy(evidence.recordings, (recording) => recording.fingerprint).values()];
  const recordings = copies.map(([first]) => first).sort(compareRecordings);
  const jobs = relateJobs(recordings);
  const folded = foldTests(jobs, evidence.foldReruns);
  const gaps = findGaps(jobs, folded, evidence.expected, (recording) => evidence.rosterOf(recording as R));
  const listings = [...folded.listings, ...gaps.absent];
  tellApart(listings);
  const tests = arrange(listings);

  const current = jobs.filter((job) => !job.superseded);
  const followedUp = followedUpJobs(current, evidence.foldReruns);
  const last = current.filter((job) => !followedUp.has(job));
  const repeats = describeRepeats(folded);
  const problems = [
    ...evidence.unreadable,
    ...gaps.problems,
    ...last.flatMap(cutShortProblem),
    ...repeats.problems,
    ...notRunProblems(tests),
  ];
  const notes = [
    ...copies.flatMap(([first, ...rest]) =>
      rest.map((copy) => `${copy.source} is a copy of ${first.source}, and counts once.`),
    ),
    ...repeats.notes,
    ...partitionOverlaps(current),
  ];
  const uncleared = jobs.filter((job) => job.superseded && !isCleared(job, jobs));
  const errors = distinctErrors([...uncleared, ...current], new Set([...uncleared, ...followedUp]));

  const counts: Record<Outcome, number> = { passed: 0, flaky: 0, failed: 0, skipped: 0, blocked: 0, 'not-run': 0 };
  for (const { outcome } of tests) counts[outcome]++;
  const flakyFails = counts.flaky > 0 && recordings.some((recording) => recording.failOnFlakyTests);
  if (!flakyFails) errors.push(...last.flatMap(unexplainedFailure));
  const failed = counts.failed + counts.blocked + errors.length > 0 || flakyFails;
  if (flakyFails) notes.push('Flaky tests fail this run, because failOnFlakyTests is set.');

  const { startedAt } = minBy(recordings, (recording) => recording.startedAt);
  const durationMs = maxOf(recordings, (recording) => recording.startedAt + recording.durationMs) - startedAt;
  const verdict = problems.length > 0 ? 'incomplete' : failed ? 'failed' : 'passed';
  return { verdict, counts, tests, recordings, errors, problems, notes, startedAt, durationMs };
}

/** Jobs whose leftovers a later job took up. How they ended no longer matters; their tests speak for themselves. */
function followedUpJobs(jobs: readonly Job[], foldReruns: boolean): Set<Job> {
  const troubled = jobs.filter((job) => job.recording.status !== 'passed');
  return new Set(
    troubled.filter((earlier) => {
      const own = new Map(earlier.recording.tests.map((test) => [test.id, test.project]));
      return jobs.some(
        (later) =>
          later.environment === earlier.environment &&
          later.recording.startedAt > earlier.recording.startedAt &&
          later.recording.tests.some(
            ({ id, project }) =>
              own.has(id) && !later.support.has(project) && retries(later, earlier, project, foldReruns),
          ),
      );
    }),
  );
}

/** A further attempt of a queue runs only some tests again. So a runner's errors stand until all of its own have been. */
function isCleared(job: Job, jobs: readonly Job[]): boolean {
  const { manifest, errors, tests } = job.recording;
  if (manifest?.kind !== 'queue' || errors.length === 0) return true;
  const later = jobs.filter((other) => other.series === job.series && attemptOf(other) > attemptOf(job));
  const ranAgain = new Set(
    later.flatMap(({ recording }) => recording.tests.filter(outcomeOfAttempts).map(({ id }) => id)),
  );
  return tests.every((test) => ranAgain.has(test.id) || job.support.has(test.project) || !outcomeOfAttempts(test));
}

function cutShortProblem(job: Job): string[] {
  const reason = cutShortReason(job.recording);
  // A queue hands the work of a runner that stops to the others.
  const fromQueue = job.recording.manifest?.kind === 'queue';
  return reason && !fromQueue ? [`Cut short: ${nameOfJob(job)}, because ${reason}.`] : [];
}

function notRunProblems(tests: readonly MergedTest[]): string[] {
  const byReason = groupBy(
    tests.filter((test) => test.outcome === 'not-run'),
    (test) => test.reason,
  );
  return [...byReason].map(
    ([reason, own]) => `${plural(own.length, 'test')} did not run, because ${reason}:${nameTests(own)}`,
  );
}

function describeRepeats({ repeated }: Folded): { problems: string[]; notes: string[] } {
  const inSiblings = ({ jobs }: Folded['repeated'][number]): boolean =>
    jobs.some((a) =>
      jobs.some(
        (b) =>
          a !== b &&
          a.series === b.series &&
          (a.recording.manifest || a.recording.shard?.index !== b.recording.shard?.index),
      ),
    );
  const byKind = groupBy(repeated, inSiblings);
  const twice = byKind.get(true)?.map(({ test }) => test);
  const again = byKind.get(false);
  return {
    problems: twice
      ? [`${plural(twice.length, 'test')} ran twice, in different shards of one run:${nameTests(twice)}`]
      : [],
    notes: again
      ? [
          `${plural(again.length, 'test')} came from more than one run, and each run is listed. To count later runs as retries, pass --fold-reruns.`,
        ]
      : [],
  };
}

/** An error that every shard met, such as a spec that does not load, is listed once. */
function distinctErrors(jobs: readonly Job[], followedUp: ReadonlySet<Job>): TestError[] {
  const errors = new Map<string, TestError>();
  for (const job of jobs) {
    const { tags } = job.recording;
    const prefixed = (text?: string): string | undefined =>
      text !== undefined && tags.length > 0 ? `(${tags.join(' ')}) ${text}` : text;
    for (const error of job.recording.errors) {
      if (followedUp.has(job) && isLimitError(error)) continue;
      const labelled = { ...error, message: prefixed(error.message), stack: prefixed(error.stack) };
      getOrCreate(errors, JSON.stringify([labelled.message, error.value, error.location?.line]), () => labelled);
    }
  }
  return [...errors.values()];
}

/** Playwright can fail a run for a cause that it does not record, such as `failOnFlakyTests` in older versions. */
function unexplainedFailure(job: Job): TestError[] {
  const { status, errors, tests, manifest } = job.recording;
  if (
    status !== 'failed' ||
    manifest?.stop ||
    errors.length > 0 ||
    tests.some((test) => outcomeOfAttempts(test) === 'failed')
  )
    return [];
  const flaky = tests.some((test) => outcomeOfAttempts(test) === 'flaky');
  return [
    {
      message: `Playwright ended ${nameOfJob(job)} as failed${flaky ? ', because of its flaky tests' : ', though none of its tests failed'}.`,
    },
  ];
}
