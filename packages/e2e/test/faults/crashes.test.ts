import { expect, test } from 'vitest';
import { ALL_PASSED, faultySuite, outcomesOf, startAndHold } from '../../support/faulty-suite.ts';
import { config, Project, script, spec } from '../../support/project.ts';
import { queuedProject } from '../../support/queue.ts';

/** Crashes the thread that supervises a process, when told its id. */
const THREAD_BOMB = `const { isMainThread } = require('node:worker_threads'), fs = require('node:fs');
  const children = [];
  require('node:diagnostics_channel').subscribe('child_process', ({ process }) => children.push(process));
  if (!isMainThread) setInterval(() => {
    if (fs.existsSync('bomb') && children.some(({ pid }) => fs.readFileSync('bomb', 'utf8') === String(pid))) throw new Error('bomb');
  }, 50).unref();`;

const CRASHES = [
  ['is killed', '--shards 2', 'SIGKILL', (pid) => process.kill(pid, 'SIGKILL')],
  ['is killed with its web server running', '--shards 1', 'SIGKILL', (pid) => process.kill(pid, 'SIGKILL')],
  ['hangs', '--shards 2', 'no sign of life', (pid) => process.kill(pid, 'SIGSTOP')],
  ['loses its thread', '--shards 2', 'the crash of its thread', (pid, project) => project.write({ bomb: String(pid) })],
];

for (const [what, flags, cause, fault] of CRASHES)
  test(`when a shard's Playwright process ${what}, its unfinished tests run again, and no others`, {
    tags: cause === 'SIGKILL' ? [] : ['long'],
  }, async () => {
    const hanging =
      cause === 'no sign of life' ? { 'shardwright.config.js': "module.exports = { hangTimeout: '5s' };" } : {};
    const project = await faultySuite({ 'bomb.cjs': THREAD_BOMB, ...hanging });
    const run = await startAndHold(project, flags, { env: { NODE_OPTIONS: '--require ./bomb.cjs' } });
    fault(run.runner, project);
    await project.noted((note) => note.runner && note.runner !== run.runner);
    project.write({ go: '' });
    const { code, output } = await run.done;
    expect(code, output).toBe(0);
    expect(output).toMatch(new RegExp(`Lost the Playwright process of shard .*\\(${cause}`));
    expect(outcomesOf(project)).toEqual(ALL_PASSED);
    expect(project.notes().filter((note) => note === 'before' || note === 'teardown project')).toEqual([
      'before',
      'teardown project',
    ]);
    await project.expectNothingLeft();
  });

test('a test that keeps killing its runner fails by name, and a test beside it is not blamed', {
  tags: 'long',
}, async () => {
  const project = new Project({
    'playwright.config.ts': config({ workers: 2 }),
    'a.spec.ts': spec("test('innocent', () => sleep(1000));"),
    'b.spec.ts': spec(`test.describe.serial('group', () => {
      test('killer', () => { note('kills'); process.kill(process.ppid, 'SIGKILL'); return sleep(60_000); });
      test('stranded', () => {});
    });
    test('later', () => {});`),
  });
  const { stdout } = await project.run('test', 1);
  expect(stdout).toMatch(/group › killer ends the Playwright process that runs it/);
  expect(project.notes()).toHaveLength(3);
  expect(outcomesOf(project)).toEqual({
    innocent: 'expected',
    killer: 'unexpected',
    stranded: 'skipped',
    later: 'expected',
  });
  await project.expectNothingLeft();
});

test('a runner that dies whenever it loads the suite is given up on', async () => {
  const project = new Project({ 'a.spec.ts': spec("note('loads'); process.kill(process.pid, 'SIGKILL');") });
  expect((await project.run('test', 3)).stdout).toContain('kept dying (SIGKILL)');
  expect(project.notes()).toHaveLength(3);
});

test('a Playwright process that cannot start is named as the cause, and its runner is not green', {
  tags: 'long',
}, async () => {
  const { project, flags } = await queuedProject({
    'a.spec.ts': spec("test('a', () => {});"),
    'playwright.config.ts': script("if (!firstTime('loaded')) throw new Error('only once'); export default {};"),
  });
  const { output } = await project.run(`test ${flags}`, 3);
  expect(output).toContain('only once');
  expect(output).toContain('left before the queue was done, because the Playwright process quit before its first test');
  await project.expectNothingLeft();
});

test('a web server that dies is named beside the failures that it causes', { tags: 'long' }, async () => {
  const project = await faultySuite();
  const run = await startAndHold(project, '--shards 2');
  process.kill(project.notes().find((note) => note.server).server, 'SIGKILL');
  await expect.poll(() => run.result.stdout, { timeout: 30_000 }).toContain('The web server "node server.mjs" died');
  project.write({ go: '' });
  expect((await run.done).code).toBe(1);
  expect(project.html().report.errors).toEqual([expect.stringContaining('died while tests were running')]);
  await project.expectNothingLeft();
});

test('when the process that holds the shared setup is killed, the run stops as incomplete, and its web server goes too', {
  tags: 'long',
}, async () => {
  const project = await faultySuite();
  const run = await startAndHold(project, '--shards 2');
  process.kill(project.notes().find((note) => note.host).host, 'SIGKILL');
  const { code, stdout } = await run.done;
  expect([code, stdout]).toEqual([3, expect.stringContaining('held the web servers and global setup ended early')]);
  expect(outcomesOf(project)).toMatchObject({ before: 'expected', held: 'unexpected' });
  await project.expectNothingLeft();
});
