// Which errors outside of tests count against a run.

import { getOrCreate } from '../../collections.ts';
import type { TestError } from '../../records/playwright-types.ts';
import { labelTags } from '../../verdict/marks.ts';
import { listSome, withoutColours } from '../../wording.ts';
import { isRunner, nameOfJob, type RecordedJob } from '../job.ts';
import type { PlacedTry } from '../tree.ts';
import { outcomeOfAttempts } from './outcome.ts';

const MOST_NAMED = 10;

/**
 * Returns the errors outside of tests that count against the run, with notes that name their jobs. An error that
 * several shards met in one place, such as a spec that does not load, is listed once.
 */
export function standingErrors(
  placed: readonly PlacedTry[],
  followedUp: ReadonlySet<RecordedJob>,
): { errors: TestError[]; notes: string[] } {
  const errors = new Map<string, { error: TestError; jobs: RecordedJob[] }>();
  for (const { job, replacedBy } of placed.filter((one) => !isCleared(one))) {
    const tags = [...labelTags(job.recording), ...job.recording.tags];
    const prefixed = (text?: string): string | undefined =>
      text !== undefined && tags.length > 0 ? `(${tags.join(' ')}) ${text}` : text;
    const seen = new Map<string, { times: number }>();
    for (const { error, limit, place } of job.recording.errors) {
      // That a job reached a limit no longer matters once a later one has taken up its tests.
      if (limit && (replacedBy || followedUp.has(job))) continue;
      const tagged = { ...error, message: prefixed(error.message), stack: prefixed(error.stack) };
      const key = JSON.stringify([tagged.message, error.value, place]);
      // Errors that look alike within one job are different errors, as when two teardowns call one helper.
      const times = ++getOrCreate(seen, key, () => ({ times: 0 })).times;
      getOrCreate(errors, `${key} ${times}`, () => ({ error: tagged, jobs: [] })).jobs.push(job);
    }
  }
  const found = [...errors.values()];
  const notes = found.slice(0, MOST_NAMED).map(({ error, jobs: sources }) => {
    const [headline] = withoutColours(error.message ?? error.value ?? '')
      .trim()
      .split('\n', 1);
    return `The error "${headline?.slice(0, 100)}" is from ${listSome(sources.map(nameOfJob), 3)}.`;
  });
  return { errors: found.map(({ error }) => error), notes };
}

/**
 * The errors of a job are dropped once a later try has replaced it. A further attempt of a queue runs only some tests
 * again, so a runner's errors stand until all the tests that it ran have run again.
 */
function isCleared({ job, shard, replacedBy }: PlacedTry): boolean {
  const { errors, tests } = job.recording;
  if (!replacedBy) return false;
  if (!isRunner(job) || errors.length === 0) return true;
  const later = shard.tries.map((one) => one.job).filter(({ attempt }) => attempt > job.attempt);
  const ranAgain = new Set(
    later.flatMap(({ recording }) => recording.tests.filter(outcomeOfAttempts).map(({ id }) => id)),
  );
  return tests.every((test) => ranAgain.has(test.id) || job.support.has(test.project) || !outcomeOfAttempts(test));
}

/** Playwright can fail a run for a cause that it does not record, such as `failOnFlakyTests` in older versions. */
export function unexplainedFailure(job: RecordedJob): TestError[] {
  const { status, errors, tests, manifest, hasEdits } = job.recording;
  if (hasEdits || manifest?.hasEdits) return [];
  const outcomes = new Set(status === 'failed' ? tests.map(outcomeOfAttempts) : []);
  if (status !== 'failed' || manifest?.stop || errors.length > 0 || outcomes.has('failed')) return [];
  const why = outcomes.has('flaky') ? 'because of its flaky tests' : 'though none of its tests failed';
  return [{ message: `Playwright ended ${nameOfJob(job)} as failed, ${why}.` }];
}
