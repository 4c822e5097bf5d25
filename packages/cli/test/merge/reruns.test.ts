// What counts as a retry of a test, and what as another test.

import { beforeAll, describe, expect, test } from 'vitest';
import { EPOCH, failing, shard, withBlobs } from '../../../e2e/support/blobs.ts';
import { FAILED, INCOMPLETE, PASSED } from '../../../e2e/support/exit-codes.ts';
import { validJunit } from '../../../e2e/support/junit.ts';
import { config, type Project, spec } from '../../../e2e/support/project.ts';
import { recording } from '../../../e2e/support/recording.ts';

const SUITE = {
  'playwright.config.ts': config({ workers: 1 }),
  'a.spec.ts': spec(`
    for (const title of ['mends', 'breaks'])
      test(title, () => {
        expect(process.env.FAILS).not.toBe(title);
      });`),
  'b.spec.ts': spec(`
    test('steady', () => {});`),
};

/** Each folder is named by its shard and its attempt. */
const threeAttempts = recording('three-attempts', SUITE, async (project) => {
  const job = (position, attempt, FAILS, code) =>
    project.run(`test --shard ${position}/2 --blob-dir ${position}-${attempt}`, code, {
      env: { GITHUB_ACTIONS: 'true', GITHUB_RUN_ID: '77', GITHUB_RUN_ATTEMPT: attempt, FAILS },
    });
  await Promise.all([
    job(1, '1', 'mends', FAILED),
    job(2, '1', '', PASSED),
    job(1, '2', '', PASSED),
    job(1, '3', 'breaks', FAILED),
  ]);
});

const lastFailed = recording('last-failed', SUITE, async (project) => {
  await project.run('test', FAILED, { env: { FAILS: 'mends' } });
  await project.run('test --last-failed');
});

async function htmlOf(recorded, inputs, code) {
  const project = await recorded();
  await project.call(`merge-reports ${inputs} --reporter html`, code);
  return project.html();
}

describe.each([
  ['a later attempt of a CI job', threeAttempts, '1-1 2-1 1-2'],
  ['a --last-failed run', lastFailed, ''],
])('%s', (_, recorded, inputs) => {
  test('makes a failure that it mends flaky', async () =>
    expect((await htmlOf(recorded, inputs, PASSED)).outcomes).toEqual([
      'breaks: expected',
      'mends: flaky',
      'steady: expected',
    ]));

  test('is listed as a retry', async () =>
    expect((await htmlOf(recorded, inputs, PASSED)).test('mends').results).toMatchObject([
      { retry: 0, status: 'failed' },
      { retry: 1, status: 'passed' },
    ]));
});

test('a later attempt needs no blob of the first', async () =>
  expect((await htmlOf(threeAttempts, '2-1 1-2', PASSED)).outcomes).toEqual([
    'breaks: expected',
    'mends: expected',
    'steady: expected',
  ]));

test('an earlier pass hides no later failure', async () =>
  expect((await htmlOf(threeAttempts, '1-1 2-1 1-2 1-3', FAILED)).outcomes).toEqual([
    'breaks: unexpected',
    'mends: flaky',
    'steady: expected',
  ]));

test("Playwright's own reporters get the same outcomes", async () => {
  const { stdout } = await (await threeAttempts()).call('merge-reports 1-1 2-1 1-2 1-3 --reporter json', FAILED);
  expect(JSON.parse(stdout).stats).toMatchObject({ unexpected: 1, flaky: 1, expected: 1 });
});

describe('a shard that plain Playwright has run twice', () => {
  const blobs = () =>
    withBlobs({
      '1.zip': shard(1, 2, failing('a')),
      '2.zip': shard(2, 2, 'b'),
      'again.zip': { ...shard(1, 2, 'a'), startTime: EPOCH + 5000 },
    });

  test('is listed twice', async () =>
    expect((await htmlOf(blobs, '', FAILED)).outcomes).toEqual(['a: expected', 'a: unexpected', 'b: expected']));

  test('gets a hint at --fold-reruns', async () =>
    expect((await (await blobs()).call('merge-reports', FAILED)).stdout).toContain('--fold-reruns'));

  test('counts as retries with --fold-reruns', async () =>
    expect((await htmlOf(blobs, '--fold-reruns', PASSED)).outcomes).toEqual(['a: flaky', 'b: expected']));
});

describe.each([
  ['operating systems', { windows: true }, {}, ['@linux', '@windows']],
  ['tags', { tags: ['@staging'] }, { tags: ['@production'] }, ['@production', '@staging']],
])('even with --fold-reruns, the same test under two %s', (_, first, second, marks) => {
  let project: Project;
  beforeAll(async () => {
    project = await withBlobs({
      'a.zip': { tests: [failing('a')], ...first },
      'b.zip': { tests: [{ title: 'a' }], startTime: EPOCH + 5000, ...second },
    });
    await project.call('merge-reports --fold-reruns', FAILED);
  });

  test('is two tagged tests in HTML', () =>
    expect(project.html().tests.map(({ tags, outcome }) => [tags, outcome])).toEqual([
      [[marks[0]], 'expected'],
      [[marks[1]], 'unexpected'],
    ]));

  test('has two ids', () => expect(new Set(project.html().tests.map(({ testId }) => testId)).size).toBe(2));

  test('has two names in JUnit', async () =>
    expect((await validJunit(project)).cases.map(({ name }) => name)).toEqual(marks.map((mark) => `a ${mark}`)));
});

test("one system's shards do not stand in for another's", async () => {
  const project = await withBlobs({
    'l1.zip': shard(1, 2, 'a'),
    'l2.zip': shard(2, 2, 'b'),
    'w1.zip': { ...shard(1, 2, 'a'), windows: true },
  });
  expect((await project.call('merge-reports', INCOMPLETE)).stdout).toContain('Shard 2/2 on @windows is missing');
});
