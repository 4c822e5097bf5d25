import { expect, test } from 'vitest';
import { failing, shard, withBlobs } from '../../support/blobs.ts';
import { validJunit } from '../../support/junit.ts';
import { config, Project, spec } from '../../support/project.ts';
import { onNewestAndOldest } from '../../support/versions.ts';

const FILE = 'shardwright.quarantine.json';
const entry = (title, rest) => ({
  file: 'a.spec.ts',
  title,
  error: 'late',
  reason: 'Slow sync',
  until: '2999-01-01',
  ...rest,
});
const quarantine = (...tests) => ({ [FILE]: JSON.stringify({ version: 1, tests }) });
const LATE = "() => { throw new Error('The sync was late'); }";

onNewestAndOldest((newProject) => {
  test('a muted failure fails neither its job nor the merge, is no pass in any report, and does not count for maxFailures', async () => {
    const project = newProject({
      'playwright.config.ts': config({ workers: 1, maxFailures: 1 }),
      'a.spec.ts': spec(`test.describe('cart', () => { test('syncs', ${LATE}); }); test('next', () => {});`),
      ...quarantine(entry('cart > syncs', { owner: 'payments' })),
    });
    await project.run('test --shard 1/1');
    const { stdout } = await project.run('merge-reports', 0, {
      env: { GITHUB_STEP_SUMMARY: project.path('summary.md') },
    });
    expect(stdout).toMatch(/Passed: 1 quarantined, 1 passed|Passed: 1 passed, 1 quarantined/);
    expect(project.read('summary.md')).toContain('**quarantined**');
    expect(project.html().outcomes).toEqual(['cart › syncs: skipped', 'next: expected']);
    expect(project.html().test('cart › syncs').tags).toContain('@quarantined');
    const { root, cases } = await validJunit(project);
    expect(root).toMatchObject({ failures: '0', errors: '0', skipped: '1' });
    expect(JSON.stringify(cases[0].skipped)).toMatch(/Slow sync.*The sync was late|The sync was late.*Slow sync/);
  });
});

test.each([
  [
    'another error beside the known one',
    "test('a', () => { expect.soft('early').toBe(1); throw new Error('late'); });",
    {},
    'it failed with another error',
  ],
  ['an error outside tests', `test('a', ${LATE});`, { globalTeardown: './broken.ts' }, 'Errors outside of tests'],
  [
    'a setup project',
    `test('a', ${LATE});`,
    { projects: [{ name: 'setup' }, { name: 'main', dependencies: ['setup'] }] },
    'never muted',
  ],
  [
    'the rest of a serial group',
    `test.describe.configure({ mode: 'serial' }); test('a', ${LATE}); test('b', () => {});`,
    {},
    'Skipped after a failure',
  ],
])('never muted: %s', async (_, body, settings, message) => {
  const project = new Project({
    'playwright.config.ts': config({ workers: 1, ...settings }),
    'broken.ts': `export default ${LATE};`,
    'a.spec.ts': spec(body),
    ...quarantine(entry('a')),
  });
  expect((await project.run('test --reporter null', 1)).stdout).toContain(message);
});

test('never muted: an incomplete run, an expired or misspelt entry, or more failures than the cap', async () => {
  const titles = [...'abcdef'];
  const entries = titles.map((title) => entry(title, { error: 'toBe' }));
  const part = await withBlobs({ '1.zip': shard(1, 2, failing('a')) });
  await part.write(quarantine(...entries)).run('merge-reports --reporter null', 3);

  const project = await withBlobs({ '1.zip': shard(1, 1, ...titles.map((title) => failing(title))) });
  const merge = async (code) => (await project.run('merge-reports --reporter null', code)).stdout;
  project.write(quarantine(...entries));
  expect(await merge(1)).toContain('6 quarantined tests failed, which is more than the cap of 5');
  project.write({ 'shardwright.config.mjs': 'export default { quarantineCap: 6 };' });
  await merge(0);
  project.write(quarantine({ ...entries[0], until: '2020-01-01' }, ...entries.slice(1)));
  expect(await merge(1)).toContain('its entry expired on 2020-01-01');
  project.write(quarantine({ ...entries[0], title: 'A.' }, ...entries.slice(1)));
  expect(await merge(1)).toContain('an entry has the title "A."');
});

