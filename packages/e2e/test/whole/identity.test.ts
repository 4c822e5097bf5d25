// Two executions never take each other's place, and the merge sees a job that is lost.

import { basename } from 'node:path';
import { expect, test } from 'vitest';
import { validJunit } from '../../support/junit.ts';
import { config, Project, spec, tests } from '../../support/project.ts';

const suite = () =>
  new Project({
    'playwright.config.ts': config(
      "{ workers: 1, tag: process.env.TAG, use: { baseURL: process.env.URL }, projects: [{ name: 'one' }, { name: 'two' }].slice(0, process.env.PROJECTS ?? 1) }",
    ),
    'a.spec.ts': spec(
      "test('works', () => { test.skip(Boolean(process.env.SKIPS)); expect(process.env.FAILS).toBeUndefined(); });",
    ),
  });
const GITHUB = {
  GITHUB_ACTIONS: 'true',
  GITHUB_RUN_ID: '7',
  GITHUB_RUN_ATTEMPT: '1',
  GITHUB_JOB: 'test',
  GITHUB_ACTION: '__run',
};
const FAILS = { FAILS: '1' };
const labelled = (project) =>
  project
    .html()
    .tests.map(({ tags, outcome }) => `${tags.join(' ')} ${outcome}`.trim())
    .sort();

test.each([
  ['PLAYWRIGHT_BLOB_OUTPUT_NAME', (name) => ['', { PLAYWRIGHT_BLOB_OUTPUT_NAME: `${name}.zip` }]],
  ['--label', (name) => [`--label ${name}`, {}]],
  ['baseURL', (name) => ['', { URL: `https://${name}` }]],
])('two jobs that differ in a variable and in %s give two labelled results', async (_, naming) => {
  const project = suite();
  for (const [name, code, env] of [
    ['staging', 1, FAILS],
    ['production', 0, {}],
  ]) {
    const [flags, own] = naming(name);
    await project.run(`test --shard 1/1 --run-id 7 ${flags}`, code, { env: { ...env, ...own } });
  }
  expect(project.blobs()).toHaveLength(2);
  const { stdout } = await project.run('merge-reports --reporter html,junit', 1, {
    env: { GITHUB_STEP_SUMMARY: 'summary.md', PLAYWRIGHT_JUNIT_OUTPUT_FILE: 'junit.xml' },
  });
  expect(labelled(project)).toEqual(['@production expected', '@staging unexpected']);
  expect((await validJunit(project, 'junit.xml')).cases.map(({ name }) => name).sort()).toEqual([
    'works @production',
    'works @staging',
  ]);
  for (const text of [stdout, project.read('summary.md'), project.read('playwright-report/shards.html')])
    expect(text).toContain('@staging');
});

test('two steps or machines of a CI run both count, and a command that is repeated within its step is a retry', {
  tags: 'long',
}, async () => {
  const project = suite();
  const job = (dir, code, env) =>
    project.run(`test --shard 1/1 --blob-dir ${dir}`, code, { env: { ...GITHUB, ...env } });
  await Promise.all([job('here', 1, FAILS), job('elsewhere', 0)]);
  for (const path of [...project.blobs('here'), ...project.blobs('elsewhere')])
    project.copy(path, `together/${basename(path)}`);
  await project.run('merge-reports together --reporter html', 1);
  expect(project.html().outcomes).toEqual(['one › works: expected', 'one › works: unexpected']);

  await job('here', 0, { GITHUB_ACTION: '__run_2' });
  await project.run('merge-reports here --reporter null', 1);
  await job('here', 0);
  await project.run('merge-reports here --reporter html');
  expect(labelled(project)).toEqual(['@step-run flaky', '@step-run_2 expected']);
});

test('a whole run in a later step leaves the blobs of an earlier step', { tags: 'long' }, async () => {
  const project = suite();
  await project.run('test --reporter null', 1, { env: { ...GITHUB, ...FAILS } });
  await project.run('test --reporter null', 0, { env: { ...GITHUB, GITHUB_ACTION: '__run_2' } });
  await project.run('merge-reports --reporter null', 1);
  await project.run('test --reporter null', 0, { env: { ...GITHUB, GITHUB_RUN_ID: '8' } });
  expect(project.blobs()).toHaveLength(1);
});

test('a job is known by the tests that it chose, and not by how its flags are spelled', { tags: 'long' }, async () => {
  const project = suite().write({ 'b.spec.ts': spec(tests('other', 1)), 'list.txt': 'a.spec.ts' });
  await project.run('test --shard 1/1 --test-list list.txt', 1, { env: FAILS });
  await project.write({ 'list.txt': 'b.spec.ts' }).run('test --shard 1/1 --test-list list.txt');
  await project.run('merge-reports --reporter html', 1);
  expect(project.html().outcomes).toEqual(['one › other 1: expected', 'one › works: unexpected']);

  await project.run('test --shard 1/1 --grep works');
  expect(project.blobs()).toHaveLength(2);
  await project.run('merge-reports --reporter null');
});

test('a lost job of a matrix is named by its place, and expected projects or labels narrow the merge', async () => {
  const project = suite();
  const rows = [
    ['--project one', {}],
    ['--project two', {}],
    ['--project two --label beta', {}],
  ];
  await Promise.all(
    rows.map(([flags, env], index) =>
      project.run(`test --shard 1/1 --blob-dir ${index} ${flags}`, 0, {
        env: { ...env, PROJECTS: '2', SHARDWRIGHT_JOB_INDEX: String(index), SHARDWRIGHT_JOB_TOTAL: '3' },
      }),
    ),
  );
  const merge = (args, code) => project.run(`merge-reports --reporter null ${args}`, code);
  await merge('0 1 2', 0);
  expect((await merge('0 2', 3)).stdout).toContain('missing job 2 of 3 (index 1)');
  await merge('0 --expect-projects one', 0);
  await merge('0 1 --expect-projects one,two', 3);
  await merge('2 --expect-labels beta', 0);
  expect((await merge('2 --expect-labels beta,gamma', 3)).stdout).toContain('Label "gamma" is missing');
});

test('a test that fails in one attempt and skips itself in the next has failed', async () => {
  const project = suite();
  await project.run('test --shard 1/1', 1, { env: { ...GITHUB, ...FAILS } });
  await project.run('test --shard 1/1', 0, { env: { ...GITHUB, GITHUB_RUN_ATTEMPT: '2', SKIPS: '1' } });
  const { stdout } = await project.run('merge-reports --reporter html,json', 1);
  expect(project.html().outcomes).toEqual(['one › works: unexpected']);
  expect(JSON.parse(stdout).stats).toMatchObject({ unexpected: 1, flaky: 0 });
});

test('a label with a comma, or a place outside its matrix, is refused', async () => {
  const project = suite();
  expect((await project.run('test --label a,b', 2)).stderr).toContain('no comma');
  const env = { SHARDWRIGHT_JOB_INDEX: '3', SHARDWRIGHT_JOB_TOTAL: '3' };
  expect((await project.run('test --shard 1/1', 2, { env })).stderr).toContain('counts from 0');
});
