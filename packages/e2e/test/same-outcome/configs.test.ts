import { expect, test } from 'vitest';
import { config, freePort, Project, spec, tests } from '../../support/project.ts';
import { expectSameOutcome } from '../../support/same-outcome.ts';
import { testVariations } from '../../support/variations.ts';

test('an ESM config in a subfolder, with tsconfig paths', { tags: 'long' }, () =>
  expectSameOutcome({
    args: ['-c', 'e2e'],
    tests: 2,
    files: {
      'package.json': '{ "type": "module" }',
      'e2e/tsconfig.json': JSON.stringify({
        compilerOptions: { allowJs: true, baseUrl: '..', paths: { '@lib/*': ['lib/*'] } },
      }),
      'lib/word.ts': "export const word: string = 'resolved';",
      'e2e/playwright.config.mts':
        "import { word } from '@lib/word'; export default await Promise.resolve({ testDir: './specs', fullyParallel: true, workers: 1, globalSetup: './global.ts', metadata: { word } });",
      'e2e/global.ts': "export default () => { process.env.FROM = import.meta.url.split('/').at(-1); };",
      'e2e/specs/a.spec.ts': spec(
        `import { word } from '@lib/word'; ${tests('case', 2, 'console.log(word, process.env.FROM);')}`,
      ),
    },
  }),
);

test.each([
  [
    'a CommonJS config',
    {
      'playwright.config.cjs': "module.exports = { globalSetup: require.resolve('./global.cjs') };",
      'global.cjs': "module.exports = () => { process.env.WORD = 'set'; };",
    },
    'set',
  ],
  ['no config at all', {}, undefined],
])('%s', async (_, files, word) => {
  const check = spec(`test('works', () => expect(process.env.WORD).toBe(${JSON.stringify(word)}));`);
  const project = new Project({ ...files, 'a.spec.js': check, 'b.spec.js': check });
  await project.run('test --shards 2');
  expect(project.html().outcomes).toEqual(['works: expected', 'works: expected']);
});

test('configured reporters run once, at the merge, with their options and reportSlowTests', async () => {
  const reporter = [
    ['list'],
    ['html', { outputFolder: 'out/html', title: 'Nightly' }],
    ['junit', { outputFile: 'out/junit.xml', includeProjectInTestName: true }],
    ['json', { outputFile: 'out/run.json' }],
  ];
  const project = new Project({
    'playwright.config.ts': config({
      reporter,
      reportSlowTests: { max: 1, threshold: 100 },
      projects: [{ name: 'p' }],
    }),
    'a.spec.ts': spec("test('slow', () => sleep(200));"),
    'b.spec.ts': spec("test('quick', () => {});"),
  });
  const { stdout } = await project.run('test --shards 2');
  expect(stdout.match(/Slow test file: .*/g)).toEqual([expect.stringContaining('a.spec.ts')]);
  expect(project.html('out/html').report.options.title).toBe('Nightly');
  expect(project.read('out/junit.xml')).toContain('name="[p] slow"');
  expect(JSON.parse(project.read('out/run.json')).stats.expected).toBe(2);
  expect(project.has('playwright-report')).toBe(false);
});

test('with one worker, files run in alphabetical order, whatever history says', { tags: 'long' }, async () => {
  const project = new Project(
    Object.fromEntries(
      ['a', 'b', 'c'].map((name) => [
        `${name}.spec.ts`,
        spec(`test('${name}', async () => { note('${name}'); await sleep(${name === 'c' ? 300 : 0}); });`),
      ]),
    ),
  );
  for (const _ of [1, 2]) await project.run('test --workers 1 --reporter null');
  expect(project.notes().join('')).toBe('abcabc');
});

test('maxFailures counts across local shards, and the teardown still runs', async () => {
  const project = new Project({
    'playwright.config.ts': config({
      fullyParallel: true,
      projects: [
        { name: 'main', teardown: 'drop' },
        { name: 'drop', testMatch: 'drop.ts' },
      ],
    }),
    'drop.ts': spec("test('drops', () => {});"),
    'a.spec.ts': spec(
      tests('case', 10, "if (!firstTime('failed on ' + process.ppid)) await sleep(60_000); throw new Error('no');"),
    ),
  });
  await project.run('test --shards 2 --workers 1 --max-failures 2', 1);
  expect(project.html().report.stats).toMatchObject({ total: 11, unexpected: 2, skipped: 8, expected: 1 });
});

testVariations(['--shards 2', '--shard 1/1'])('globalTimeout with %s ends the run as incomplete', async (flags) => {
  const project = new Project({
    'playwright.config.ts': config({ workers: 1, timeout: 0 }),
    'a.spec.ts': spec(tests('waits', 2, 'await sleep(600_000);')),
  });
  const { stdout } = await project.run(`test ${flags} --global-timeout 3000`, 3);
  expect(stdout).toContain('reached its global timeout');
  await project.expectNothingLeft();
});

test('--debug and --ui hand over to plain Playwright', async () => {
  const project = new Project({
    'a.spec.ts': spec("test('works', () => note([process.env.PWDEBUG, process.env.SHARDWRIGHT_RUN_ID]));"),
  });
  await project.run('test --shards 2 --debug');
  expect([project.notes(), project.blobs()]).toEqual([[['1', null]], []]);

  const port = await freePort();
  const ui = project.start(`test --shards 2 --ui-host 127.0.0.1 --ui-port ${port}`, {
    env: { PWTEST_UNDER_TEST: '1' },
  });
  await expect.poll(() => ui.result.output, { timeout: 60_000 }).toContain(`Listening on http://127.0.0.1:${port}`);
  ui.child.kill('SIGINT');
  await ui.done;
  await project.expectNothingLeft();
});
