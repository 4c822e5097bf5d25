import { expect, test } from 'vitest';
import { remainingOf } from '../src/rerun/remaining.ts';
import { recording } from './recordings.ts';

const AS_BEFORE = { shard: { index: 1, total: 1 }, revision: { commit: 'abc', base: 'main' } };
const RESULTS = { passes: 'passed', opens: 'passed', fails: 'failed', flaky: 'flaky', lost: 'none' };

function remaining(earlier = {}, results = RESULTS, hasOwnReporter = false) {
  const own = recording(results, { ...AS_BEFORE, attempt: 2 }).manifest;
  const tests = Object.keys(results).map((id) => ({
    id,
    project: 'main',
    serialKey: ['opens', 'fails'].includes(id) ? 'group' : undefined,
  }));
  const suite = { tests, projects: [{ name: 'main', dependencies: [] }] };
  return remainingOf(
    { own, suite, tests, hasOwnReporter },
    { recordings: [recording(results, { ...AS_BEFORE, ...earlier })] },
  );
}

test('tests that failed or have no result run again, with their serial groups', () => {
  expect([...remaining().part.testIds]).toEqual(['opens', 'fails', 'lost']);
});

test.each([
  [{ revision: { commit: 'def' } }, 'the blobs are of commit def, and this is commit abc'],
  [{ revision: { commit: 'abc', hasChanges: true } }, 'ran with uncommitted changes'],
  [{ revision: { commit: 'abc', specs: 'other' } }, 'the spec files have changed'],
  [{ run: { id: 'nightly', attempt: 1 } }, 'the blobs are of run nightly'],
  [{ job: { lenientFlags: ['--ignore-snapshots'] } }, 'ran with --ignore-snapshots'],
  [{ job: { label: 'staging' } }, 'the blobs have the label "staging"'],
  [{ shard: { index: 1, total: 2 } }, 'another plan'],
  [{ suite: ['other'] }, 'another plan'],
  [{ environment: { os: 'win32' } }, 'another system'],
  [{ attempt: 3 }, 'another job or step'],
  [{ errors: ['The teardown failed'] }, 'an error outside of its tests'],
  [{ job: { continues: ['lost'], rerunOf: ['lost'] } }, 'a still earlier attempt'],
])('the whole shard runs after %j', (earlier, why) => {
  expect(remaining(earlier)).toEqual({ notice: expect.stringContaining(why) });
});

test('nothing runs again if no test failed, and everything if a reporter may have failed the job', () => {
  expect(remaining({}, { passes: 'passed' }).part.testIds.size).toBe(0);
  expect(remaining({}, RESULTS, true).part).toBeUndefined();
});
