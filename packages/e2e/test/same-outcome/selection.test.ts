import { execSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { config, Project, spec } from '../../support/project.ts';
import { expectSameOutcome } from '../../support/same-outcome.ts';

const PROJECTS = [
  { name: 'setup', testMatch: 'a.setup.ts' },
  ...['desktop a', 'desktop b', 'mobile'].map((name) => ({ name, dependencies: ['setup'] })),
];
const FILES = {
  'playwright.config.ts': config({ workers: 1, projects: PROJECTS }),
  'a.setup.ts': spec("test('prepares', () => {});"),
  'a.spec.ts': spec("test('one @smoke', () => {});\ntest('two @smoke', () => {});\ntest('three', () => {});"),
  'b.spec.ts': spec("test('four @smoke', () => {});\ntest('five @smoke @slow', () => {});"),
};
const SIMPLE = {
  'playwright.config.ts': config({ workers: 1 }),
  'a.spec.ts': FILES['a.spec.ts'],
  'b.spec.ts': FILES['b.spec.ts'],
};

test('grep, file and line filters, project wildcards and --no-deps', () =>
  expectSameOutcome({
    files: FILES,
    args: ['a.spec.ts:3', 'b.spec', '-g', '@smoke', '--grep-invert=@slow', '--no-deps', '--project', 'DESKTOP*'],
    tests: 4,
  }));

test('test.only', { tags: 'long' }, () =>
  expectSameOutcome({
    files: { ...SIMPLE, 'c.spec.ts': spec("test.only('this', () => {}); test('not this', () => {});") },
    tests: 1,
  }),
);

test('forbidOnly', { tags: 'long' }, () =>
  expectSameOutcome({
    files: { ...SIMPLE, 'c.spec.ts': spec("test.only('this', () => {});") },
    args: ['--forbid-only'],
    code: 1,
    tests: 0,
  }),
);

test('--only-changed', { tags: 'long' }, () =>
  expectSameOutcome({
    files: SIMPLE,
    args: ['--only-changed'],
    tests: 2,
    prepare(project) {
      execSync(
        'git init -q && git add -A && git -c user.name=test -c user.email=test@example.invalid commit -qm start',
        { cwd: project.dir },
      );
      project.write({ 'b.spec.ts': `${FILES['b.spec.ts']}\n` });
    },
  }),
);

test('no tests found', () => expectSameOutcome({ files: SIMPLE, args: ['nothing'], code: 1, tests: 0 }));

test('a syntax error in a spec', { tags: 'long' }, () =>
  expectSameOutcome({ files: { ...SIMPLE, 'c.spec.ts': 'test(' }, code: 1, tests: 0 }),
);

test('a syntax error in the config exits 2 with the same message', async () => {
  const project = new Project({ ...SIMPLE, 'playwright.config.ts': 'export default {' });
  for (const flags of ['--shards 2', '--shard 1/2'])
    expect((await project.run(`test ${flags}`, 2)).stderr).toMatch(
      /SyntaxError.*playwright.config.ts: Unexpected token/,
    );
  await project.expectNothingLeft();
});

test('--pass-with-no-tests passes, and --last-failed with no failures does not', { tags: 'long' }, async () => {
  const project = new Project(SIMPLE);
  await project.run('test nothing --pass-with-no-tests --shards 2');
  await project.playwright('test --last-failed', 1);
  project.write({ 'test-results/.last-run.json': '{"status":"passed","failedTests":[]}' });
  expect((await project.run('test --last-failed', 1)).stdout).toContain('No tests found');
});

test("Playwright's --last-failed works after our run", { tags: 'long' }, async () => {
  const project = new Project({
    ...SIMPLE,
    'c.spec.ts': spec("test('mends', () => expect(firstTime('fails')).toBe(false));"),
  });
  await project.run('test --shards 2', 1);
  expect((await project.playwright('test --last-failed')).stdout).toMatch(/1 passed/);
});

test("--list is Playwright's, and with --shard it lists our shard", async () => {
  const project = new Project(SIMPLE);
  const lines = async (run) => (await run).stdout.split('\n').filter((line) => line.includes('›'));
  const all = await lines(project.playwright('test --list'));
  expect(await lines(project.run('test --list'))).toEqual(all);
  expect([
    await lines(project.run('test --list --shard 1/2')),
    await lines(project.run('test --list --shard 2/2')),
  ]).toEqual([all.slice(0, 3), all.slice(3)]);
});

test('a shard that the config sets makes the run a job, and tests see it', async () => {
  const project = new Project({
    ...SIMPLE,
    'playwright.config.ts': config({ shard: { current: 2, total: 2 } }),
    'b.spec.ts': spec("test('b', ({}, info) => note(info.config.shard));"),
  });
  expect((await project.run('test')).stdout).toContain('1 test as shard 2/2');
  expect([project.notes(), project.has('playwright-report')]).toEqual([[{ current: 2, total: 2 }], false]);
});
