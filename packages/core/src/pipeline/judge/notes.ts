// The sentences with which the verdict describes what was left out, what did not run, and how much was run.

import { groupBy } from '../../collections.ts';
import type { MergedTest } from '../../records/results.ts';
import { nameOf, type TestRef } from '../../suite/suite.ts';
import { listSome, plural } from '../../wording.ts';
import { isLastFailed, isRunner, type Job, reliedOn } from '../job.ts';
import { describeTrait, traitOf } from '../traits.ts';
import type { Pipeline } from '../tree.ts';
import type { Expectations } from './expectations.ts';
import type { Findings } from './findings.ts';
import type { Results } from './results.ts';

/** The type of the annotation on a test whose retries were cut. */
export const RETRY_CUTOFF = 'retry-cutoff';

const nameTests = (tests: readonly TestRef[]): string => `\n  ${listSome(tests.map(nameOf), 10, '\n  ')}`;

/** Describes the blobs that were left out. If all of them are left over from other builds, the run is incomplete. */
export function describeLeftOut({ jobs, leftOut, notes }: Pipeline): Findings {
  const leftovers = leftOut.filter(({ cause }) => cause === 'earlier-build').map(({ job }) => job);
  const builds = groupBy(leftovers, (job) => `build ${traitOf(job, 'pipeline')}, at ${describeTrait(job, 'commit')}`);
  const sentences = [...builds].map(([build, found]) => {
    const sources = found.map(({ recording }) => recording.source);
    return `The blobs of ${build}, are left out: ${listSome(sources, 3)}.`;
  });
  if (jobs.length === 0)
    return {
      problems: [`No blob is of this build. ${sentences.join(' ')} To merge another build, pass its --run-id.`],
    };
  for (const { job, cause, reason } of leftOut) {
    if (cause === 'copy') sentences.push(`${job.recording.source} counts once, because ${reason}.`);
    else if (cause !== 'earlier-build') sentences.push(`${job.recording.source} is left out, because ${reason}.`);
  }
  return { notes: [...sentences, ...notes] };
}

/** `tests` has every test of the report, including those that no blob holds. */
export function describeResults({ listings, ranTwice, remarks }: Results, tests: readonly MergedTest[]): Findings {
  const notRun = groupBy(
    tests.filter(({ outcome }) => outcome === 'not-run'),
    ({ reason }) => reason,
  );
  const problems = [...notRun].map(
    ([reason, missed]) => `${plural(missed.length, 'test')} did not run, because ${reason}:${nameTests(missed)}`,
  );
  if (ranTwice.length > 0)
    problems.unshift(
      `${plural(ranTwice.length, 'test')} ran twice, in different shards of one run:${nameTests(ranTwice)}`,
    );

  const notes = [...groupBy(remarks, ({ text }) => text)].map(
    ([text, found]) =>
      `${plural(found.length, 'failed test')} passed later, ${text}:${nameTests(found.map(({ test }) => test))}`,
  );
  const namesakes = groupBy(listings, ({ row, test }) => `${row.environment.marks} ${test.sourceId}`);
  const repeated = [...namesakes.values()].filter((same) => same.length > 1);
  if (repeated.length > 0)
    notes.unshift(
      `${plural(repeated.length, 'test')} came from more than one run, and each run is listed. To name the runs, give each job a --label. To count later runs as retries, pass --fold-reruns.`,
    );
  return { problems, notes };
}

/** Returns a note if the verdict covers less than the whole suite. */
export function scopeNotes(jobs: readonly Job[], { singleJob, idleRunner }: Expectations): string[] {
  if (idleRunner?.anyFailed)
    return ['The queue had no work left, and tests of this run have failed. To run those again, raise --attempt.'];
  if (idleRunner)
    return [
      'No test ran here: other runners with this run id had taken all the work. To run the suite again, such as against another server, pass a --label or a new --run-id.',
    ];
  if (singleJob && jobs.some(isRunner))
    return ['These are the results of one runner. "merge-reports" judges the whole run.'];
  if (singleJob && jobs.some((job) => reliedOn(job).length > 0))
    return [
      'These are only the tests that the earlier attempt left. "merge-reports" needs the blobs of both attempts.',
    ];
  if (jobs.length === 0) return [];
  const ofSuite = jobs.filter(({ purpose }) => purpose !== 'burn-in');
  if (ofSuite.length === 0) return ['This is a burn-in of the edited tests, and not a run of the suite.'];
  return ofSuite.every(isLastFailed)
    ? ['These are only the tests that --last-failed chose, and not the whole suite.']
    : [];
}

export function cutoffNotes(tests: readonly MergedTest[]): string[] {
  const cut = tests.filter(
    ({ outcome, annotations }) => outcome === 'failed' && annotations.some(({ type }) => type === RETRY_CUTOFF),
  );
  if (cut.length === 0) return [];
  return [
    `The retry cutoff took the retries of ${plural(cut.length, 'test')}, because others had already failed with the same cause. Each has the annotation "${RETRY_CUTOFF}".`,
  ];
}
