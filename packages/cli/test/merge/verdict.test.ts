// A run is green only if it is whole.

import { rmSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { EPOCH, failing, shard, withBlobs } from '../../../e2e/support/blobs.ts';
import { FAILED, INCOMPLETE, PASSED } from '../../../e2e/support/exit-codes.ts';
import { validJunit } from '../../../e2e/support/junit.ts';
import { config, type Project, spec, tests } from '../../../e2e/support/project.ts';
import { recording } from '../../../e2e/support/recording.ts';

/** Returns the project after its merge, and what the merge printed. */
async function merged(blobs, words, code) {
  const project = await blobs;
  return { project, ...(await project.call(`merge-reports ${words}`, code)) };
}

async function expectNamedEverywhere({ project, stdout }, words) {
  expect(stdout).toContain(words);
  expect(project.html().report.errors[0]).toMatch(/^INCOMPLETE RUN/);
  expect(project.html().report.errors[0]).toContain(words);
  const { cases } = await validJunit(project);
  expect(cases[0].error).toMatchObject({ type: 'IncompleteRun', '#text': expect.stringContaining(words) });
}

describe('a failed test', () => {
  const merge = (words, code) => merged(withBlobs({ 'a.zip': { tests: [failing('breaks')] } }), words, code);

  test('gets a command that runs it', async () =>
    expect((await merge('', FAILED)).stdout).toContain('npx shardwright test a.spec.ts:1'));

  test('is a failure in HTML', async () =>
    expect((await merge('', FAILED)).project.html().outcomes).toEqual(['breaks: unexpected']));

  test('is a failure in JUnit', async () =>
    expect((await validJunit((await merge('', FAILED)).project)).root.failures).toBe('1'));

  test('is forgiven by --exit-zero', () => merge('--exit-zero', PASSED));
});

describe("in plain Playwright's blobs", () => {
  const withoutThird = () =>
    withBlobs({ '1.zip': shard(1, 4, 'a'), '2.zip': shard(2, 4, failing('b')), '4.zip': shard(4, 4, 'd') });
  const onlyChromium = () => withBlobs({ 'c.zip': { tests: [{ project: 'chromium', title: 'a' }] } });

  test('a missing shard is named everywhere, even beside a failure and with --exit-zero', async () =>
    expectNamedEverywhere(await merged(withoutThird(), '--exit-zero', INCOMPLETE), 'Shard 3/4 is missing'));

  test('the shards that are there are reported', async () =>
    expect((await merged(withoutThird(), '', INCOMPLETE)).project.html().tests).toHaveLength(3));

  test("one browser's lost shard is noticed though the other browser has that shard", async () => {
    const blobs = withBlobs({
      'c1.zip': shard(1, 2, { project: 'chromium', title: 'a' }),
      'c2.zip': shard(2, 2, { project: 'chromium', title: 'b' }),
      'f1.zip': shard(1, 2, { project: 'firefox', title: 'a' }),
    });
    expect((await merged(blobs, '', INCOMPLETE)).stdout).toContain('Shard 2/2 is missing');
  });

  test('an expected project may have a wildcard', () => merged(onlyChromium(), '--expect-projects chrom*', PASSED));

  test('an expected project that is lost is named everywhere', async () =>
    expectNamedEverywhere(
      await merged(onlyChromium(), '--expect-projects chromium,firefox', INCOMPLETE),
      'Project "firefox" is missing',
    ));

  test('a test in two shards of one run is named', async () => {
    const blobs = withBlobs({ '1.zip': shard(1, 2, 'a', 'b'), '2.zip': shard(2, 2, 'b', 'c') });
    expect((await merged(blobs, '', INCOMPLETE)).stdout).toMatch(/1 test ran twice.*\n.*› b/);
  });
});

describe('tests that a timeout cut off', () => {
  const NOT_RUN = { type: 'NotRun', message: 'Not run: the run reached its global timeout.' };
  let project: Project;
  beforeAll(async () => {
    const cut = [
      { title: 'done' },
      { title: 'running', attempts: [{ status: 'interrupted' }] },
      { title: 'waiting', attempts: [] },
    ];
    ({ project } = await merged(withBlobs({ 'a.zip': { tests: cut, status: 'timedout' } }), '', INCOMPLETE));
  });

  test('are errors in JUnit, with the reason', async () =>
    expect((await validJunit(project)).cases.slice(1)).toMatchObject([
      { name: 'done' },
      { name: 'running', error: NOT_RUN },
      { name: 'waiting', error: NOT_RUN },
    ]));

  test('do not count as skipped', async () => expect((await validJunit(project)).root.skipped).toBe('0'));

  test('are failures in HTML, with the reason', () =>
    expect(project.html().test('waiting')).toMatchObject({
      outcome: 'unexpected',
      results: [{ errors: [{ message: NOT_RUN.message }] }],
    }));
});

const WITH_SETUP = [
  { name: 'setup', testMatch: 'a.setup.ts' },
  { name: 'main', dependencies: ['setup'] },
];

const stoppedEarly = recording(
  'stopped-early',
  {
    'playwright.config.ts': config({ workers: 1, projects: WITH_SETUP }),
    'a.setup.ts': spec(`
      test('prepares', () => {
        expect(1).toBe(2);
      });`),
    'a.spec.ts': spec(`
      test('first', () => {
        expect(1).toBe(2);
      });
      test('second', () => {});`),
  },
  async (project) => {
    const runs = { 'max-failures': '-x --no-deps --project main', 'failed-setup': '--grep second' };
    for (const [dir, flags] of Object.entries(runs))
      await project.playwright(`test --reporter blob ${flags}`, FAILED, { env: { PLAYWRIGHT_BLOB_OUTPUT_DIR: dir } });
  },
);

test.each([
  ['max-failures', 'maxFailures'],
  ['failed-setup', 'setup project "setup" failed'],
])('a test that plain Playwright left after %s is skipped, with the reason', async (dir, reason) => {
  const { cases } = await validJunit((await merged(stoppedEarly(), dir, FAILED)).project);
  expect(cases.find(({ name }) => name === 'second').skipped.message).toContain(reason);
});

describe("one file's tests in two shards", () => {
  let project: Project;
  beforeAll(async () => {
    const at = (title, offsetMs) => ({ title, attempts: [{ status: 'passed', startTime: EPOCH + offsetMs }] });
    const blobs = withBlobs({
      '1.zip': { ...shard(1, 2, at('a', 61_000)), startTime: EPOCH + 60_000, durationMs: 30_000 },
      '2.zip': { ...shard(2, 2, at('b', 5000)), durationMs: 10_000 },
    });
    ({ project } = await merged(blobs, '', PASSED));
  });

  test('are one suite, stamped with when its first test ran', async () =>
    expect((await validJunit(project)).suites).toMatchObject([
      { name: 'a.spec.ts', tests: '2', timestamp: '2026-01-01T00:00:05.000Z' },
    ]));

  test('have a duration that spans both shards', async () =>
    expect([(await validJunit(project)).root.time, project.html().report.duration]).toEqual(['90', 90_000]));
});

/** The folders `1` and `2` make a whole run. Each other folder has a second shard that differs from `2` in one way. */
const twoJobs = recording(
  'two-jobs',
  {
    'playwright.config.ts': config({ fullyParallel: true, workers: 1, projects: WITH_SETUP }),
    'a.setup.ts': spec(`
      test('prepares', () => {
        expect(process.env.BREAK).toBeUndefined();
      });`),
    'a.spec.ts': spec(`
      ${tests('case', 4)}
      if (process.env.EXTRA) test('extra', () => {});`),
  },
  async (project) => {
    const job = (dir, flags, code = PASSED, env = {}) => project.run(`test --blob-dir ${dir} ${flags}`, code, { env });
    await job('1', '--shard 1/2');
    await job('2', '--shard 2/2');
    await job('broken', '--shard 2/2', FAILED, { BREAK: '1' });
    await job('other-suite', '--shard 2/2', PASSED, { EXTRA: '1' });
    await job('other-count', '--shard 2/3');
    await project.call('merge-reports 1 2 --reporter null --history history.json');
    const history = JSON.parse(project.read('history.json'));
    for (const { title, runs } of history.tests) runs[0][1] = title === 'case 1' ? 9000 : 10;
    project.write({ 'history.json': JSON.stringify(history) });
    await job('other-history', '--shard 2/2 --history history.json');
  },
);

const htmlOf = async (dirs, code) => (await merged(twoJobs(), dirs, code)).project.html();

describe('a setup project that ran on every shard', () => {
  const setupIn = ({ outcomes }) => outcomes.filter((line) => line.startsWith('setup'));

  test('is listed once', async () =>
    expect(setupIn(await htmlOf('1 2', PASSED))).toEqual(['setup › prepares: expected']));

  test('has failed if it failed on any', async () =>
    expect(setupIn(await htmlOf('1 broken', FAILED))).toEqual(['setup › prepares: unexpected']));

  test('holds back only the tests of the shard on which it failed', async () =>
    expect((await htmlOf('1 broken', FAILED)).report.stats).toMatchObject({ total: 5, expected: 2, skipped: 2 }));
});

describe('a lost shard of ours', () => {
  test('is named everywhere', async () =>
    expectNamedEverywhere(await merged(twoJobs(), '1', INCOMPLETE), 'Shard 2/2 is missing'));

  test('has its tests in JUnit, as not run', async () => {
    const { cases } = await validJunit((await merged(twoJobs(), '1', INCOMPLETE)).project);
    const lost = cases.filter(({ error }) => error?.type === 'NotRun');
    expect(lost.map(({ error }) => error.message)).toEqual(Array(2).fill('Not run: shard 2/2 is missing.'));
  });

  test('has its tests in HTML', async () => expect((await htmlOf('1', INCOMPLETE)).tests).toHaveLength(5));
});

describe('shards that disagree', () => {
  test.each([
    ['other-suite', 'planned from different suites (4 tests, 5 tests)'],
    ['other-count', 'different shard counts (2 and 3)'],
    ['other-count', /did not run, because .*\n.*› case/],
    ['other-history', 'their history or workers differ'],
    ['other-history', /(ran twice|did not run).*\n.*› case/],
  ])('with %s, the merge says %s', async (dir, words) =>
    expect((await merged(twoJobs(), `1 ${dir}`, INCOMPLETE)).stdout).toMatch(words),
  );

  test('a test that only one of them knows is reported', async () =>
    expect((await htmlOf('1 other-suite', INCOMPLETE)).test('main › extra')).toBeDefined());

  test('every test is reported, though it ran twice or nowhere', async () => {
    const titles = (await htmlOf('1 other-history', INCOMPLETE)).tests.map(({ title }) => title);
    expect(new Set(titles)).toEqual(new Set(['prepares', 'case 1', 'case 2', 'case 3', 'case 4']));
  });
});

const shardForEachBrowser = recording(
  'shard-for-each-browser',
  {
    'playwright.config.ts': config({ projects: [{ name: 'chromium' }, { name: 'firefox' }] }),
    'a.spec.ts': spec(`
      test('works', () => {});`),
  },
  (project) => project.run('test --shards project'),
);

test('a run with a shard for each browser names the tests of a browser whose blob is lost', async () => {
  const project = await shardForEachBrowser();
  rmSync(project.blobs().find((path) => path.includes('firefox')));
  expect((await project.call('merge-reports --reporter html', INCOMPLETE)).stdout).toContain('[firefox] › a.spec.ts');
});