test('add fills in the error and the last day, check finds stale entries, and remove takes them out', async () => {
  const project = new Project({
    'playwright.config.ts': config({}),
    'a.spec.ts': spec(
      "test('syncs', () => { throw new Error('No answer on port ' + (1024 + process.pid % 60000)); });",
    ),
  });
  await project.run('test --reporter null', 1);
  expect((await project.run(['quarantine', 'add', '--test', 'a.spec.ts > sync'], 2)).stderr).toContain('Did you mean');
  await project.run(['quarantine', 'add', '--test', 'a.spec.ts > syncs', '--reason', 'Slow sync']);
  const [added] = JSON.parse(project.read(FILE)).tests;
  expect(added).toMatchObject({
    file: 'a.spec.ts',
    title: 'syncs',
    error: 'Error: No answer on port',
    reason: 'Slow sync',
  });
  expect(Math.ceil((Date.parse(added.until) - Date.now()) / 86_400_000)).toBe(14);
  await project.run('test --reporter null');

  project.write(quarantine(added, entry('gone'), entry('syncs', { until: '2020-01-01' })));
  expect((await project.run('quarantine check', 1)).stdout).toMatch(/Expired.*\n.*syncs[\s\S]*No such test.*\n.*gone/);
  await project.run(['quarantine', 'remove', '--expired', '--test', 'a.spec.ts › gone']);
  expect(JSON.parse(project.read(FILE)).tests).toEqual([added]);
  await project.run('quarantine check');
});

test('a broken file stops the run before any test, with its line', async () => {
  const project = new Project({
    'a.spec.ts': spec("test('a', () => note('ran'));"),
    [FILE]: '{\n"version": 1\n"tests": []}',
  });
  expect((await project.run('test', 2)).stderr).toContain('line 3');
  expect(project.notes()).toEqual([]);
});

test('a setup project is not muted when it runs by name, and a known flake that passes does not fail failOnFlakyTests', async () => {
  const project = new Project({
    'playwright.config.ts': config(`{
      retries: 1,
      failOnFlakyTests: true,
      projects: [{ name: 'setup', grep: /login/ }, { name: 'main', grep: /syncs/, dependencies: ['setup'] }],
    }`),
    'a.spec.ts': spec(
      `test('login', ${LATE}); test('syncs', ({}, { retry }) => { if (!retry) throw new Error(process.env.WHY); });`,
    ),
    ...quarantine(entry('login'), entry('syncs')),
  });
  expect((await project.run('test --project setup --reporter null', 1)).stdout).toContain('never muted');
  await project.run('test --project main --no-deps --reporter null', 0, { env: { WHY: 'late' } });
  await project.run('test --project main --no-deps --reporter null', 1, { env: { WHY: 'early' } });
});

test('remove takes a line as a reporter prints it, spares a namesake in another folder, and needs the right folder', async () => {
  const entries = [entry('works'), entry('works', { file: 'admin/a.spec.ts' })];
  const project = new Project({ 'playwright.config.ts': config({}), 'admin/keep': '', ...quarantine(...entries) });
  expect((await project.run('quarantine check', 2, { cwd: 'admin' })).stderr).toContain('playwright.config.ts');
  await project.run([
    'quarantine',
    'remove',
    '--test',
    '  ✘  1 tests/admin/a.spec.ts:4:7 › works @slow (retry #1) (5ms)',
  ]);
  expect(JSON.parse(project.read(FILE)).tests).toEqual(entries.slice(0, 1));
});
