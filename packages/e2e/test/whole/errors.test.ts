// Errors outside of tests, and suites or plans that cannot give a whole run.

import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { checked, config, Project, spec, tests } from '../../support/project.ts';
import { queuedProject } from '../../support/queue.ts';

test('on a queue, a failed teardown counts though its runner’s blob is lost', { tags: 'long' }, async () => {
  const { project, flags, start } = await queuedProject(
    { 'a.spec.ts': spec(tests('case', 1)), 'drop.ts': spec("test('drops', () => expect(1).toBe(2));") },
    {
      settings: {
        projects: [
          { name: 'main', teardown: 'drop' },
          { name: 'drop', testMatch: 'drop.ts' },
        ],
      },
    },
  );
  checked(await start('a').done, 1);
  rmSync(project.path('blob-reports'), { recursive: true });
  await project.run(`merge-reports ${flags} --reporter html`, 1);
  expect(project.html().outcomes).toEqual(['drop › drops: unexpected', 'main › case 1: expected']);
});

test('a queue refuses another step or host, and gives another label a run of its own', { tags: 'long' }, async () => {
  const { project, redis } = await queuedProject(
    {
      'shardwright.config.mjs': "export default { api: { testDir: '.', baseURL: process.env.URL } };",
      'a.api.ts': spec(
        "test('calls', () => { note(process.env.NAME); expect(process.env.NAME).not.toBe('beta'); });",
        'shardwright/api',
      ),
    },
    { settings: null },
  );
  const ci = {
    GITHUB_ACTIONS: 'true',
    GITHUB_RUN_ID: '7',
    GITHUB_JOB: 'test',
    GITHUB_ACTION: '__run',
    URL: 'https://staging.test',
  };
  const run = (command, code, env) => project.run(`${command} --queue ${redis.url}`, code, { env: { ...ci, ...env } });
  await run('test', 0, { NAME: 'first' });
  expect((await run('test', 2, { GITHUB_ACTION: '__run_2' })).stderr).toContain('the step "__run_2"');
  expect((await run('test', 2, { URL: 'https://production.test' })).stderr).toContain('production.test');
  await run('test --label beta', 1, { NAME: 'beta', GITHUB_ACTION: '__run_2' });
  expect(project.notes()).toEqual(['first', 'beta']);
  rmSync(project.path('blob-reports'), { recursive: true });
  await run('merge-reports --reporter html', 1);
  expect(project.html().outcomes).toEqual(['api › calls: expected', 'api › calls: unexpected']);
});

test('titles that differ at each load are shown, with the cure', { tags: 'long' }, async () => {
  const project = new Project({
    'playwright.config.ts': config({ workers: 1, fullyParallel: true }),
    'a.spec.ts': spec("test('steady', () => {});\ntest('order ' + process.pid, () => {});"),
  });
  const explained =
    /a\.spec\.ts:3 has the title "order \d+" in one process, and "order \d+" in another\. Titles must be stable/;
  expect((await project.run('test --shards 2 --reporter null', 3)).output).toMatch(explained);
  await Promise.all(['1/2', '2/2'].map((shard) => project.run(`test --shard ${shard}`, null)));
  expect((await project.run('merge-reports --reporter null', 3)).output).toMatch(explained);
  await project.run('plan --shards 2 --save plan.json');
  expect((await project.run('test --shard 1/2 --plan plan.json', 3)).output).toMatch(explained);
});

test('a plan that splits a serial group is refused by name', async () => {
  const project = new Project({
    'a.spec.ts': spec(`test.describe.serial('checkout', () => { ${tests('step', 2)} });`),
  });
  await project.run('plan --shards 2 --save plan.json');
  const plan = JSON.parse(project.read('plan.json'));
  plan.shards[1].tests.push(plan.shards[0].tests.pop());
  project.write({ 'plan.json': JSON.stringify(plan) });
  expect((await project.run('test --shard 1/2 --plan plan.json', 2)).stderr).toMatch(
    /splits the serial group of .*checkout/,
  );
});
