// The verdict: planned tests against finished tests, by id, over all that was recorded. It is made here and nowhere else.

import { groupBy, maxOf, minBy } from '../collections.ts';
import { isRunner } from '../identity/identity.ts';
import { compareRecordings, type Job, nameOfJob } from '../identity/jobs.ts';
import type { Quarantine } from '../quarantine/quarantine.ts';
import type { RosterEntry } from '../records/manifest.ts';
import type { MergedRun, MergedTest, Recording } from '../records/results.ts';
import { nameOf, type TestRef } from '../suite/suite.ts';
import { listSome, plural } from '../wording.ts';
import { arrange } from './arrange.ts';
import type { Expectations } from './expectations.ts';
import { type Folded, foldTests, type Listing } from './fold.ts';
import { Gaps } from './gaps.ts';
import { markTests } from './marks.ts';
import { findMissingJobs } from './missing-jobs.ts';
import { isQuarantinedFlake, muteQuarantined } from './mute.ts';
import { cutoffNotes, scopeNotes } from './notes.ts';
import { admit } from './one-commit.ts';
import { cutShortReason, GROUP_FAILED } from './outcome.ts';
import { partitionOverlaps } from './overlaps.ts';
import { countOutcomes, isBurnIn } from './parts.ts';
import { standingErrors, unexplainedFailure } from './run-errors.ts';

export interface Evidence<R extends Recording> {
  /** At least one. */
  recordings: readonly R[];
  /** What could not be read, one sentence for each file. */
  unreadable: readonly string[];
  expected: Expectations;
  /** Counts a test that several blobs hold as one test with retries, even where no manifest says so. */
  foldReruns: boolean;
  quarantineOf?(recording: Recording): Quarantine | undefined;
  rosterOf(recording: R): RosterEntry[];
}

/** A problem makes the run incomplete. A note is only worth knowing. */
interface Findings {
  problems?: readonly string[];
  notes?: readonly string[];
}

export function reconcile<R extends Recording>(evidence: Evidence<R>): MergedRun<R> {
  const { expected } = evidence;
  const copies = [...groupBy(evidence.recordings, (recording) => recording.fingerprint).values()];
  const admitted = admit(copies.map(([first]) => first).sort(compareRecordings));
  const { jobs } = admitted;
  const recordings = jobs.map(({ recording }) => recording as R);
  const folded = foldTests(jobs, evidence.foldReruns);
  const gaps = new Gaps(jobs, folded, expected, (recording) => evidence.rosterOf(recording as R));
  const listings = [...folded.listings, ...gaps.absent];
  const quarantineOf = ({ job }: Listing): Quarantine | undefined =>
    isBurnIn(job.recording) ? undefined : evidence.quarantineOf?.(job.recording);
  const quarantineNotes = [...groupBy(listings, quarantineOf)].flatMap(([quarantine, covered]) =>
    muteQuarantined(covered, quarantine),
  );
  markTests(listings);
  const tests = arrange(listings);
  const counts = countOutcomes(tests);

  const current = jobs.filter((job) => !job.superseded);
  // How a job ended no longer matters once a later job has taken up its tests. The results of those tests decide.
  const last = current.filter((job) => !folded.followedUp.has(job));
  const { errors, notes: errorNotes } = standingErrors(jobs, folded.followedUp);
  // Each package and each label has its own config, and so its own `failOnFlakyTests`.
  const strict = new Set(jobs.filter(({ recording }) => recording.failOnFlakyTests).map((job) => job.environment));
  const unwantedFlakes = listings.filter(({ test, job }) => test.outcome === 'flaky' && strict.has(job.environment));
  const flakyFails = unwantedFlakes.some((listing) => !isQuarantinedFlake(listing, quarantineOf(listing)));
  const explained = new Set(unwantedFlakes.map(({ job }) => job.environment));
  errors.push(...last.filter((job) => !explained.has(job.environment)).flatMap(unexplainedFailure));
  const failed = counts.failed + counts.blocked + errors.length > 0 || flakyFails || expected.idleRunner?.anyFailed;

  const findings: Findings[] = [
    { problems: evidence.unreadable },
    ...recordings.map(describeBadEvents),
    admitted,
    gaps,
    // A burn-in fills no place in the suite's matrix.
    expected.singleJob
      ? {}
      : findMissingJobs(
          jobs.filter(({ recording }) => !isBurnIn(recording)),
          expected,
        ),
    { problems: last.flatMap((job) => cutShortProblem(job, jobs, expected)) },
    ...copies.map(([first, ...rest]) => ({
      notes: rest.map((copy) => `${copy.source} is a copy of ${first.source}, and counts once.`),
    })),
    describeRepeats(folded, gaps.runs),
    { problems: notRunProblems(tests), notes: [...partitionOverlaps(current), ...scopeNotes(jobs, expected)] },
    { notes: [...(expected.isOwnRun ? [] : errorNotes), ...describeUnforgiven(folded), ...quarantineNotes] },
    { notes: cutoffNotes(tests) },
    { notes: flakyFails ? ['Flaky tests fail this run, because failOnFlakyTests is set.'] : [] },
  ];
  const problems = findings.flatMap((found) => found.problems ?? []);
  const notes = findings.flatMap((found) => found.notes ?? []);
  const { jobsResult = 'success' } = expected;
  if (jobsResult !== 'success' && problems.length === 0 && !failed)
    problems.push(`A test job ended in "${jobsResult}", for a cause that no blob holds. See that job's log.`);

  const { startedAt } = minBy(recordings, (recording) => recording.startedAt);
  const durationMs = maxOf(recordings, (recording) => recording.startedAt + recording.durationMs) - startedAt;
  const verdict = problems.length > 0 ? 'incomplete' : failed ? 'failed' : 'passed';
  const onlyTestsFailed =
    errors.length === 0 && tests.every(({ outcome, reason }) => outcome !== 'blocked' || reason === GROUP_FAILED);
  return { verdict, onlyTestsFailed, counts, tests, recordings, errors, problems, notes, startedAt, durationMs };
}

