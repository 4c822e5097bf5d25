import { expect, test } from 'vitest';
import { planOf, titles, writeHistory } from '../../support/planning.ts';
import { config, Project, spec, tests } from '../../support/project.ts';

const parallel = (body, settings) =>
  new Project({ 'playwright.config.ts': config({ fullyParallel: true, ...settings }), 'a.spec.ts': spec(body) });
const kinds = (shards) =>
  titles(shards).map((own) =>
    own
      .map((title) => title.split(' ')[0])
      .sort()
      .join(' '),
  );
const HISTORY = '--history history.json';

test('four long tests and four short ones: two of each on each shard, in any locale, on any machine, from history in any encoding', async () => {
  const project = parallel(tests('long', 4) + tests('short', 4), { workers: '50%' });
  await writeHistory(project, ({ title }) => (title.startsWith('long') ? 2000 : 100));
  const plan = await planOf(project, `--shards 2 ${HISTORY}`);
  expect(kinds(plan)).toEqual(Array(2).fill('long long short short'));
  expect(plan[0]).toEqual({
    index: 1,
    projects: [''],
    predictedMs: 4200,
    tests: Array(4).fill({ id: expect.any(String), project: '', file: 'a.spec.ts', title: expect.any(String) }),
  });

  const text = `\ufeff${project.read('history.json').replaceAll('\n', '\r\n')}`;
  project.write({
    'bom.json': text,
    'utf16.json': Buffer.from(text, 'utf16le'),
    'cores.cjs': "require('node:os').cpus = () => Array(64).fill({});",
  });
  const elsewhere = { env: { LC_ALL: 'tr_TR.UTF-8', NODE_OPTIONS: '--require ./cores.cjs' } };
  expect(await planOf(project, '--shards 2 --history bom.json', elsewhere)).toEqual(plan);
  expect(await planOf(project, '--shards 2 --history utf16.json')).toEqual(plan);
});

test('a missing history plans by count, and a broken one exits 2 and is left as it is', async () => {
  const project = parallel(tests('case', 4)).write({ 'broken.json': '{"shardwrightHistory": 1, "tests": [' });
  expect(kinds(await planOf(project, '--shards 2 --history missing.json'))).toEqual(['case case', 'case case']);
  for (const command of ['plan --shards 2', 'test', 'merge-reports', 'history']) {
    expect((await project.run(`${command} --history broken.json`, 2)).stderr).toContain(
      `${project.path('broken.json')} cannot be used: it is not JSON`,
    );
  }
  expect(project.read('broken.json')).toBe('{"shardwrightHistory": 1, "tests": [');
});

test('files of 1 and 9 tests leave neither of two shards empty, and a spare shard writes an empty blob and passes', {
  tags: 'long',
}, async () => {
  const project = new Project({ 'a.spec.ts': spec(tests('one', 1)), 'b.spec.ts': spec(tests('nine', 9)) });
  const { stdout } = await project.run('plan --shards 2');
  expect(stdout).toMatch(/1\/2 +- +1 +1 test +10 tests\n +2\/2 +- +9 +9 tests +0 tests/);
  expect(stdout).toContain('b.spec.ts limits the run');
  await Promise.all([1, 2, 3].map((shard) => project.run(`test --shard ${shard}/3`)));
  expect((await project.run('merge-reports')).stdout).toContain('10 passed');
  expect(project.blobs()).toHaveLength(3);
});

test('skipped tests weigh nothing', async () => {
  const project = parallel(tests('skipped', 10).replace('test(', 'test.skip(') + tests('real', 10));
  expect(kinds(await planOf(project, '--shards 2')).map((own) => own.match(/real/g).length)).toEqual([5, 5]);
});

test('a slow project gets more shards, and no shard needs two browsers', async () => {
  const project = parallel(tests('case', 12), {
    projects: [{ name: 'fast' }, { name: 'slow', use: { browserName: 'webkit' } }],
  });
  await writeHistory(project, (own) => (own.project === 'slow' ? 3000 : 1000));
  expect((await planOf(project, `--shards 4 ${HISTORY}`)).map(({ projects }) => projects)).toEqual([
    ['fast'],
    ['slow'],
    ['slow'],
    ['slow'],
  ]);
  const { include } = JSON.parse(
    (await project.run(`plan --target 12s --format github-matrix --save plan.json ${HISTORY}`)).stdout,
  );
  expect(include.map(({ browser, shard }) => `${browser} ${shard}`)).toEqual([
    'chromium 1/4',
    'webkit 2/4',
    'webkit 3/4',
    'webkit 4/4',
  ]);
});

