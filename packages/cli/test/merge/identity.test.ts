// Two executions never take each other's place, and the merge sees a job that is lost.

import { basename } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { FAILED, INCOMPLETE, PASSED } from '../../../e2e/support/exit-codes.ts';
import { validJunit } from '../../../e2e/support/junit.ts';
import { config, type Project, spec, tests } from '../../../e2e/support/project.ts';
import { recording } from '../../../e2e/support/recording.ts';

const SUITE = {
  'playwright.config.ts': config(`{
    workers: 1,
    use: { baseURL: process.env.URL },
    projects: [{ name: 'one' }, { name: 'two' }].slice(0, process.env.PROJECTS ?? 1),
  }`),
  'a.spec.ts': spec(`
    test('works', () => {
      test.skip(Boolean(process.env.SKIPS));
      expect(process.env.FAILS).toBeUndefined();
    });`),
};
const GITHUB = {
  GITHUB_ACTIONS: 'true',
  GITHUB_RUN_ID: '7',
  GITHUB_RUN_ATTEMPT: '1',
  GITHUB_JOB: 'test',
  GITHUB_ACTION: '__run',
};
const FAILS = { FAILS: '1' };
const LATER_STEP = { GITHUB_ACTION: '__run_2' };

/** Keeps the blobs as they are at this point of a recording. */
const keep = (project, dir) => project.copy(project.path('blob-reports'), dir);

async function htmlOf(recorded, inputs, code) {
  const project = await recorded();
  await project.call(`merge-reports ${inputs} --reporter html`, code);
  return project.html();
}

const taggedIn = ({ tests: listed }) => listed.map(({ tags, outcome }) => `${tags.join(' ')} ${outcome}`.trim()).sort();

describe.each([
  ['blob-name', (name) => ['', { PLAYWRIGHT_BLOB_OUTPUT_NAME: `${name}.zip` }]],
  ['label', (name) => [`--label ${name}`, {}]],
  ['base-url', (name) => ['', { URL: `https://${name}` }]],
])('two jobs that differ in a variable and in their %s', (difference, naming) => {
  const recorded = recording(`two-by-${difference}`, SUITE, async (project) => {
    for (const [name, code, env] of [
      ['staging', FAILED, FAILS],
      ['production', PASSED, {}],
    ]) {
      const [flags, own] = naming(name);
      await project.run(`test --shard 1/1 --run-id 7 ${flags}`, code, { env: { ...env, ...own } });
    }
  });
  let project: Project;
  let stdout: string;
  beforeAll(async () => {
    project = await recorded();
    ({ stdout } = await project.call('merge-reports', FAILED, { env: { GITHUB_STEP_SUMMARY: 'summary.md' } }));
  });

  test('leave two blobs', () => expect(project.blobs()).toHaveLength(2));

  test('give two tagged results in HTML', () =>
    expect(taggedIn(project.html())).toEqual(['@production expected', '@staging unexpected']));

  test('give two names in JUnit', async () =>
    expect((await validJunit(project)).cases.map(({ name }) => name).sort()).toEqual([
      'works @production',
      'works @staging',
    ]));

  test('are told apart in the terminal, the summary and the profile', () => {
    for (const text of [stdout, project.read('summary.md'), project.read('playwright-report/shards.html')])
      expect(text).toContain('@staging');
  });
});

describe('within one CI run', () => {
  const recorded = recording('steps-and-machines', SUITE, async (project) => {
    const job = (dir, code, env) =>
      project.run(`test --shard 1/1 --blob-dir ${dir}`, code, { env: { ...GITHUB, ...env } });
    await Promise.all([job('blob-reports', FAILED, FAILS), job('elsewhere', PASSED)]);
    for (const path of [...project.blobs(), ...project.blobs('elsewhere')])
      project.copy(path, `two-machines/${basename(path)}`);
    await job('blob-reports', PASSED, LATER_STEP);
    keep(project, 'two-steps');
    await job('blob-reports', PASSED);
  });

  test('two machines both count', async () =>
    expect((await htmlOf(recorded, 'two-machines', FAILED)).outcomes).toEqual([
      'one › works: expected',
      'one › works: unexpected',
    ]));

  test("a pass in another step does not make up for a step's failure", () => htmlOf(recorded, 'two-steps', FAILED));

  test('a command that is repeated within its step is a retry', async () =>
    expect(taggedIn(await htmlOf(recorded, '', PASSED))).toEqual(['@step-run flaky', '@step-run_2 expected']));
});

