// What reporters change, and what they do wrong, has the effect that it has in Playwright.

import { expect, test } from 'vitest';
import { config, Project, reporter, spec } from '../../support/project.ts';
import { testVariations } from '../../support/variations.ts';

const SPEC = spec(`test('slow', () => {});
test('known', () => { console.log('token-123'); throw new Error('Refused: token-123'); });`);
const suite = (body, { files, settings } = {}) =>
  new Project({
    'playwright.config.ts': config({
      workers: 2,
      fullyParallel: true,
      reporter: [['./editor.ts'], ['junit', { outputFile: 'junit.xml' }]],
      ...settings,
    }),
    'editor.ts': reporter(body),
    'a.spec.ts': SPEC,
    ...files,
  });

const EDITOR = `onTestEnd(test, result) {
  if (test.title === 'slow' && process.env.STRICT) Object.assign(result, { status: 'failed', error: { message: 'Too slow' }, errors: [{ message: 'Too slow' }] });
  if (test.title === 'known' && process.env.FORGIVE) result.status = 'skipped';
  for (const error of result.errors) for (const key of ['message', 'stack', 'snippet']) error[key] = error[key]?.replaceAll('token-123', '***');
  result.stdout = result.stdout.map((text) => text.replaceAll('token-123', '***'));
}`;

testVariations([
  [{}, 1, 'skipped="0" errors="1"'],
  [{ FORGIVE: '1' }, 0, 'skipped="1" errors="0"'],
  [{ FORGIVE: '1', STRICT: '1' }, 1, 'skipped="1" errors="1"'],
])('edits in onTestEnd under %j decide the run, and junit sees them', async (env, code, counts) => {
  const project = suite(EDITOR);
  const check = async (ran) => {
    await ran;
    expect(project.read('junit.xml')).toContain(`failures="0" ${counts}`);
    expect(project.read('junit.xml')).not.toContain('token-123');
    project.remove('junit.xml');
  };
  await check(project.playwright('test', code, { env }));
  await check(project.run('test --shards 2', code, { env }));
  await project.run('test --shard 1/1 --blob-dir job', 1);
  await check(project.run('merge-reports job', code, { env }));
});

test('the status that onEnd is given can be changed, and no edit makes an incomplete run green', async () => {
  const project = suite(
    `onTestEnd(test, result) { result.status = 'passed'; } onEnd(result) { result.status = process.env.STATUS; }`,
  );
  await project.run('test', 1, { env: { STATUS: 'failed' } });
  project.remove('blob-reports');
  await project.run('test --shard 1/2');
  await project.run('merge-reports', 3, { env: { STATUS: 'passed' } });
  expect(project.read('junit.xml')).toContain('NotRun');
});

test('a merge that cannot load the config does not pass for want of a reporter that the jobs left to it', async () => {
  const project = suite("onEnd() { return { status: 'failed' }; }", {
    files: {
      'playwright.config.ts':
        "if (!process.env.URL) throw new Error('URL is not set'); export default { reporter: process.env.REPORTER };",
    },
  });
  await project.run('test --shard 1/1 -g slow', 0, { env: { URL: '1', REPORTER: './editor.ts' } });
  expect((await project.run('merge-reports', 1)).stdout).toMatch(
    /reporter \.\/editor\.ts.*ran nowhere.*URL is not set/,
  );
  await project.run('merge-reports --reporter html');
  await project.run('test --shard 1/1 -g slow', 0, { env: { URL: '1', REPORTER: 'list' } });
  await project.run('merge-reports');
});

test('exclude after preprocess, and skipSharding in two reporters, are errors', async () => {
  const late = suite(
    'preprocess({ testRun }) { this.run = testRun; } onBegin(_, suite) { this.run.exclude(suite.suites[0]); }',
    {
      settings: { reporter: [['./editor.ts'], ['json', { outputFile: 'report.json' }]] },
    },
  );
  expect((await late.run('test --shards 2 -g slow', 1)).output).toContain(
    'can only be called from Reporter.preprocess()',
  );
  expect(JSON.parse(late.read('report.json')).stats.expected).toBe(1);

  const twice = suite('preprocess({ testRun }) { testRun.skipSharding(); }', {
    settings: { reporter: [['./editor.ts'], ['./editor.ts']] },
  });
  expect((await twice.run('test --shards 2 -g slow', 1)).output).toContain("Multiple reporters called 'skipSharding'");
});

test.each([
  ['--forbid-only with a test.only', "test.only('a', () => {}); test('b', () => {});"],
  ['two tests with one title', "test('a', () => {}); test('a', () => {});"],
])('%s reaches reporters of local shards as it does in Playwright', async (_, body) => {
  const project = suite(
    'onBegin(_, suite) { note(suite.allTests().length); } onError({ message }) { note(message); } onTestEnd({ title }) { note(title); }',
    {
      files: { 'a.spec.ts': spec(body) },
    },
  );
  await project.playwright('test --forbid-only', 1);
  const expected = project.notes();
  project.clearNotes();
  await project.run('test --forbid-only --shards 2', 1);
  expect(project.notes()).toEqual(expected);
});

test('what a spec prints as it loads is printed once for all shards', async () => {
  const project = suite('', {
    files: { 'a.spec.ts': `if (!process.env.TEST_WORKER_INDEX) console.log('Loading'); ${SPEC}` },
  });
  expect((await project.run('test --shards 2', 1)).output.match(/^Loading$/gm)).toHaveLength(1);
});
