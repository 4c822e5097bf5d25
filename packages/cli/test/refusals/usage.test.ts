// Bad usage exits 2, names the cause and the fix, and runs nothing.

import { describe, expect, test } from 'vitest';
import { BAD_USAGE } from '../../../e2e/support/exit-codes.ts';
import { config, Project, spec } from '../../../e2e/support/project.ts';

const suite = (files) =>
  new Project({
    'playwright.config.ts': config({ projects: [{ name: 'webkit' }] }),
    'a.spec.ts': spec(`
      test('works', () => {
        note('ran');
      });`),
    ...files,
  });

describe('it refuses', () => {
  test.each([
    ['test --shrads 3', 'Unknown flag --shrads. Did you mean "--shards"?'],
    ['test --retires=2', 'Did you mean "--retries"?'],
    ['test -shards 3', 'Did you mean "--shards"?'],
    ['tset', 'Did you mean "test"?'],
    ['merge', 'Did you mean "merge-reports"?'],
    ['merge-reports --reportr html', 'Did you mean "--reporter"?'],
    ['test --reporter htlm', 'Did you mean "html"?'],
    ['test --shard 0/3', 'Shards count from 1, so use 1/3 to 3/3.'],
    ['test --shard 4/3', 'there is no shard 4'],
    ['test --shard 3', 'use --shards 3'],
    ['test --shards 1/3', 'use --shard 1/3'],
    ['test --shards projects', 'Did you mean "project"?'],
    ['test --shards 0', 'from 1 to 1000'],
    ['test --shards --headed', '--shards needs a value.'],
    ['test --shards 2 --shard 1/2', 'Pass one or the other.'],
    ['test --shard auto', 'Pass --shard i/N'],
    ['test -c nowhere.ts', 'there is no such file or folder'],
    ['test --project webkti', 'Available projects: "webkit"'],
    ['plan', 'as in --shards 4'],
    ['plan --target 10', 'such as 90s or 10m'],
    ['plan --shards 2 --format jsn', 'Did you mean "json"?'],
    ['test --label a,b', 'no comma'],
    ['link-triage triage.html', 'takes two arguments'],
    ['history', 'There is no history in'],
  ])('%s', async (args, message) => {
    const project = suite();
    const { stderr, stdout } = await project.call(args, BAD_USAGE);
    expect(stderr).toContain(message);
    expect(stderr).not.toMatch(/^\s+at /m);
    expect([stdout, project.notes(), project.list('blob-reports')]).toEqual(['', [], []]);
  });

  test.each([
    ['export default { shrads: 2 }', '"shrads" is not a setting. Did you mean "shards"?'],
    [
      'export default { projects: { webkit: { maxFailure: 2 } } }',
      '"projects.webkit.maxFailure" is not a setting. Did you mean "maxFailures"?',
    ],
    ['export default { projects: { webkti: { retries: 2 } } }', 'Did you mean "webkit"?'],
    ['export default { shards: "3" }', '"shards" must be a whole number from 1 to 1000, or "project", and is "3".'],
    ['export default () => ({})', 'The default export must be a plain object'],
    ["export default { hangTimeout: '0s' }", '"hangTimeout" must be'],
    ['export default {', 'cannot be loaded'],
  ])('a config with %s', async (source, message) => {
    const project = suite({ 'shardwright.config.ts': source });
    expect((await project.call('test', BAD_USAGE)).stderr).toContain(message);
    expect(project.notes()).toEqual([]);
  });

  test('a place outside its matrix', async () => {
    const env = { SHARDWRIGHT_JOB_INDEX: '3', SHARDWRIGHT_JOB_TOTAL: '3' };
    expect((await suite().call('test --shard 1/1', BAD_USAGE, { env })).stderr).toContain('counts from 0');
  });

  test('a Playwright older than 1.49', async () => {
    const project = suite();
    for (const name of ['@playwright/test', 'playwright', 'playwright-core']) {
      project.write({
        [`node_modules/${name}/package.json`]: JSON.stringify({ name, version: '1.48.2' }),
        [`node_modules/${name}/index.js`]: '',
      });
    }
    expect((await project.call('test', BAD_USAGE)).stderr).toContain(
      'has Playwright 1.48.2, and Shardwright needs 1.49 or newer',
    );
  });
});