const nameTests = (tests: readonly TestRef[]): string => `\n  ${listSome(tests.map(nameOf), 10, '\n  ')}`;

function describeBadEvents({ source, badEvents }: Recording): Findings {
  const describe = (mayHideResult: boolean, consequence: string): string[] => {
    const messages = badEvents.filter((bad) => bad.mayHideResult === mayHideResult).map((bad) => bad.message);
    return messages.length > 0 ? [`In ${source}, ${listSome(messages, 3, '; ')}. ${consequence}`] : [];
  };
  return {
    problems: describe(true, 'The rest was merged, but a result or an error may be lost. Run that job again.'),
    notes: describe(false, 'A step, an attachment or some output is lost, but no result is.'),
  };
}

function cutShortProblem(job: Job, jobs: readonly Job[], { singleJob }: Expectations): string[] {
  const reason = cutShortReason(job.recording);
  if (!reason) return [];
  // The merge can tell which tests are missing only if some runner loaded the suite, and so listed its tests.
  const isCovered = jobs.some(
    (other) => other.environment === job.environment && other.recording.manifest?.plan && coversProjectsOf(other, job),
  );
  if (!isRunner(job) || !(isCovered || singleJob)) return [`Cut short: ${nameOfJob(job)}, because ${reason}.`];
  // A queue hands the work of a runner that stops to the others, so only that runner's own verdict suffers.
  return singleJob ? [`This runner left before the queue was done, because ${reason}.`] : [];
}

function coversProjectsOf(runner: Job, other: Job): boolean {
  const leftOut = other.recording.manifest?.job?.otherProjects ?? [];
  return (runner.recording.manifest?.job?.otherProjects ?? []).every((project) => leftOut.includes(project));
}

function notRunProblems(tests: readonly MergedTest[]): string[] {
  const byReason = groupBy(
    tests.filter((test) => test.outcome === 'not-run'),
    (test) => test.reason,
  );
  return [...byReason].map(
    ([reason, missed]) => `${plural(missed.length, 'test')} did not run, because ${reason}:${nameTests(missed)}`,
  );
}

function describeUnforgiven({ unforgiven }: Folded): string[] {
  return [...groupBy(unforgiven, ({ why }) => why)].map(
    ([why, found]) =>
      `${plural(found.length, 'failed test')} passed later, but ${why}:${nameTests(found.map(({ test }) => test))}`,
  );
}

function describeRepeats({ repeated }: Folded, runs: readonly Job[][]): Findings {
  const runOf = new Map(runs.flatMap((run) => run.map((job) => [job, run])));
  const areSiblings = (a: Job, b: Job): boolean =>
    a !== b &&
    runOf.has(a) &&
    runOf.get(a) === runOf.get(b) &&
    (isRunner(a) || a.recording.shard?.index !== b.recording.shard?.index);
  const byKind = groupBy(repeated, ({ jobs }) => jobs.some((a) => jobs.some((b) => areSiblings(a, b))));
  const twice = byKind.get(true)?.map(({ test }) => test);
  const again = byKind.get(false);
  return {
    problems: twice && [
      `${plural(twice.length, 'test')} ran twice, in different shards of one run:${nameTests(twice)}`,
    ],
    notes: again && [
      `${plural(again.length, 'test')} came from more than one run, and each run is listed. To name the runs, give each job a --label. To count later runs as retries, pass --fold-reruns.`,
    ],
  };
}