test('a serial describe in a fully parallel file stays whole and in order', async () => {
  const project = parallel(`test.describe.serial('steps', () => { ${tests('serial', 4)} }); ${tests('free', 4)}`);
  expect(titles(await planOf(project, '--shards 3'))).toContainEqual(['serial 1', 'serial 2', 'serial 3', 'serial 4']);
});

test('a slow beforeAll is measured, and counts for every shard that would pay it', { tags: 'long' }, async () => {
  const project = parallel(`test.beforeAll('seeds', () => sleep(1500)); ${tests('quick', 6)}`, { workers: 1 });
  await project.write({ 'b.spec.ts': spec(tests('other', 2, 'await sleep(700);')) }).run(`test ${HISTORY}`);
  const plan = await planOf(project, `--shards 2 ${HISTORY}`);
  expect(kinds(plan)).toEqual(['quick quick quick quick quick quick', 'other other']);
  expect(plan[0].predictedMs).toBeGreaterThanOrEqual(1400);
});

test('a slow setup project counts for every shard that would pay it', { tags: 'long' }, async () => {
  const projects = [
    { name: 'setup', testMatch: 'a.setup.ts' },
    { name: 'private', dependencies: ['setup'] },
    { name: 'public' },
  ];
  const project = parallel(tests('case', 6), { projects }).write({ 'a.setup.ts': spec("test('logs in', () => {});") });
  await writeHistory(project, (own) => ({ setup: 5000, private: 100, public: 1000 })[own.project]);
  const plan = await planOf(project, `--shards 2 ${HISTORY}`);
  expect(plan.map(({ projects, predictedMs }) => [projects, predictedMs])).toEqual([
    [['private'], 5600],
    [['public'], 6000],
  ]);
});

test('tests that share a lock, or a project with one worker, never run at the same time on any shard', {
  tags: 'long',
}, async () => {
  const guarded = (name) => `note(['${name}', 1]); await sleep(150); note(['${name}', -1]);`;
  const project = new Project({
    'playwright.config.ts': config({
      fullyParallel: true,
      workers: 4,
      projects: [
        { name: 'many', testMatch: 'a.spec.ts' },
        { name: 'single', testMatch: 'b.spec.ts', workers: 1 },
      ],
    }),
    'a.spec.ts': spec(
      `test.describe('locked', { lock: 'db' }, () => { ${tests('locked', 4, guarded('lock'))} }); ${tests('free', 2)}`,
    ),
    'b.spec.ts': spec(tests('single', 4, guarded('single'))),
  });
  expect(kinds(await planOf(project, '--shards 4')).sort()).toEqual([
    'free',
    'free',
    'locked locked locked locked',
    'single single single single',
  ]);
  await project.run('test --shards 2');
  for (const name of ['lock', 'single'])
    expect(
      project
        .notes()
        .filter(([own]) => own === name)
        .map(([, step]) => step),
    ).toEqual([1, -1, 1, -1, 1, -1, 1, -1]);
});

test('the last failures, all from one file, are spread evenly', { tags: 'long' }, async () => {
  const project = parallel(tests('failed', 10)).write({ 'b.spec.ts': spec(tests('passed', 40)) });
  const [{ tests: all }] = await planOf(project, '--shards 1');
  const lastRun = JSON.stringify({
    status: 'failed',
    failedTests: all.filter(({ file }) => file === 'a.spec.ts').map(({ id }) => id),
  });
  project.write({ 'test-results/.last-run.json': lastRun });
  expect(kinds(await planOf(project, '--shards 5 --last-failed'))).toEqual(Array(5).fill('failed failed'));
  expect((await project.run('test --last-failed --shard 1/5')).stdout).toContain('Passed: 2 passed');
  expect(project.read('test-results/.last-run.json')).toBe(lastRun);
});

test('with history and several workers, a long file that sorts last starts first', async () => {
  const files = Object.fromEntries(
    ['a', 'b', 'c', 'z'].map((name) => [
      `${name}.spec.ts`,
      spec(`test('${name}', ({}, info) => note(['${name}', info.parallelIndex]));`),
    ]),
  );
  const project = new Project(files);
  await writeHistory(project, ({ title }) => (title === 'z' ? 9000 : 100));
  await project.run(`test --workers 2 ${HISTORY}`);
  expect(project.notes().find(([, slot]) => slot === 0)).toEqual(['z', 0]);
});
