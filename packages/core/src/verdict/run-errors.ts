// Which errors outside of tests count against a run.

import { getOrCreate } from '../collections.ts';
import { isRunner } from '../identity/identity.ts';
import { type Job, labelTags, nameOfJob } from '../identity/jobs.ts';
import type { TestError } from '../records/results.ts';
import { listSome, withoutColours } from '../wording.ts';
import { outcomeOfAttempts } from './outcome.ts';

const MOST_NAMED = 10;

/** An error that several shards met in one place, such as a spec that does not load, is listed once. Notes name the jobs. */
export function standingErrors(
  jobs: readonly Job[],
  followedUp: ReadonlySet<Job>,
): { errors: TestError[]; notes: string[] } {
  const errors = new Map<string, { error: TestError; jobs: Job[] }>();
  for (const job of jobs.filter((candidate) => !candidate.superseded || !isCleared(candidate, jobs))) {
    const tags = [...labelTags(job.recording), ...job.recording.tags];
    const prefixed = (text?: string): string | undefined =>
      text !== undefined && tags.length > 0 ? `(${tags.join(' ')}) ${text}` : text;
    const seen = new Map<string, { times: number }>();
    for (const { error, limit, place } of job.recording.errors) {
      // That a job reached a limit no longer matters once a later one has taken up its tests.
      if (limit && (job.superseded || followedUp.has(job))) continue;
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
 * Whether the errors of a superseded job can be dropped. A further attempt of a queue runs only some tests again, so a
 * runner's errors stand until all the tests that it ran have run again.
 */
function isCleared(job: Job, jobs: readonly Job[]): boolean {
  const { errors, tests } = job.recording;
  if (!isRunner(job) || errors.length === 0) return true;
  const later = jobs.filter((other) => other.series === job.series && other.where.attempt > job.where.attempt);
  const ranAgain = new Set(
    later.flatMap(({ recording }) => recording.tests.filter(outcomeOfAttempts).map(({ id }) => id)),
  );
  return tests.every((test) => ranAgain.has(test.id) || job.support.has(test.project) || !outcomeOfAttempts(test));
}

/** Playwright can fail a run for a cause that it does not record, such as `failOnFlakyTests` in older versions. */
export function unexplainedFailure(job: Job): TestError[] {
  const { status, errors, tests, manifest, hasEdits } = job.recording;
  if (hasEdits || manifest?.hasEdits) return [];
  const outcomes = new Set(status === 'failed' ? tests.map(outcomeOfAttempts) : []);
  if (status !== 'failed' || manifest?.stop || errors.length > 0 || outcomes.has('failed')) return [];
  const why = outcomes.has('flaky') ? 'because of its flaky tests' : 'though none of its tests failed';
  return [{ message: `Playwright ended ${nameOfJob(job)} as failed, ${why}.` }];
}
