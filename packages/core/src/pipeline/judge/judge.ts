// The verdict. It is made here and nowhere else, by walking the tree.
//
// A run is incomplete if a check finds a problem: a row, a shard or a test is missing, a job was cut short, or the jobs
// tested different code. Otherwise it has failed if a test has, or if an error outside the tests stands.

import { groupBy, maxOf, minBy } from '../../collections.ts';
import type { RosterEntry } from '../../records/manifest.ts';
import type { Quarantine } from '../../records/quarantine.ts';
import type { MergedRun, Recording } from '../../records/results.ts';
import { markTests } from '../../verdict/marks.ts';
import { inReportOrder } from '../../verdict/order.ts';
import { countOutcomes } from '../../verdict/parts.ts';
import { PURPOSES } from '../purpose.ts';
import { type Pipeline, placedJobs } from '../tree.ts';
import { badEventsIn, cutShortProblems } from './broken-jobs.ts';
import { type Expectations, jobsEndedBadly } from './expectations.ts';
import type { Findings } from './findings.ts';
import { Gaps } from './gaps.ts';
import type { Listing } from './listing.ts';
import { findMissingRows } from './missing-rows.ts';
import { isQuarantinedFlake, muteQuarantined } from './mute.ts';
import { cutoffNotes, describeLeftOut, describeResults, scopeNotes } from './notes.ts';
import { GROUP_FAILED } from './outcome.ts';
import { partitionOverlaps } from './overlaps.ts';
import { voidOutdatedPasses } from './queue-attempts.ts';
import { resultsOf } from './results.ts';
import { standingErrors, unexplainedFailure } from './run-errors.ts';
import { checkSameCode } from './same-code.ts';

export interface Terms<R extends Recording> {
  /** What could not be read, one sentence for each file. */
  unreadable: readonly string[];
  expected: Expectations;
  /** Lets a pass make up for a failure although it ran with other flags or files. */
  foldReruns: boolean;
  quarantineOf?(recording: Recording): Quarantine | undefined;
  rosterOf(recording: R): RosterEntry[];
}

/** Judges a pipeline, which must have at least one job, in its tree or left out. */
export function judge<R extends Recording>(pipeline: Pipeline<R>, terms: Terms<R>): MergedRun<R> {
  const { expected } = terms;
  const placed = placedJobs(pipeline);
  const current = placed.filter(({ replacedBy }) => !replacedBy);

  const results = resultsOf(pipeline, terms.foldReruns);
  const rosterOf = (recording: Recording): RosterEntry[] => terms.rosterOf(recording as R);
  if (!expected.singleJob) voidOutdatedPasses(pipeline, results.listings, rosterOf);
  const gaps = new Gaps(pipeline, results, expected, rosterOf);
  const listings = [...results.listings, ...gaps.absent];
  const quarantineOf = ({ job }: Listing): Quarantine | undefined =>
    PURPOSES[job.purpose].usesQuarantine ? terms.quarantineOf?.(job.recording) : undefined;
  const quarantineNotes = [...groupBy(listings, quarantineOf)].flatMap(([quarantine, covered]) =>
    muteQuarantined(covered, quarantine),
  );
  markTests(listings);
  const tests = inReportOrder(listings, pipeline.jobs);
  const counts = countOutcomes(tests);

  // How a job ended no longer matters once a later job has taken up its tests. The results of those tests decide.
  const last = current.filter(({ job }) => !results.followedUp.has(job));
  const { errors, notes: errorNotes } = standingErrors(placed, results.followedUp);
  // Each package and each label has its own config, and so its own `failOnFlakyTests`.
  const strict = new Set(placed.filter(({ job }) => job.recording.failOnFlakyTests).map(({ row }) => row.environment));
  const unwantedFlakes = listings.filter(({ test, row }) => test.outcome === 'flaky' && strict.has(row.environment));
  const flakyFails = unwantedFlakes.some((listing) => !isQuarantinedFlake(listing, quarantineOf(listing)));
  const explained = new Set(unwantedFlakes.map(({ row }) => row.environment));
  errors.push(...last.flatMap(({ row, job }) => (explained.has(row.environment) ? [] : unexplainedFailure(job))));
  const failed = counts.failed + counts.blocked + errors.length > 0 || flakyFails || expected.idleRunner?.anyFailed;

  const findings: Findings[] = [
    { problems: terms.unreadable },
    ...pipeline.jobs.map(badEventsIn),
    describeLeftOut(pipeline),
    checkSameCode(pipeline),
    gaps,
    expected.singleJob ? {} : findMissingRows(placed, expected),
    { problems: cutShortProblems(last, placed, expected) },
    describeResults(results, tests),
    { notes: [...partitionOverlaps(current.map(({ job }) => job)), ...scopeNotes(pipeline.jobs, expected)] },
    { notes: [...(expected.isOwnRun ? [] : errorNotes), ...quarantineNotes, ...cutoffNotes(tests)] },
    { notes: flakyFails ? ['Flaky tests fail this run, because failOnFlakyTests is set.'] : [] },
  ];
  const problems = [...new Set(findings.flatMap((found) => found.problems ?? []))];
  const notes = findings.flatMap((found) => found.notes ?? []);
  if (jobsEndedBadly(expected) && problems.length === 0 && !failed)
    problems.push(`A test job ended in "${expected.jobsResult}", for a cause that no blob holds. See that job's log.`);

  const recordings = recordingsOf(pipeline);
  const { startedAt } = minBy(recordings, (recording) => recording.startedAt);
  const durationMs = maxOf(recordings, (recording) => recording.startedAt + recording.durationMs) - startedAt;
  const verdict = problems.length > 0 ? 'incomplete' : failed ? 'failed' : 'passed';
  const onlyTestsFailed =
    errors.length === 0 && tests.every(({ outcome, reason }) => outcome !== 'blocked' || reason === GROUP_FAILED);
  return { verdict, onlyTestsFailed, counts, tests, recordings, errors, problems, notes, startedAt, durationMs };
}

/**
 * Returns the recordings for the report. A report needs a config, so if every blob is left out, one of them is returned
 * without its results.
 */
function recordingsOf<R extends Recording>({ jobs, leftOut }: Pipeline<R>): R[] {
  if (jobs.length > 0) return jobs.map(({ recording }) => recording);
  return leftOut.slice(0, 1).map(({ job }) => ({ ...job.recording, tests: [], errors: [], durationMs: 0 }));
}
