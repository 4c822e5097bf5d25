// What is left to run under `--rerun-from`: the tests that failed in the earlier attempt, or have no result.

import { idsOf, unique } from '../collections.ts';
import { executionOf, type JobIdentity } from '../records/manifest.ts';
import type { Recording } from '../records/results.ts';
import { type Suite, type SuiteTest, withSupport } from '../suite/suite.ts';
import { reconcile } from '../verdict/reconcile.ts';
import { formatCount, plural } from '../wording.ts';
import { type Own, trustedOf } from './trust.ts';

/** What `--rerun-from` found. */
export interface EarlierAttempt {
  recordings: readonly Recording[];
  /** Set if there is no blob, or one cannot be read. It completes the sentence "The whole shard runs, because …". */
  fault?: string;
}

export interface Remaining {
  /** Says what runs, and why. */
  notice: string;
  /** Absent where all tests run. */
  part?: { testIds: ReadonlySet<string> } & Pick<JobIdentity, 'rerunOf' | 'continues'>;
}

export interface Starting {
  own: Own;
  suite: Suite;
  /** All that the command would run, less setup and teardown. */
  tests: readonly SuiteTest[];
  /** Whether it runs a reporter that can fail a job, which no blob would show. */
  hasOwnReporter: boolean;
}

export function remainingOf({ own, suite, tests, hasOwnReporter }: Starting, earlier: EarlierAttempt): Remaining {
  const whole = (why: string): Remaining => ({
    notice: `The whole ${own.kind === 'job' ? 'shard' : 'suite'} runs, because ${why}.`,
  });
  const trust = earlier.fault === undefined ? trustedOf(own, earlier.recordings) : { why: earlier.fault };
  if ('why' in trust) return whole(trust.why);
  const { recordings } = trust;
  if (
    recordings.some(
      ({ errors, badEvents }) => errors.some(({ limit }) => !limit) || badEvents.some((bad) => bad.mayHideResult),
    )
  )
    return whole('the earlier attempt had an error outside of its tests');

  const run = reconcile({
    recordings,
    unreadable: [],
    expected: { singleJob: true },
    foldReruns: false,
    rosterOf: () => [],
  });
  const listed = new Set(run.tests.map(({ sourceId }) => sourceId));
  if (own.kind !== 'job' && tests.some(({ id }) => !listed.has(id)))
    return whole('a blob of the earlier run is missing');
  const red = new Set(
    run.tests.flatMap(({ outcome, sourceId }) => (['passed', 'flaky', 'skipped'].includes(outcome) ? [] : sourceId)),
  );
  const groups = new Set(
    tests.flatMap(({ id, serialKey }) => (red.has(id) || !listed.has(id) ? (serialKey ?? id) : [])),
  );
  const again = tests.filter(({ id, serialKey }) => groups.has(serialKey ?? id));

  const covered = new Set(idsOf(withSupport(suite, again)));
  if ([...red].some((id) => !covered.has(id)) || (again.length === 0 && run.verdict !== 'passed'))
    return whole('the earlier attempt failed outside of the tests that would run again');
  if (hasOwnReporter)
    return whole(
      'one of your own reporters runs here, and may judge tests that passed. To run only the failures, pass --reporter list in its place',
    );
  const jobs = recordings.flatMap(({ manifest }) => manifest?.job ?? []);
  return {
    notice:
      again.length > 0
        ? `Running ${formatCount(again.length)} of ${plural(tests.length, 'test')} again. The rest passed in the earlier attempt.`
        : 'No test runs again, because all passed in the earlier attempt.',
    part: { testIds: new Set(idsOf(again)), rerunOf: unique(idsOf(jobs)), continues: unique(jobs.map(executionOf)) },
  };
}
