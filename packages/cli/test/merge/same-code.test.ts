// A pass counts only for the config, the code and the flags that it ran with, and a good run stays green.

import { describe, expect, test } from 'vitest';
import { FAILED, INCOMPLETE, PASSED } from '../../../e2e/support/exit-codes.ts';
import { config, spec } from '../../../e2e/support/project.ts';
import { recording } from '../../../e2e/support/recording.ts';

const IN_STEP = {
  GITHUB_ACTIONS: 'true',
  GITHUB_RUN_ID: '7',
  GITHUB_JOB: 'test',
  GITHUB_ACTION: '__run',
  GITHUB_OUTPUT: 'step',
};
const inAttempt = (attempt, env) => ({ env: { ...IN_STEP, GITHUB_RUN_ATTEMPT: String(attempt), ...env } });

/** Two tests, `a` and `b`, which run `statement`. The one that the variable BREAK names then fails. */
const suiteOf = (statement = '', use = '{}') => ({
  'playwright.config.ts': config(`{ workers: 1, fullyParallel: true, use: ${use} }`),
  'a.spec.ts': spec(`
    for (const name of ['a', 'b'])
      test(name, () => {
        ${statement}
        expect(process.env.BREAK).not.toBe(name);
      });`),
});

const merged = async (recorded, code, words = '') =>
  (await (await recorded()).call(`merge-reports ${words} --reporter null`, code)).stdout;

test.each([
  ['locale', ['', { LOCALE: 'de' }], ['', { LOCALE: 'en' }]],
  ['arguments', ['-- one'], ['-- other']],
])('two shards that differ in their %s make no whole', async (name, ...shards) => {
  const recorded = recording(`shards-by-${name}`, suiteOf('', '{ locale: process.env.LOCALE }'), async (project) => {
    for (const [index, [words, env]] of shards.entries())
      await project.run(`test --shard ${index + 1}/2 ${words}`, PASSED, { env });
  });
  expect((await merged(recorded, INCOMPLETE)).match(/Shard \d\/2 .* is missing/g)).toHaveLength(2);
});

test('two configs that differ only in their locale give two results in one CI step', async () => {
  const files = {
    'de.config.ts': config({ use: { locale: 'de-DE' } }),
    'en.config.ts': config({ use: { locale: 'en-US' } }),
    'a.spec.ts': spec(`
      test('greets', ({ locale }) => {
        expect(locale).toBe('en-US');
      });`),
  };
  const recorded = recording('two-configs', files, async (project) => {
    await project.run('test --shard 1/1 -c de.config.ts', FAILED, inAttempt(1));
    await project.run('test --shard 1/1 -c en.config.ts', PASSED, inAttempt(1));
  });
  const { stdout } = await (await recorded(files)).call('merge-reports --reporter junit', FAILED);
  expect(stdout.match(/(?<=<testcase name=")[^"]+/g)).toEqual(['greets @de.config.ts', 'greets @en.config.ts']);
});

test('a pass on another port in the same step is a retry, with a note that names both servers', async () => {
  const recorded = recording('two-ports', suiteOf('', '{ baseURL: process.env.URL }'), async (project) => {
    await project.run('test --shard 1/1', FAILED, inAttempt(1, { URL: 'http://localhost:3000', BREAK: 'a' }));
    await project.run('test --shard 1/1', PASSED, inAttempt(1, { URL: 'http://localhost:4000' }));
  });
  expect(await merged(recorded, PASSED)).toMatch(/against localhost:4000 and not localhost:3000.*--label/);
});

test('a pipeline stays green although tokens, ports, preview URLs and built files differ between its jobs', async () => {
  const use = '{ baseURL: process.env.URL, extraHTTPHeaders: { token: String(Math.random()) } }';
  const recorded = recording('previews', suiteOf('', use), async (project) => {
    project.commit({ 'built.txt': '' });
    const job = (position, attempt, code, env) => {
      project.write({ 'built.txt': `${position} ${attempt}`, [`log-${position}-${attempt}.txt`]: '' });
      const URL = `https://preview-${position}-${attempt}.example:${3000 + attempt}`;
      return project.run(`test --shard ${position}/2`, code, inAttempt(attempt, { URL, ...env }));
    };
    await job(1, 1, FAILED, { BREAK: 'a' });
    await job(2, 1, PASSED);
    await job(1, 2, PASSED);
  });
  expect(await merged(recorded, PASSED)).toContain('1 flaky, 1 passed');
});

describe('shards that a person starts', () => {
  /** A number runs that shard, and an object writes those files. */
  const inOrder = (name, statement, ...events) =>
    recording(name, suiteOf(statement), async (project) => {
      project.commit({ 'app.txt': '', 'state.txt': '' });
      for (const event of events)
        await (typeof event === 'number' ? project.run(`test --shard ${event}/2`) : project.write(event));
    });
  const WRITES = "fs.writeFileSync('state.txt', name);";

  test.each([
    ['writes', WRITES],
    ['deletes', "fs.rmSync('state.txt', { force: true });"],
  ])('make a whole although a test %s a tracked file', async (verb, statement) =>
    expect(await merged(inOrder(`test-${verb}`, statement, 1, 2), PASSED)).toContain('changed while the shards'),
  );

  test("make a whole when one runs again, because it keeps its first run's writes on record", () =>
    merged(inOrder('shard-again', "fs.appendFileSync('state.txt', name);", 1, 2, 2), PASSED));

  test('make no whole after an edit', async () =>
    expect(await merged(inOrder('edit-between', WRITES, 1, 2, { 'app.txt': 'broken' }, 1), INCOMPLETE)).toContain(
      'tracked files were edited',
    ));
});

test('a tracked file that one test writes does not keep another from passing under --last-failed', async () => {
  const files = suiteOf("if (name === 'a') fs.writeFileSync('state.txt', 'new');");
  const recorded = recording('write-then-last-failed', files, async (project) => {
    project.commit({ 'state.txt': '' });
    await project.run('test --reporter null', FAILED, { env: { BREAK: 'b' } });
    await project.run('test --last-failed --reporter null');
  });
  expect(await merged(recorded, PASSED)).toContain('after tracked files had changed');
});