describe('a whole run', () => {
  const recorded = recording('whole-runs-in-steps', SUITE, async (project) => {
    await project.run('test --reporter null', FAILED, { env: { ...GITHUB, ...FAILS } });
    await project.run('test --reporter null', PASSED, { env: { ...GITHUB, ...LATER_STEP } });
    keep(project, 'two-steps');
    await project.run('test --reporter null', PASSED, { env: { ...GITHUB, GITHUB_RUN_ID: '8' } });
  });

  test('leaves the blobs of an earlier step', () => htmlOf(recorded, 'two-steps', FAILED));

  test('removes the blobs of an earlier pipeline', async () => expect((await recorded()).blobs()).toHaveLength(1));
});

describe('a job is known by the tests that it chose', () => {
  const files = { ...SUITE, 'b.spec.ts': spec(tests('other', 1)), 'list.txt': 'a.spec.ts' };
  const recorded = recording('test-lists', files, async (project) => {
    await project.run('test --shard 1/1 --test-list list.txt', FAILED, { env: FAILS });
    await project.write({ 'list.txt': 'b.spec.ts' }).run('test --shard 1/1 --test-list list.txt');
    keep(project, 'two-lists');
    await project.run('test --shard 1/1 --grep works');
  });

  test('so the same flag with another list is another job', async () =>
    expect((await htmlOf(recorded, 'two-lists', FAILED)).outcomes).toEqual([
      'one › other 1: expected',
      'one › works: unexpected',
    ]));

  test('so another flag for the same tests replaces its blob', async () => {
    const project = await recorded();
    expect(project.blobs()).toHaveLength(2);
    await project.call('merge-reports --reporter null', PASSED);
  });
});

describe('a matrix of three jobs', () => {
  const rows = ['--project one', '--project two', '--project two --label beta'];
  const recorded = recording('matrix', SUITE, async (project) => {
    for (const [index, flags] of rows.entries())
      await project.run(`test --shard 1/1 --blob-dir ${index} ${flags}`, PASSED, {
        env: { PROJECTS: '2', SHARDWRIGHT_JOB_INDEX: String(index), SHARDWRIGHT_JOB_TOTAL: '3' },
      });
  });

  test.each([
    ['is whole with all three', '0 1 2', PASSED, 'Passed'],
    ['names a lost job by its place', '0 2', INCOMPLETE, 'missing job 2 of 3 (index 1)'],
    ['can be narrowed to a project', '0 --expect-projects one', PASSED, 'Passed'],
    ['is not narrowed by naming all its projects', '0 1 --expect-projects one,two', INCOMPLETE, 'Incomplete'],
    ['can be narrowed to a label', '2 --expect-labels beta', PASSED, 'Passed'],
    ['names an expected label that is lost', '2 --expect-labels beta,gamma', INCOMPLETE, 'Label "gamma" is missing'],
  ])('%s', async (_, words, code, said) =>
    expect((await (await recorded()).call(`merge-reports --reporter null ${words}`, code)).stdout).toContain(said),
  );
});

describe('a test that fails in one attempt and skips itself in the next', () => {
  const recorded = recording('fails-then-skips', SUITE, async (project) => {
    await project.run('test --shard 1/1', FAILED, { env: { ...GITHUB, ...FAILS } });
    await project.run('test --shard 1/1', PASSED, { env: { ...GITHUB, GITHUB_RUN_ATTEMPT: '2', SKIPS: '1' } });
  });

  test('has failed', async () =>
    expect((await htmlOf(recorded, '', FAILED)).outcomes).toEqual(['one › works: unexpected']));

  test("has failed for Playwright's reporters too", async () => {
    const { stdout } = await (await recorded()).call('merge-reports --reporter json', FAILED);
    expect(JSON.parse(stdout).stats).toMatchObject({ unexpected: 1, flaky: 0 });
  });
});
