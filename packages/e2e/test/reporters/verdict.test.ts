// What a reporter can do to a run, on purpose and by mistake.

import { expect, test } from 'vitest';
import { config, Project, reporter, spec, tests } from '../../support/project.ts';
import { queuedProject } from '../../support/queue.ts';
import { onNewestAndOldest } from '../../support/versions.ts';

const suiteWith = (body, more = {}) => ({
  'playwright.config.ts': config({
    fullyParallel: true,
    workers: 2,
    reporter: [['./mine.ts'], ['./other.ts'], ['html']],
  }),
  'a.spec.ts': spec(tests('t', 2, 'expect(process.env.BROKEN).toBeUndefined();')),
  'mine.ts': reporter(body),
  'other.ts': reporter(
    'count = 0; onTestEnd() { this.count++; } onEnd() { note(this.count); } printsToStdio() { return false; }',
  ),
  ...more,
});

onNewestAndOldest((projectOf) => {
  test('onEnd can fail a run, locally and at the merge, and --exit-zero does not forgive that', async () => {
    const project = projectOf(suiteWith("async onEnd() { return { status: 'failed' }; }"));
    expect((await project.run('test --shards 2', 1)).stdout).toMatch(
      /The reporter \.\/mine\.ts changed the run's status to "failed"\.\s+Failed: 2 passed/,
    );
    await project.run('merge-reports --exit-zero', 1, { env: { GITHUB_STEP_SUMMARY: 'summary.md' } });
    expect(project.read('summary.md')).toContain('changed the run');
  });

  test('onEnd can forgive failures, and never an incomplete run', async () => {
    const project = projectOf(suiteWith("onEnd() { return { status: 'passed' }; }"));
    const env = { BROKEN: '1' };
    await project.run('test', 0, { env });
    await project.run('test --shard 1/2', 1, { env });
    expect((await project.run('merge-reports', 3)).stdout).toContain('which an incomplete run never is');
  });

  test.for([
    [
      'throws',
      "onTestEnd() { throw new Error('no token'); }",
      /reporter \.\/mine\.ts failed in onTestEnd: no token\n.*mine\.ts/,
    ],
    [
      'never ends',
      'onEnd() { return new Promise(() => {}); }',
      /reporter \.\/mine\.ts did not return from onEnd within 4/,
    ],
    ['loops', 'onTestEnd() { for (;;); }', /reporter \.\/mine\.ts did not return from onTestEnd within 2/],
    [
      'throws from a timer',
      "onBegin() { setTimeout(() => { throw new Error('late'); }); }",
      /reporter \.\/mine\.ts failed in .*: late/,
    ],
    [
      'rejects',
      "async onTestEnd() { throw new Error('offline'); }",
      /reporter \.\/mine\.ts failed in onTestEnd: offline/,
    ],
    ['exits', 'onTestEnd() { process.exit(0); }', /reporter \.\/mine\.ts failed in onTestEnd: It called process\.exit/],
  ])('a reporter that %s is named, and costs no result', { tags: 'long' }, async ([, body, message]) => {
    for (const flags of ['--shards 2', '']) {
      const project = projectOf(suiteWith(body, { 'shardwright.config.mjs': "export default { hangTimeout: '4s' };" }));
      expect((await project.run(`test ${flags}`, 1)).stdout).toMatch(message);
      expect([project.html().outcomes, project.notes()]).toEqual([['t 1: expected', 't 2: expected'], [2]]);
      await project.expectNothingLeft();
    }
  });

  test('a reporter that cannot be constructed stops the run before any test', async () => {
    const project = projectOf(suiteWith("constructor() { throw new Error('set CHAT_TOKEN'); }"));
    expect((await project.run('test', 2)).output).toContain('set CHAT_TOKEN');
    expect(project.blobs()).toEqual([]);
  });
});

test('a reporter that throws and one that ends its process badly both fail the run', async () => {
  const project = new Project(suiteWith("onBegin() { throw new Error('no token'); }"));
  expect((await project.run('test', 1)).stdout).toMatch(/mine\.ts failed in onBegin: no token/);
  project.write({ 'mine.ts': reporter('onExit() { process.exit(9); }') });
  expect((await project.run('test', 1)).stdout).toMatch(/\.\/mine\.ts.* ended too early \(exit code 9\)/);
  expect(project.html().tests).toHaveLength(2);
});

const CHOOSING = {
  'playwright.config.ts': config({ fullyParallel: true, workers: 1, reporter: [['./choose.ts'], ['html']] }),
  'a.spec.ts': spec(tests('t', 6, 'note(i);')),
  'choose.ts': reporter(`preprocess({ suite, testRun }) {
    note('asked');
    const [first, second, third] = suite.allTests();
    testRun.exclude(first); testRun.exclude(second); testRun.skip(third, 'muted');
  }`),
};
const CHOSEN = ['t 3: skipped', 't 4: expected', 't 5: expected', 't 6: expected'];

test("a reporter's preprocess is called once, and local shards, plan and jobs follow it", {
  tags: 'long',
}, async () => {
  const project = new Project(CHOOSING);
  await project.run('test --shards 2');
  expect([project.notes().sort(), project.html().outcomes]).toEqual([[4, 5, 6, 'asked'], CHOSEN]);

  const { shards } = JSON.parse((await project.run('plan --shards 2 --format json --save plan.json')).stdout);
  expect(shards.flatMap((shard) => shard.tests.map(({ title }) => title)).sort()).toEqual(['t 3', 't 4', 't 5', 't 6']);
  for (const shard of ['1/2', '2/2']) await project.run(`test --shard ${shard} --plan plan.json`);
  await project.run('merge-reports --plan plan.json');
  expect(project.html().outcomes).toEqual(CHOSEN);
});

test("a runner of a queue follows preprocess, and its own reporter ends with that runner's tests", {
  tags: 'long',
}, async () => {
  const { project, start } = await queuedProject({
    ...CHOOSING,
    'own.ts': reporter(
      'onBegin(_, suite) { this.suite = suite; } onEnd() { note({ own: this.suite.allTests().map((test) => [test.title, test.results.length]) }); }',
    ),
  });
  const runners = await Promise.all(['a', 'b'].map((name) => start(name, '--add-reporter ./own.ts').done));
  expect(runners.map(({ code }) => code)).toEqual([0, 0]);
  expect(
    project
      .notes()
      .flatMap(({ own = [] }) => own)
      .sort(),
  ).toEqual([3, 4, 5, 6].map((i) => [`t ${i}`, 1]));
});

test('after SIGINT, reporters hear that the run was interrupted', async () => {
  const project = new Project(
    suiteWith('onEnd({ status }) { note(status); }', {
      'a.spec.ts': spec("test('waits', () => { note('began'); return sleep(60_000); });"),
    }),
  );
  const run = project.start('test --shards 2');
  await project.noted('began');
  run.child.kill('SIGINT');
  expect([(await run.done).code, project.notes()]).toEqual([130, ['began', 'interrupted', 1]]);
  await project.expectNothingLeft();
});
