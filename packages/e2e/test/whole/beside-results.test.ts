// What a run writes or holds beside its results behaves as in one Playwright run.

import { expect, test } from 'vitest';
import { chromiumLaunchOptions } from '../../../../configs/chromium.mjs';
import { checked, config, Project, script, spec, tests } from '../../support/project.ts';
import { queuedProject } from '../../support/queue.ts';

test('each job with a last-run file of its own runs all of its own failures, and the merge folds them', {
  tags: 'long',
}, async () => {
  const project = new Project({
    'playwright.config.ts': config({ workers: 1, fullyParallel: true }),
    'a.spec.ts': spec(tests('case', 6, 'note(i); expect(process.env.FAILS).toBeUndefined();')),
  });
  const job = (index, flags, code, env) =>
    project.run(`test --shard ${index}/2 ${flags}`, code, {
      env: { PLAYWRIGHT_LAST_RUN_OUTPUT_FILE: `last-${index}.json`, ...env },
    });
  await Promise.all([job(1, '', 1, { FAILS: '1' }), job(2, '', 0)]);
  project.clearNotes();
  await Promise.all([job(1, '--last-failed', 0), job(2, '--last-failed', 0)]);
  expect(project.notes()).toHaveLength(3);
  expect((await project.run('merge-reports --reporter null')).stdout).toContain('3 flaky, 3 passed');
  expect(JSON.parse(project.read('last-1.json'))).toMatchObject({ status: 'passed', failedTests: [] });
});

test('jobs that run at once in one folder keep each other’s failures', async () => {
  const project = new Project({
    'playwright.config.ts': config({ workers: 1, fullyParallel: true }),
    'a.spec.ts': spec(tests('case', 3, 'expect(process.env.FIXED).toBeDefined();')),
  });
  await Promise.all([1, 2, 3].map((index) => project.run(`test --shard ${index}/3`, 1)));
  expect(JSON.parse(project.read('test-results/.last-run.json')).failedTests).toHaveLength(3);
  // Two failures that were split again would leave the last shard with none.
  await project.run('test --shard 1/3', 0, { env: { FIXED: '1' } });
  await project.run('test --shard 3/3 --last-failed', 1);
});

const SNAPSHOTS = {
  'playwright.config.ts': config({ workers: 2, fullyParallel: true, use: { launchOptions: chromiumLaunchOptions() } }),
  'a.spec.ts': spec(`
    test('one', async ({ page }) => {
      await page.setContent('<h1>One</h1>');
      await expect(page.locator('body')).toMatchAriaSnapshot(\`\`);
    });
    test('two', async ({ page }) => {
      await page.setContent('<button>Two</button>');
      await expect(page.locator('body')).toMatchAriaSnapshot(/* stale */ '- heading "Old"', { timeout: 500 });
      // A shard that ends later finds that the other has moved its lines.
      if (test.info().config.updateSourceMethod === 'overwrite') await sleep(5000);
    });
`),
};

for (const [method, file] of [
  ['patch', 'test-results/rebaselines.patch'],
  ['3way', 'a.spec.ts'],
  ['overwrite', 'a.spec.ts'],
])
  test(`two shards update the inline snapshots of one file, by ${method}, as Playwright does`, {
    tags: 'long',
  }, async () => {
    const [theirs, ours] = [new Project(SNAPSHOTS), new Project(SNAPSHOTS)];
    const args = `test --update-snapshots=changed --update-source-method=${method} --reporter null`;
    await Promise.all([theirs.playwright(args), ours.run(`${args} --shards 2 --fixed-plan`)]);
    expect(ours.read(file)).toMatch(/heading "One".*button "Two"/s);
    expect(ours.read(file)).toBe(theirs.read(file));
  });

test('a lock is held until the last attempt of its serial group ends, where retries depend on the error', {
  tags: 'long',
}, async () => {
  const { project, start } = await queuedProject({
    'a.spec.ts': spec(`test.describe.serial('holder', { lock: 'db' }, () => {
        test('first', async ({}, info) => { note('first'); if (info.retry === 0) { await until(() => noted('b is ready')); throw new Error('flaky network'); } });
        test('second', async () => { await sleep(6000); note('second ends'); });
      });`),
    'b.spec.ts': spec(`test('ready', () => note('b is ready'));
        test('rival', { lock: 'db' }, () => note('rival'));`),
    'playwright.config.ts':
      config(`{ workers: 1, timeout: 0, fullyParallel: true, retries: [{ count: 1, condition: /flaky network/ }],
        projects: ['a', 'b'].map((name) => ({ name, testMatch: name + '.spec.ts' })) }`),
  });
  const holder = start('a', '--project a');
  await project.noted('first');
  for (const { done } of [start('b', '--project b'), holder]) checked(await done, 0);
  expect(project.notes().slice(-2)).toEqual(['second ends', 'rival']);
});

test.each(['shardwright --shards 1', 'shardwright --shards 2', 'playwright'])(
  'shared() in the global setup and in a test creates its value once, under %s',
  async (command) => {
    const create = "shared('token', () => (note('created'), 1))";
    const project = new Project({
      'playwright.config.ts': config({ globalSetup: './global.ts' }),
      'global.ts': script(
        `import { shared } from 'shardwright/test'; export default async () => { await ${create}; };`,
      ),
      'a.spec.ts': spec(`test('reads', ({ shared }) => ${create});`, 'shardwright/test'),
    });
    await (command === 'playwright'
      ? project.playwright('test')
      : project.run(command.replace('shardwright', 'test --reporter null')));
    expect(project.notes()).toEqual(['created']);
  },
);
