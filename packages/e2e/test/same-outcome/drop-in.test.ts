// Flags, settings and mistakes round the tests, which must come out as they do under Playwright.

import { stripVTControlCharacters } from 'node:util';
import { expect, test } from 'vitest';
import { config, Project, spec, tests } from '../../support/project.ts';
import { queuedProject } from '../../support/queue.ts';
import { onNewestAndOldest } from '../../support/versions.ts';

const A_TEST = { 'a.spec.ts': spec("test('a', () => {});") };

onNewestAndOldest((projectOf, { isOldest }) => {
  test.for([
    [
      'test.only under forbidOnly',
      { forbidOnly: true },
      { 'a.spec.ts': spec("test.only('a', () => {});") },
      /'forbidOnly' option in 'playwright\.config\.ts'/,
    ],
    [
      'a project name that changes at each load',
      "{ projects: [{ name: 'p' + process.pid }] }",
      A_TEST,
      // The oldest version has no explanation, and stumbles in its worker.
      isOldest ? /reading 'project'|project name does not change/ : /Make sure project name does not change/,
    ],
    ['a spec that does not load', {}, { 'a.spec.ts': "import './missing';" }, /Cannot find module '\.\/missing'/],
    [
      'a title that is there twice',
      {},
      { 'a.spec.ts': spec("test('a', () => {});\ntest('a', () => {});") },
      /duplicate test title "a"/,
    ],
    [
      'a global setup that throws',
      { globalSetup: './setup.ts' },
      { ...A_TEST, 'setup.ts': "export default () => { throw new Error('no ' + 'database'); };" },
      /no database/,
    ],
    ['no test', {}, {}, /No tests found/],
  ])('Playwright explains %s', { tags: 'long' }, async ([, settings, files, message]) => {
    const project = projectOf({ 'playwright.config.ts': config(settings), ...files });
    expect(stripVTControlCharacters((await project.playwright('test', 1)).output)).toMatch(message);
    for (const flags of ['', '--shards 2', '--shards 2 --reporter list', '--shard 1/1']) {
      const { output, code } = await project.run(`test ${flags}`, null);
      expect(output, flags).toMatch(message);
      expect(output, flags).not.toMatch(/no blob holds|\.shardwright-/i);
      expect(code, flags + output).toBe(1);
    }
  });

  test.for([
    ['options', [['blob', { outputDir: 'up', fileName: 'mine.zip' }]], {}, /^up\/mine\.zip$/],
    ['a bare reporter', 'blob', {}, /^blob-report\/.*\.zip$/],
    [
      '_DIR and _NAME',
      undefined,
      { PLAYWRIGHT_BLOB_OUTPUT_DIR: 'up', PLAYWRIGHT_BLOB_OUTPUT_NAME: 'n.zip' },
      /^up\/n\.zip$/,
    ],
    ['_FILE', undefined, { PLAYWRIGHT_BLOB_OUTPUT_FILE: 'up/deep/f.zip' }, /^up\/deep\/f\.zip$/],
  ])("a job's blob is also where Playwright would put it, by %s, and counts once", async ([, reporter, env, place]) => {
    const project = projectOf({ 'playwright.config.ts': config({ reporter }), ...A_TEST });
    await project.run('test --shard 1/1', 0, { env });
    const copies = () => project.tree().filter((name) => name.endsWith('.zip') && !name.startsWith('blob-reports/'));
    expect([copies(), project.blobs().length]).toEqual([[expect.stringMatching(place)], 1]);
    const [copy] = copies();
    await project.run(`merge-reports blob-reports ${copy.split('/')[0]} --add-reporter html`);
    expect([project.html().tests.map(({ results }) => results.length), copies()]).toEqual([[1], [copy]]);
  });
});

test("copies of an earlier run's blobs do not leak into the next", { tags: 'long' }, async () => {
  const project = new Project({ 'playwright.config.ts': config({ reporter: 'blob' }), ...A_TEST });
  for (const flags of ['--shard 1/3', '--shards 2']) await project.run(`test ${flags}`);
  expect(project.list('blob-report')).toEqual(project.list('blob-reports'));
  await project.run('merge-reports blob-report');
});

test('isolated retries have the machine to themselves', async () => {
  const project = new Project({
    'playwright.config.ts': config({ fullyParallel: true, workers: 2, retries: 1, retryStrategy: 'isolated' }),
    'a.spec.ts': spec(
      tests(
        't',
        4,
        `const name = i + '.' + info.retry; note('+' + name);
      await until(() => noted('+1.0') && noted('+2.0')); await sleep(i === 4 ? 1500 : 300);
      note('-' + name); expect(i > 2 || info.retry > 0).toBe(true);`,
      ),
    ),
  });
  await project.run('test --shards 2');
  const notes = project.notes();
  expect(notes.slice(0, 8).every((note) => note.endsWith('.0'))).toBe(true);
  expect(notes.slice(8).join(' ')).toMatch(/^\+(\d)\.1 -\1\.1 \+(\d)\.1 -\2\.1$/);
});

const TWELVE = {
  'playwright.config.ts': config({ fullyParallel: true, workers: 1 }),
  'a.spec.ts': spec(
    tests(
      't',
      12,
      'note([process.env.SHARDWRIGHT_SHARD ?? process.env.RUNNER, i]); await until(() => !process.env.RUNNER || (fs.readFileSync(process.env.NOTES, \'utf8\').match(/"a"[^]*"b"|"b"[^]*"a"/)));',
    ),
  ),
};
const ordersIn = (project) =>
  [...new Set(project.notes().map(([who]) => who))].map((who) =>
    project.notes().flatMap(([own, i]) => (own === who ? i : [])),
  );
const isShuffled = (order) => order.some((i, index) => i < order[index - 1]);

test('--shuffle leaves local shards balanced', async () => {
  const project = new Project(TWELVE);
  expect((await project.run('test --shards 3 --shuffle 7')).stdout).toContain('--shuffle=7');
  expect(ordersIn(project).map((order) => order.length)).toEqual([4, 4, 4]);
  expect(ordersIn(project).some(isShuffled)).toBe(true);
});

test('--shuffle on a queue shuffles it, and lets no runner take all', { tags: 'long' }, async () => {
  const { project, start } = await queuedProject(TWELVE);
  const runners = await Promise.all(['a', 'b'].map((name) => start(name, '--shuffle 7').done));
  expect(runners.map(({ code }) => code)).toEqual([0, 0]);
  expect([ordersIn(project).length, project.notes().length, ordersIn(project).some(isShuffled)]).toEqual([2, 12, true]);
});

test('plan takes a percentage of workers, and the last run lies with the first default project', async () => {
  const projects = [
    { name: 'extra', default: false, outputDir: 'extra' },
    { name: 'main', outputDir: 'main' },
  ];
  const project = new Project({ 'playwright.config.ts': config({ projects }), ...A_TEST });
  await project.run('plan --shards 1 --workers 1% --save plan.json');
  expect(JSON.parse(project.read('plan.json')).workers).toBe(1);
  await project.run('test');
  expect([project.has('main/.last-run.json'), project.has('extra')]).toEqual([true, false]);
});
