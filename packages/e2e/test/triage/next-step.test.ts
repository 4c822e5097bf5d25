// A red run ends with the step that fits it, and each failure has a command that runs it alone. All are run in a shell.

import { execFileSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { expect, test } from 'vitest';
import { closingCommands, failuresIn, paste } from '../../support/paste.ts';
import { config, Project, script, spec } from '../../support/project.ts';

const FAILS = "(title) => { note(title); throw new Error('no'); }";

test('the command of a test from a loop, a shared module or a serial group runs just that', {
  tags: 'long',
}, async () => {
  const project = new Project({
    'playwright.config.ts': config({ workers: 1 }),
    'shared.ts': spec(`export const suite = (name) => test('scrolls', () => (${FAILS})(name));`),
    'phone.spec.ts': "import { suite } from './shared'; suite('phone');",
    'tablet.spec.ts': "import { suite } from './shared'; suite('tablet');",
    '[id].spec.ts': spec(
      `for (const title of ['a (1)', "it's $HOME \`x\` a (1)"]) test(title, () => (${FAILS})(title));`,
    ),
    'serial.spec.ts': spec(`test.describe.serial('cart', () => {
      test('fills', () => note('fills'));
      test('pays', () => (${FAILS})('pays'));
    });
    test('other', () => note('other'));`),
  });
  const { stdout } = await project.run('test --reporter triage', 1);
  expect(stdout).toMatch(/shared\.ts:2:\d+ › scrolls/);
  const ran = [];
  for (const { command } of failuresIn(project)) {
    await paste(project, command, 1);
    ran.push(project.notes().join());
  }
  expect(ran.sort()).toEqual(['a (1)', 'fills,pays', "it's $HOME `x` a (1)", 'phone', 'tablet']);
});

test('the command of a spec that tsc has compiled finds it', { tags: 'long' }, async () => {
  const project = new Project({
    'playwright.config.ts': config({ testDir: 'out' }),
    'src/a.spec.ts': spec(`\n\ntest('a', () => (${FAILS})('a'));\ntest('b', () => note('b'));`),
  });
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const flags = ['--outDir', 'out', '--sourceMap', '--noCheck', '--module', 'commonjs', '--ignoreConfig'];
  execFileSync(process.execPath, [tsc, 'src/a.spec.ts', ...flags], { cwd: project.dir });
  expect((await project.run('test --reporter triage', 1)).stdout).toContain('../src/a.spec.ts:4:5 › a');
  await paste(project, failuresIn(project)[0].command, 1);
  expect(project.notes()).toEqual(['a']);
});

test("after a merge with a config of its own, the step has the jobs' config", { tags: 'long' }, async () => {
  const project = new Project({
    'e2e.config.ts': config({ testMatch: 'a.e2e.ts' }),
    'merge.config.ts': config({ reporter: 'null' }),
    'a.e2e.ts': spec(`test('a', () => (${FAILS})('a'));`),
  });
  project.commit();
  await project.run('test -c e2e.config.ts --shard 1/1', 1);
  const [command, ...others] = closingCommands((await project.run('merge-reports -c merge.config.ts', 1)).stdout);
  await paste(project, command, 1);
  expect([project.notes(), others]).toEqual([['a'], []]);
});

test('after a missing shard, the step runs that shard, which makes the run whole', async () => {
  const project = new Project({ 'a.spec.ts': spec("test('a', () => {});"), 'b.spec.ts': spec("test('b', () => {});") });
  await project.run('test --shard 1/2 --label eu');
  const [shard, explain] = closingCommands((await project.run('merge-reports', 3)).stdout);
  await paste(project, shard, 0);
  await paste(project, explain, 0);
});

test('after a push of several commits has broken the base, the step finds the commit', async () => {
  const project = new Project({
    '.gitignore': 'bin\n.shardwright\n',
    'web/playwright.config.ts': config({}),
    'web/limit.ts': script('export const limit = 1;'),
    'web/a.spec.ts': spec("import { limit } from './limit';\ntest(\"it's low\", () => expect(limit).toBe(1));"),
  });
  const run = (code) => project.run('test', code, { cwd: 'web' });
  project.commit();
  await run(0);
  project.commit({ 'one.txt': '' });
  const culprit = project.commit({ 'web/limit.ts': 'export const limit = 2;' });
  project.commit({ 'web/a.spec.ts': `\n\n${project.read('web/a.spec.ts')}` });
  await run(1);
  const [command] = closingCommands((await run(1)).stdout);
  expect((await paste(project, command, 0, undefined, 'web')).stdout).toContain(`${culprit} is the first bad commit`);
});

test('after only known flakes, the step quarantines them', { tags: 'long' }, async () => {
  const project = new Project({
    '.gitignore': 'bin\n',
    'a.spec.ts': spec("test('a', () => expect(process.env.FAILS).toBe('0'));"),
  });
  const run = (code) => project.run('test', code, { env: { FAILS: String(code) } });
  for (const code of [1, 0, 1, 0]) {
    project.commit();
    await run(code);
  }
  project.git('checkout', '-qb', 'feature');
  const { stdout } = await run(1);
  expect(stdout).toContain('the failure came and went 2 times');
  await paste(project, closingCommands(stdout)[0], 0);
  await project.run('test', 0, { env: { FAILS: '1' } });
});

test("on GitHub, the summary's step downloads the blobs that it needs", { tags: 'long' }, async () => {
  const project = new Project({
    'playwright.config.ts': config({ snapshotPathTemplate: 'snapshots/{arg}{ext}' }),
    'snapshots/text.txt': 'old',
    'a.spec.ts': spec("test('a', () => expect('new').toMatchSnapshot('text.txt'));"),
  });
  const env = { GITHUB_RUN_ID: '42', PLAYWRIGHT_MARKDOWN_OUTPUT_FILE: 'summary.md' };
  await project.run('test --reporter markdown --blob-dir artifacts', 1, { env });
  const [download, accept] = project
    .read('summary.md')
    .split('What to do next')[1]
    .match(/(?<=`)(?:gh|npx) [^`]*/g);
  expect(download).toBe("gh run download 42 --pattern '*blob*' --dir .shardwright/run-42");
  await paste(project, `mkdir -p .shardwright/run-42 && mv artifacts .shardwright/run-42/blob-1 && ${accept}`, 0);
  expect(project.read('snapshots/text.txt')).toBe('new');
});

test('history and quarantine take a line, or a title without its groups', { tags: 'long' }, async () => {
  const project = new Project({
    'cart.spec.ts': spec("test.describe('cart', () => {\ntest('keeps items', () => {});\n});"),
  });
  await project.run('test --test cart.spec.ts:3');
  for (const name of ['cart.spec.ts:3', 'cart.spec.ts › keeps items']) {
    expect((await project.run(['history', name])).stdout).toContain('cart.spec.ts › cart › keeps items');
    expect((await project.run(['quarantine', 'add', name, '--error=slow'])).stdout).toContain('cart › keeps items');
    await project.run(['quarantine', 'remove', name]);
  }
});

test('a name that fits no test runs nothing, and is answered with the nearest', async () => {
  const project = new Project({ 'cart.spec.ts': spec("test('keeps items', () => note('ran'));") });
  const { stderr } = await project.run(['test', '--test=cart.spec.ts › keep items'], 2);
  expect([stderr, project.notes()]).toEqual([
    expect.stringContaining('Did you mean "cart.spec.ts › keeps items"?'),
    [],
  ]);
});
