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
const documented = ['docs/ci.md', 'docs/queue.md'].flatMap((page) =>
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
  timeout: 400_000,
}, async () => {
  const github = new GitHub(parse(sourceOf('shardwright.yml')), {
    'e2e/package.json': '{}',
    'e2e/playwright.config.ts': config({
      fullyParallel: true,
      workers: 1,
      projects: [{ name: 'chromium' }, { name: 'webkit', use: { browserName: 'webkit' } }],
    }),
    'e2e/a.spec.ts': spec(`test('left out', () => { throw new Error(); });
      ${tests('the case', 2, "expect([process.env.STAGE, process.env.BROKEN]).toEqual(['a b', undefined]); if (info.project.name === 'webkit') await sleep(500);")}`),
  });
  const inputs = {
    shards: 2,
    target: '1h',
    install: 'true',
    'working-directory': 'e2e',
    args: '--grep\nthe case.*',
    env: 'STAGE=a b',
  };
  const expectJob = async (failed, ...job) => {
    const result = await github.runJob(...job);
    expect(result.failed, result.log).toBe(failed);
    return result;
  };

  github.startRun('1', inputs);
  await expectJob(false, 'plan');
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
  expect(readdirSync(github.artifacts.get('playwright-report-attempt-2'))).toEqual(
    expect.arrayContaining(['index.html', 'junit.xml', 'shards.html']),
  );

  github.startRun('2', { ...inputs, shards: 3, target: '' });
  await expectJob(false, 'plan');
  expect(github.matrixOf('test').map(({ install }) => install)).toEqual(['chromium', 'webkit', 'webkit']);
  github.startRun('3', { ...inputs, shards: 3 });
  await expectJob(false, 'plan');
  expect(github.matrixOf('test')).toHaveLength(2);
});
