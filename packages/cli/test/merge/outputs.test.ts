// Where a merge puts its reports, and what it leaves alone.

import { statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { failing, shard, withBlobs } from '../../../e2e/support/blobs.ts';
import { BAD_USAGE, INCOMPLETE, PASSED } from '../../../e2e/support/exit-codes.ts';
import { validJunit } from '../../../e2e/support/junit.ts';
import type { Project } from '../../../e2e/support/project.ts';

const withFile = (title, content) => ({
  tests: [
    {
      title,
      attempts: [
        { status: 'passed', attachments: [{ name: 'log', contentType: 'text/plain', path: 'resources/a.txt' }] },
      ],
    },
  ],
  resources: { 'resources/a.txt': [content] },
});

test.each([['html,junit'], ['junit,html'], ['junit', 'html'], ['html', 'junit']])(
  "JUnit's file inside the HTML folder survives --reporter %s",
  async (...runs) => {
    const project = await withBlobs({ 'a.zip': withFile('a', 'content') });
    const file = 'playwright-report/junit.xml';
    for (const reporters of runs)
      await project.call(`merge-reports --reporter ${reporters}`, PASSED, {
        env: { PLAYWRIGHT_JUNIT_OUTPUT_FILE: file },
      });
    expect(project.html().tests).toHaveLength(1);
    const [, attachment] = /\[\[ATTACHMENT\|(.*)\]\]/.exec((await validJunit(project, file)).cases[0]['system-out']);
    expect(project.read(join(dirname(file), attachment))).toBe('content');
  },
);

test("a folder that is not a report's is refused untouched", async () => {
  const project = (await withBlobs({ 'a.zip': shard(1, 1, 'a') })).write({
    'site/index.html': 'home',
    'site/data/users.csv': 'x',
  });
  expect(
    (await project.call('merge-reports', BAD_USAGE, { env: { PLAYWRIGHT_HTML_OUTPUT_DIR: 'site' } })).stderr,
  ).toContain("is not a report's folder");
  expect([project.tree('site'), project.read('site/index.html')]).toEqual([['data/users.csv', 'index.html'], 'home']);
});

describe('over an earlier report', () => {
  async function withEarlierReport() {
    const project = await withBlobs({ 'old/a.zip': withFile('old', 'old'), 'new/a.zip': withFile('new', 'new') });
    await project.call('merge-reports blob-reports/old');
    return project.write({ 'playwright-report/mine.txt': 'mine', blocked: 'a file' });
  }
  const attachmentsOf = (project) =>
    project.list('playwright-report/data').map((name) => project.read(`playwright-report/data/${name}`));
  const failToMerge = (project) =>
    project.call('merge-reports blob-reports/new', INCOMPLETE, {
      env: { PLAYWRIGHT_JUNIT_OUTPUT_FILE: 'blocked/junit.xml' },
    });

  test('a merge that cannot write says why', async () =>
    expect((await failToMerge(await withEarlierReport())).stderr).toMatch(
      /Cannot write .*junit.xml: a file stands where a folder is needed/,
    ));

  test('a merge that fails leaves that report whole', async () => {
    const project = await withEarlierReport();
    await failToMerge(project);
    expect([project.html().outcomes, attachmentsOf(project)]).toEqual([
      ['old: expected'],
      expect.arrayContaining(['old']),
    ]);
  });

  test("a merge that succeeds removes only that report's files", async () => {
    const project = await withEarlierReport();
    await failToMerge(project);
    await project.call('merge-reports blob-reports/new');
    expect([attachmentsOf(project), project.read('playwright-report/mine.txt')]).toEqual([['new'], 'mine']);
    await project.expectNothingLeft();
  });
});

test('a report on standard output has it to itself', async () => {
  const project = await withBlobs({ 'a.zip': shard(1, 1, 'a') });
  const { stdout, stderr } = await project.call('merge-reports --reporter junit');
  expect(stdout).toMatch(/^<testsuites .*<\/testsuites>\n$/s);
  expect(stderr).toContain('1 passed');
});

describe("the summary of 3,000 failures, after a megabyte of another step's", () => {
  const EARLIER_BYTES = 1_000_000;
  let project: Project;
  beforeAll(async () => {
    const many = Array.from({ length: 3000 }, (_, index) => failing(`${index} ${'ü'.repeat(500)}`));
    const flaky = { title: 'wobbles', attempts: [{ status: 'failed', error: 'Error: once' }, { status: 'passed' }] };
    project = await withBlobs({ '1.zip': shard(1, 2, flaky, ...many) });
    project.write({ 'summary.md': 'x'.repeat(EARLIER_BYTES) });
    await project.call('merge-reports --reporter markdown', INCOMPLETE, { env: { GITHUB_STEP_SUMMARY: 'summary.md' } });
  });

  test("stays within GitHub's limit", () =>
    expect(statSync(project.path('summary.md')).size).toBeLessThanOrEqual(1024 * 1024));

  test.each([
    'Incomplete run',
    '3000 failed, 1 flaky',
    'Shard 2/2 is missing',
    '### Failures (3000), with 1 cause',
    /…and [\d,]+ more/,
    /wobbles +\n +Error: once/,
    /\| 1\/2 \|/,
  ])('still has %s', (part) => expect(project.read('summary.md').slice(EARLIER_BYTES)).toMatch(part));
});
