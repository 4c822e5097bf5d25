import { rmSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { EPOCH, failing, shard, withBlobs } from '../../support/blobs.ts';
import { validJunit } from '../../support/junit.ts';
import { config, Project, spec, tests } from '../../support/project.ts';

async function expectIncomplete(project, { stdout }, words) {
  expect(stdout).toContain(words);
  expect(project.html().report.errors[0]).toMatch(/^INCOMPLETE RUN/);
  expect(project.html().report.errors[0]).toContain(words);
  const { cases } = await validJunit(project);
  expect(cases[0].error).toMatchObject({ type: 'IncompleteRun', '#text': expect.stringContaining(words) });
}

describe("Playwright's blobs", () => {
  test('a failed test gives reports and exit 1, and --exit-zero gives 0', async () => {
    const project = await withBlobs({ 'a.zip': { tests: [failing('breaks')] } });
    expect((await project.run('merge-reports', 1)).stdout).toContain('npx shardwright test a.spec.ts:1');
    expect(project.html().outcomes).toEqual(['breaks: unexpected']);
    expect((await validJunit(project)).root.failures).toBe('1');
    await project.run('merge-reports --exit-zero');
  });

  test('a missing shard is named everywhere, and exits 3 even with a failure or --exit-zero', async () => {
    const project = await withBlobs({
      '1.zip': shard(1, 4, 'a'),
      '2.zip': shard(2, 4, failing('b')),
      '4.zip': shard(4, 4, 'd'),
    });
    await expectIncomplete(project, await project.run('merge-reports --exit-zero', 3), 'Shard 3/4 is missing');
    expect(project.html().tests).toHaveLength(3);
  });

  test("one browser's lost shard is noticed though the other browser has that shard", async () => {
    const own = (project, title) => ({ project, title });
    const project = await withBlobs({
      'c1.zip': shard(1, 2, own('chromium', 'a')),
      'c2.zip': shard(2, 2, own('chromium', 'b')),
      'f1.zip': shard(1, 2, own('firefox', 'a')),
    });
    expect((await project.run('merge-reports', 3)).stdout).toContain('Shard 2/2 is missing');
  });

  test("a browser's lost job exits 3 when the expected projects are given", async () => {
    const project = await withBlobs({ 'c.zip': { tests: [{ project: 'chromium', title: 'a' }] } });
    await project.run('merge-reports --expect-projects chrom*');
    await expectIncomplete(
      project,
      await project.run('merge-reports --expect-projects chromium,firefox', 3),
      'Project "firefox" is missing',
    );
  });

  test('a test in two shards of one run is named', async () => {
    const project = await withBlobs({ '1.zip': shard(1, 2, 'a', 'b'), '2.zip': shard(2, 2, 'b', 'c') });
    expect((await project.run('merge-reports', 3)).stdout).toMatch(/1 test ran twice.*\n.*› b/);
  });

  test('tests cut off by a timeout are errors in JUnit, with the reason', async () => {
    const cut = [
      { title: 'done' },
      { title: 'running', attempts: [{ status: 'interrupted' }] },
      { title: 'waiting', attempts: [] },
    ];
    const project = await withBlobs({ 'a.zip': { tests: cut, status: 'timedout' } });
    await project.run('merge-reports', 3);
    const { cases, root } = await validJunit(project);
    const notRun = { type: 'NotRun', message: 'Not run: the run reached its global timeout.' };
    expect(cases.slice(1)).toMatchObject([
      { name: 'done' },
      { name: 'running', error: notRun },
      { name: 'waiting', error: notRun },
    ]);
    expect(root.skipped).toBe('0');
    expect(project.html().test('waiting')).toMatchObject({
      outcome: 'unexpected',
      results: [{ errors: [{ message: notRun.message }] }],
    });
  });

  test.each([
    ['--max-failures', '-x --no-deps --project main', 'maxFailures'],
    ['a failed setup project', '--grep second', 'setup project "setup" failed'],
  ])('tests left after %s are skipped with the reason, and exit 1', async (_, flags, reason) => {
    const project = new Project({
      'playwright.config.ts': config({
        workers: 1,
        projects: [
          { name: 'setup', testMatch: 'a.setup.ts' },
          { name: 'main', dependencies: ['setup'] },
        ],
      }),
      'a.setup.ts': spec("test('prepares', () => expect(1).toBe(2));"),
      'a.spec.ts': spec("test('first', () => expect(1).toBe(2)); test('second', () => {});"),
    });
    await project.playwright(`test --reporter blob ${flags}`, 1);
    await project.run('merge-reports blob-report', 1);
    expect((await validJunit(project)).cases.find(({ name }) => name === 'second').skipped.message).toContain(reason);
  });

  test("one file's tests in several shards are one suite, stamped with when it ran; the duration spans all shards", async () => {
    const at = (title, offsetMs) => ({ title, attempts: [{ status: 'passed', startTime: EPOCH + offsetMs }] });
    const project = await withBlobs({
      '1.zip': { ...shard(1, 2, at('a', 61_000)), startTime: EPOCH + 60_000, durationMs: 30_000 },
      '2.zip': { ...shard(2, 2, at('b', 5000)), durationMs: 10_000 },
    });
    await project.run('merge-reports');
    const { root, suites } = await validJunit(project);
    expect(suites).toMatchObject([{ name: 'a.spec.ts', tests: '2', timestamp: '2026-01-01T00:00:05.000Z' }]);
    expect([root.time, project.html().report.duration]).toEqual(['90', 90_000]);
  });
});

describe('our blobs', () => {
  const project = new Project({
    'playwright.config.ts': config({
      fullyParallel: true,
      workers: 1,
      projects: [
        { name: 'setup', testMatch: 'a.setup.ts' },
        { name: 'main', dependencies: ['setup'] },
      ],
    }),
    'a.setup.ts': spec("test('prepares', () => expect(process.env.BREAK).toBeUndefined());"),
    'a.spec.ts': spec(`${tests('case', 4)} if (process.env.EXTRA) test('extra', () => {});`),
  });
  const job = (dir, flags, code = 0, env = {}) => project.run(`test --blob-dir ${dir} ${flags}`, code, { env });
  beforeAll(() => Promise.all([job('1', '--shard 1/2'), job('2', '--shard 2/2')]));

  test('a setup project that ran on every shard is listed once, and failed if it failed on any', async () => {
    await project.run('merge-reports 1 2 --reporter html');
    expect(project.html().outcomes.filter((line) => line.startsWith('setup'))).toEqual(['setup › prepares: expected']);
    await job('broken', '--shard 2/2', 1, { BREAK: '1' });
    await project.run('merge-reports 1 broken --reporter html', 1);
    expect(project.html().outcomes.filter((line) => line.startsWith('setup'))).toEqual([
      'setup › prepares: unexpected',
    ]);
    expect(project.html().report.stats).toMatchObject({ total: 5, expected: 2, skipped: 2 });
  });

  test("a lost shard's tests are listed by name as not run", async () => {
    await expectIncomplete(project, await project.run('merge-reports 1', 3), 'Shard 2/2 is missing');
    const lost = (await validJunit(project)).cases.filter(({ error }) => error?.type === 'NotRun');
    expect(lost.map(({ error }) => error.message)).toEqual(Array(2).fill('Not run: shard 2/2 is missing.'));
    expect(project.html().tests).toHaveLength(5);
  });

  test('shards of different suites or shard counts exit 3 with the cause', async () => {
    await Promise.all([job('other-suite', '--shard 2/2', 0, { EXTRA: '1' }), job('other-count', '--shard 2/3')]);
    expect((await project.run('merge-reports 1 other-suite --reporter html', 3)).stdout).toContain(
      'planned from different suites (4 tests, 5 tests)',
    );
    expect(project.html().test('main › extra')).toBeDefined();
    const { stdout } = await project.run('merge-reports 1 other-count --reporter html', 3);
    expect(stdout).toContain('different shard counts (2 and 3)');
    expect(stdout).toMatch(/did not run, because .*\n.*› case/);
  });

  test('shards of different histories exit 3, with the tests that ran twice and nowhere', async () => {
    await project.run('merge-reports 1 2 --reporter null --history history.json');
    const history = JSON.parse(project.read('history.json'));
    for (const { title, runs } of history.tests) runs[0][1] = title === 'case 1' ? 9000 : 10;
    project.write({ 'history.json': JSON.stringify(history) });
    await job('other-history', '--shard 2/2 --history history.json');
    const { stdout } = await project.run('merge-reports 1 other-history --reporter html', 3);
    expect(stdout).toContain('their history or workers differ');
    expect(stdout).toMatch(/(ran twice|did not run).*\n.*› case/);
    const titles = project.html().tests.map(({ title }) => title);
    expect(new Set(titles)).toEqual(new Set(['prepares', 'case 1', 'case 2', 'case 3', 'case 4']));
  });

  test("a per-browser run that lost one browser's blob exits 3", async () => {
    const matrix = new Project({
      'playwright.config.ts': config({ projects: [{ name: 'chromium' }, { name: 'firefox' }] }),
      'a.spec.ts': spec("test('works', () => {});"),
    });
    await matrix.run('test --shards project');
    rmSync(matrix.blobs().find((path) => path.includes('firefox')));
    expect((await matrix.run('merge-reports --reporter html', 3)).stdout).toContain('[firefox] › a.spec.ts');
  });
});
