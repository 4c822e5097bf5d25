import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { validateWorkflow } from '@action-validator/core';
import { createLinter } from 'actionlint';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { GitHub } from '../../support/actions.ts';
import { config, spec, tests } from '../../support/project.ts';
import { REPO } from '../../support/sandbox.ts';

const DIR = join(REPO, '.github/workflows');
const sourceOf = (name) => readFileSync(join(DIR, name), 'utf8');
const documented = ['docs/guides/github.md', 'docs/guides/queue.md'].flatMap((page) =>
  [...readFileSync(join(REPO, page), 'utf8').matchAll(/```yaml\n(name:.*?)```/gs)].map(([, source], index) => [
    `${page} ${index + 1}`,
    source,
  ]),
);

test.each([...readdirSync(DIR).map((name) => [name, sourceOf(name)]), ...documented])(
  '%s is a valid workflow that reads only, and pastes no expression into a shell',
  async (name, source) => {
    expect(validateWorkflow(source).errors).toEqual([]);
    expect((await createLinter())(source, name).map(({ message, line }) => `${line}: ${message}`)).toEqual([]);
    const { permissions, jobs } = parse(source);
    expect(permissions).toEqual({ contents: 'read' });
    expect(
      Object.values(jobs)
        .flatMap(({ steps = [] }) => steps)
        .filter(({ run = '' }) => /\$\{\{/.test(run)),
    ).toEqual([]);
  },
);

test('the reusable workflow, job by job: a failure, a lost job, "Re-run failed jobs", and a next run planned by history', {
  tags: 'long',
  timeout: 400_000,
}, async () => {
  const github = new GitHub(parse(sourceOf('shardwright.yml')), {
    'e2e/package.json': '{}',
    'e2e/playwright.config.ts': config(`{
      fullyParallel: true,
      workers: 1,
      metadata: { needed: process.env.STAGE.trim() + process.env.SHORT_SECRET.trim() },
      reporter: [['json', { outputFile: 'results.json' }], ['html']],
      projects: [{ name: 'chromium' }, { name: 'webkit', use: { browserName: 'webkit' } }],
    }`),
    'e2e/a.spec.ts': spec(`test('left out', () => { throw new Error(); });
      ${tests('the case', 2, "expect([process.env.STAGE, process.env.CONFIG, process.title, process.env.BROKEN]).toEqual(['a b', 'nowhere', 'ours', undefined]); if (info.project.name === 'webkit') await sleep(500);")}`),
  });
  const inputs = {
    shards: 2,
    target: '1h',
    install: 'true',
    'working-directory': 'e2e',
    args: '--grep\nthe case.*',
    env: 'STAGE=a b\nTARGET=staging\nCONFIG=nowhere\nNODE_OPTIONS=--title=ours',
  };
  const expectJob = async (failed, ...job) => {
    const result = await github.runJob(...job);
    expect(result.failed, result.log).toBe(failed);
    return result;
  };

  // Every output of the plan contains this value.
  const secrets = { env: 'SHORT_SECRET=1' };
  github.startRun('1', inputs, { secrets });
  await github.plan();
  const [chromium, webkit] = github.matrixOf('test');
  const { machine, cacheKeys } = await expectJob(true, 'test', chromium, { BROKEN: '1' });
  expect(machine.notes()).toEqual(['playwright install --with-deps chromium']);
  expect(cacheKeys).toEqual([expect.stringMatching(/^playwright-Linux-X64-1\.\d+\.\d+-chromium$/)]);
  const lost = await expectJob(true, 'merge');
  expect(lost.code).toBe(3);
  expect(lost.machine.read('../summary')).toMatch(/Incomplete run[\s\S]*Shard 2\/2 is missing/);

  github.attempt = 2;
  await Promise.all([expectJob(false, 'test', chromium), expectJob(false, 'test', webkit)]);
  const merged = await expectJob(false, 'merge');
  expect(merged.machine.html('e2e/playwright-report').report.stats).toMatchObject({ total: 4, flaky: 2, expected: 2 });
  expect(JSON.parse(merged.machine.read('e2e/results.json')).stats).toMatchObject({ flaky: 2, expected: 2 });
  expect(readdirSync(github.artifacts.get('playwright-report-attempt-2'))).toEqual(
    expect.arrayContaining(['index.html', 'junit.xml', 'shards.html']),
  );
  expect(merged.machine.read('../summary')).toContain('/artifacts/playwright-triage-attempt-2.html)');

  github.startRun('2', { ...inputs, shards: 3, target: '' }, { secrets });
  await github.plan();
  expect(github.matrixOf('test').map(({ install }) => install)).toEqual(['chromium', 'webkit', 'webkit']);
  github.startRun('3', { ...inputs, shards: 3 }, { secrets });
  await github.plan();
  expect(github.matrixOf('test')).toHaveLength(2);
});

const oneJob = (body, files) => {
  const github = new GitHub(parse(sourceOf('shardwright.yml')), {
    'playwright.config.ts': config({ workers: 1 }),
    'a.spec.ts': spec(body),
    ...files,
  });
  const start = (id, inputs, options) => github.startRun(id, { shards: 1, install: 'true', ...inputs }, options);
  return { github, start };
};

test('a cancelled job hears the signal, and still uploads what it finished', { tags: 'long' }, async () => {
  const { github, start } = oneJob(
    "test('ends', () => {}); test('waits', () => { note('waiting'); return sleep(20_000); });",
  );
  start('1');
  await github.plan();
  const cancel = async (step, child, machine) =>
    step === 'Test' && (await machine.noted('waiting')) && child.kill('SIGINT');
  expect((await github.runJob('test', github.matrixOf('test')[0], {}, cancel)).code).toBe(130);
  const merged = await github.runJob('merge');
  expect([merged.code, merged.machine.html().outcomes]).toEqual([3, ['ends: expected', 'waits: unexpected']]);
});

test("a job that only its reporter fails makes the merge job fail, and each call finds its own history, or its base's", {
  tags: 'long',
  timeout: 400_000,
}, async () => {
  const { github, start } = oneJob("test('a', () => {});", {
    'gate.js': "module.exports = class { onEnd() { return { status: 'failed' }; } };",
  });
  const runWhole = async (...run) => {
    start(...run);
    const { restored } = await github.plan();
    await github.runJob('test', github.matrixOf('test')[0]);
    return { restored: restored?.split(':').at(-1), failed: (await github.runJob('merge')).failed };
  };
  expect(await runWhole('1', { name: 'e2e-mobile', args: '--add-reporter=./gate.js' })).toEqual({ failed: true });
  expect(await runWhole('2', { name: 'e2e' })).toEqual({ failed: false });
  expect(await runWhole('3', { name: 'e2e' }, { event: 'pull_request' })).toEqual({ restored: '2-1', failed: false });
  start('4', { name: 'e2e' }, { event: 'pull_request' });
  expect(await github.plan()).toMatchObject({ restored: expect.stringMatching(/:2-1$/), fetchDepth: '2' });
  start('5', { args: '--only-changed=origin/main', install: 'false' });
  expect((await github.runJob('plan')).fetchDepth).toBe('0');
});

test.each([
  [true, ['fails']],
  [false, ['passes', 'fails']],
])('with rerun-only-failures: %s, "Re-run failed jobs" runs %j', { tags: 'long' }, async (only, expected) => {
  const { github, start } = oneJob(
    "test('passes', () => note('passes')); test('fails', () => { note('fails'); expect(process.env.BROKEN).toBeUndefined(); });",
  );
  start('1', { 'rerun-only-failures': only });
  await github.plan();
  const [job] = github.matrixOf('test');
  await github.runJob('test', job, { BROKEN: '1' });
  github.attempt = 2;
  const { machine } = await github.runJob('test', job);
  expect(machine.notes().filter((note) => !note.startsWith('playwright install'))).toEqual(expected);
  const merged = await github.runJob('merge');
  expect([merged.code, merged.machine.html().outcomes]).toEqual([0, ['fails: flaky', 'passes: expected']]);
});
