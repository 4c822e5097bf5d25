import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { zipOf } from '../../support/blobs.ts';
import { config, Project, spec } from '../../support/project.ts';
import { onNewestAndOldest } from '../../support/versions.ts';

const FILES = {
  'playwright.config.ts': config({
    workers: 1,
    projects: [
      { name: 'setup', testMatch: 'login.ts' },
      { name: 'main', dependencies: ['setup'] },
    ],
  }),
  'login.ts': spec("test('login', () => note('login'));"),
  'a.spec.ts': spec(`test.beforeEach(({}, { title }) => note(title));
    test('passes', () => {});
    test.describe.serial('cart', () => {
      test('opens', () => {});
      test('pays', () => expect(process.env.BROKEN).toBeUndefined());
      test('leaves', () => {});
    });`),
};
const ALL = ['login', 'passes', 'opens', 'pays', 'leaves'];
const AGAIN = ['login', 'opens', 'pays', 'leaves'];
const JOB = 'test --shard 1/1 --rerun-from earlier';
const attempt = (number, rest) => ({
  env: { SHARDWRIGHT_RUN_ID: '7', SHARDWRIGHT_ATTEMPT: String(number), SHARDWRIGHT_COMMIT: 'abc1234', ...rest },
});

onNewestAndOldest((newProject) => {
  test('a second attempt runs the failure with its group and setup, and is whole only beside the first', async () => {
    const [first, second] = [newProject(FILES), newProject(FILES)];
    expect((await first.run(JOB, 1, attempt(1, { BROKEN: '1' }))).stdout).toContain('there are no blobs in earlier');
    expect(first.notes()).toEqual(ALL.slice(0, -1));

    second.write({ 'earlier/artifact.zip': zipOf({ 'blob.zip': readFileSync(first.blobs()[0]) }) });
    expect((await second.run(JOB, 0, attempt(2))).stdout).toContain('Running 3 of 4 tests again');
    expect(second.notes()).toEqual(AGAIN);
    await second.run('merge-reports earlier blob-reports');
    expect(second.html().report.stats).toMatchObject({ total: 5, flaky: 1, expected: 4 });
    expect((await second.run('merge-reports', 3)).stdout).toContain('earlier attempt');
  });
});

test('blobs of another commit are not trusted, and a third attempt needs both earlier ones', {
  tags: 'long',
}, async () => {
  const project = new Project(FILES);
  const ranIn = async (args, ...rest) => {
    project.clearNotes();
    const { stdout } = await project.run(`test --shard 1/1 ${args}`, ...rest);
    return [stdout, project.notes()];
  };
  await ranIn('--blob-dir 1', 1, attempt(1, { BROKEN: '1' }));
  expect(await ranIn('--rerun-from 1', 0, attempt(2, { SHARDWRIGHT_COMMIT: 'def5678' }))).toEqual([
    expect.stringContaining('the blobs are of commit abc1234, and this is commit def5678'),
    ALL,
  ]);
  await ranIn('--rerun-from 1 --blob-dir 2', 1, attempt(2, { BROKEN: '1' }));
  expect((await ranIn('--rerun-from 2', 0, attempt(3)))[1]).toEqual(ALL);
  expect((await ranIn('--rerun-from 1 --rerun-from 2 --blob-dir 3', 0, attempt(3)))[1]).toEqual(AGAIN);
  await project.run('merge-reports 1 2 3 --reporter null');
  await project.run('merge-reports 2 3 --reporter null', 3);
});

test('a job that runs again in the folder of its earlier blob keeps that blob for the merge', async () => {
  const project = new Project(FILES);
  await project.run('test --shard 1/1', 1, { env: { BROKEN: '1' } });
  project.clearNotes();
  await project.run('test --shard 1/1 --rerun-from blob-reports');
  expect(project.notes()).toEqual(AGAIN);
  await project.run('merge-reports');
  expect(project.html().report.stats).toMatchObject({ total: 5, flaky: 1 });
});

test('a local run takes the rest of its report from the blobs', async () => {
  const project = new Project(FILES);
  await project.run('test --shards 2 --blob-dir earlier', 1, { env: { BROKEN: '1' } });
  project.clearNotes();
  await project.run('test --rerun-from earlier');
  expect(project.notes()).toEqual(AGAIN);
  expect(project.html().report.stats).toMatchObject({ total: 5, flaky: 1 });
});

test('without git, an edited spec is not trusted, and neither is a pass under --ignore-snapshots', async () => {
  const project = new Project({
    'playwright.config.ts': config({}),
    'a.spec.ts': spec("test('a', () => expect('new').toMatchSnapshot());"),
  });
  await project.run('test --shard 1/1 --ignore-snapshots --blob-dir lenient');
  expect((await project.run('test --shard 1/1 --rerun-from lenient', 1)).stdout).toContain(
    'ran with --ignore-snapshots',
  );
  await project.run('test --shard 1/1 --blob-dir green');
  project.write({ 'a.spec.ts': spec("test('a', () => expect(1).toBe(2));") });
  expect((await project.run('test --shard 1/1 --rerun-from green', 1)).stdout).toContain('the spec files have changed');
});
