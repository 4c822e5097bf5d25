import { expect, test } from 'vitest';
import { EPOCH, failing, shard, withBlobs } from '../../support/blobs.ts';
import { validJunit } from '../../support/junit.ts';
import { config, Project, spec } from '../../support/project.ts';

const suite = () =>
  new Project({
    'playwright.config.ts': config({ workers: 1 }),
    'a.spec.ts': spec(
      "for (const title of ['mends', 'breaks']) test(title, () => expect(process.env.FAILS).not.toBe(title));",
    ),
    'b.spec.ts': spec("test('steady', () => {});"),
  });
const statuses = (project, name) =>
  project
    .html()
    .test(name)
    .results.map(({ status, retry }) => `${retry} ${status}`);

test('a re-run CI job counts as retries, alone or beside its first attempt, and an earlier pass hides no failure', async () => {
  const project = suite();
  const job = (position, attempt, FAILS, code) =>
    project.run(`test --shard ${position}/2 --blob-dir ${position}-${attempt}`, code, {
      env: { GITHUB_ACTIONS: 'true', GITHUB_RUN_ID: '77', GITHUB_RUN_ATTEMPT: attempt, FAILS },
    });
  await Promise.all([job(1, '1', 'mends', 1), job(2, '1', '', 0), job(1, '2', '', 0), job(1, '3', 'breaks', 1)]);

  await project.run('merge-reports 1-1 2-1 1-2 --reporter html');
  expect(project.html().outcomes).toEqual(['breaks: expected', 'mends: flaky', 'steady: expected']);
  expect(statuses(project, 'mends')).toEqual(['0 failed', '1 passed']);

  await project.run('merge-reports 2-1 1-2 --reporter html');
  expect(project.html().outcomes).toEqual(['breaks: expected', 'mends: expected', 'steady: expected']);

  const { stdout } = await project.run('merge-reports 1-1 2-1 1-2 1-3 --reporter html,json', 1);
  expect(project.html().outcomes).toEqual(['breaks: unexpected', 'mends: flaky', 'steady: expected']);
  expect(JSON.parse(stdout).stats).toMatchObject({ unexpected: 1, flaky: 1, expected: 1 });
});

test('a --last-failed run counts as retries of the run before it', { tags: 'long' }, async () => {
  const project = suite();
  await project.run('test', 1, { env: { FAILS: 'mends' } });
  await project.run('test --last-failed');
  await project.run('merge-reports --reporter html');
  expect(project.html().outcomes).toEqual(['breaks: expected', 'mends: flaky', 'steady: expected']);
  expect(statuses(project, 'mends')).toEqual(['0 failed', '1 passed']);
});

test("Playwright's own blobs fold only with --fold-reruns", async () => {
  const project = await withBlobs({
    '1.zip': shard(1, 2, failing('a')),
    '2.zip': shard(2, 2, 'b'),
    'again.zip': { ...shard(1, 2, 'a'), startTime: EPOCH + 5000 },
  });
  expect((await project.run('merge-reports', 1)).stdout).toContain('--fold-reruns');
  expect(project.html().outcomes).toEqual(['a: expected', 'a: unexpected', 'b: expected']);
  await project.run('merge-reports --fold-reruns');
  expect(project.html().outcomes).toEqual(['a: flaky', 'b: expected']);
});

test.each([
  ['operating systems', { windows: true }, {}, ['@linux', '@windows']],
  ['tags', { tags: ['@staging'] }, { tags: ['@production'] }, ['@production', '@staging']],
])('the same test under two %s is two labelled tests, even with --fold-reruns', async (_, first, second, labels) => {
  const project = await withBlobs({
    'a.zip': { tests: [failing('a')], ...first },
    'b.zip': { tests: [{ title: 'a' }], startTime: EPOCH + 5000, ...second },
  });
  await project.run('merge-reports --fold-reruns', 1);
  const { tests } = project.html();
  expect(tests.map(({ tags, outcome }) => [tags, outcome])).toEqual([
    [[labels[0]], 'expected'],
    [[labels[1]], 'unexpected'],
  ]);
  expect(new Set(tests.map(({ testId }) => testId)).size).toBe(2);
  expect((await validJunit(project)).cases.map(({ name }) => name)).toEqual(labels.map((label) => `a ${label}`));
});

test("one system's shards do not stand in for another's", async () => {
  const project = await withBlobs({
    'l1.zip': shard(1, 2, 'a'),
    'l2.zip': shard(2, 2, 'b'),
    'w1.zip': { ...shard(1, 2, 'a'), windows: true },
  });
  expect((await project.run('merge-reports', 3)).stdout).toContain('Shard 2/2 on @windows is missing');
});
