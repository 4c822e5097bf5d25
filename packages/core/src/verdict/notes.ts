// What a reader of the results should know about how much was run. None of it changes the verdict.

import { isRunner } from '../identity/identity.ts';
import type { Job } from '../identity/jobs.ts';
import type { MergedTest } from '../records/results.ts';
import { plural } from '../wording.ts';
import type { Expectations } from './expectations.ts';
import { isBurnIn } from './parts.ts';

/** The type of the annotation on a test whose retries were cut. */
export const RETRY_CUTOFF = 'retry-cutoff';

/** Says so where a verdict covers less than the whole suite. */
export function scopeNotes(jobs: readonly Job[], { singleJob, idleRunner }: Expectations): string[] {
  if (idleRunner?.anyFailed)
    return ['The queue had no work left, and tests of this run have failed. To run those again, raise --attempt.'];
  if (idleRunner)
    return [
      'No test ran here: other runners with this run id had taken all the work. To run the suite again, such as against another server, pass a --label or a new --run-id.',
    ];
  if (singleJob && jobs.some(isRunner))
    return ['These are the results of one runner. "merge-reports" judges the whole run.'];
  if (singleJob && jobs.some((job) => job.recording.manifest?.job?.continues))
    return [
      'These are only the tests that the earlier attempt left. "merge-reports" needs the blobs of both attempts.',
    ];
  if (jobs.every(({ recording }) => isBurnIn(recording)))
    return ['This is a burn-in of the edited tests, and not a run of the suite.'];
  return jobs.every(({ where }) => where.lastFailed)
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
