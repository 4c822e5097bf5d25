// The reports of a merge that need a process: Playwright's reporters, the user's config, and a small heap.

import { randomBytes } from 'node:crypto';
import { statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { failing, shard, withBlobs } from '../../support/blobs.ts';
import { validJunit } from '../../support/junit.ts';
import { rendered } from '../../support/markdown.ts';
import { config } from '../../support/project.ts';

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

test('each attachment is written once, however many tests and reporters use it', async () => {
  const project = await withBlobs({ 'a.zip': withFile('a', 'same'), 'b.zip': withFile('b', 'same') });
  await project.run('merge-reports --reporter html,junit,json', 0, {
    env: { PLAYWRIGHT_JUNIT_OUTPUT_FILE: 'junit.xml', PLAYWRIGHT_JSON_OUTPUT_FILE: 'r.json' },
  });
  const copies = project.tree().filter((name) => name.endsWith('.txt'));
  expect(new Set(copies.map((name) => statSync(project.path(name)).ino)).size).toBe(1);
  const { path } = JSON.parse(project.read('r.json')).suites[0].specs[0].tests[0].results[0].attachments[0];
  expect(statSync(path).size).toBe(4);
});

test("other reporters get the reconciled run with their options, and the config's blob reporter is not repeated", async () => {
  const project = (await withBlobs({ '1.zip': shard(1, 2, 'a', failing('b')) })).write({
    'playwright.config.ts': config(
      "{ reporter: [['blob'], ['./mine.ts', { shout: (text) => text.toUpperCase() }], ['junit', { outputFile: 'out/j.xml' }], ['github']] }",
    ),
    'mine.ts': `export default class { constructor(options) { this.shout = options.shout; }
      onTestEnd(test) { console.log(this.shout('saw ' + test.title)); } onError(error) { console.log('error: ' + error.message); } }`,
  });
  const { stdout } = await project.run('merge-reports', 3);
  expect(stdout).toMatch(/SAW A\nSAW B\n[\s\S]*error: Incomplete run. Shard 2\/2 is missing/);
  expect(stdout).toMatch(/^::error file=.*a.spec.ts/m);
  expect((await validJunit(project, 'out/j.xml')).root.tests).toBe('3');
  expect(project.has('blob-report')).toBe(false);
  await project.expectNothingLeft();
});

test('a config that cannot load in the merge job stands in the way only if it was asked for', async () => {
  const project = (await withBlobs({ 'a.zip': shard(1, 1, 'a') })).write({
    'playwright.config.ts': "import 'not-installed';",
  });
  expect((await project.run('merge-reports')).stdout).toMatch(
    /could not be loaded, so the default reporters ran.*not-installed/,
  );
  expect(project.html().tests).toHaveLength(1);
  await project.run('merge-reports -c playwright.config.ts', 2);
});

test("users' text stays text in XML, HTML, Markdown and the CI log", async () => {
  const text = '<img src=x> & "q" ]]\u0000> | `x` \u001b]0;title\u0007 \uffff \ud800\n::error::boom ##[error]';
  const project = await withBlobs({
    'a.zip': {
      tests: [
        { title: text, project: text, attempts: [{ status: 'failed', error: text, stdout: text }] },
        { title: 'wobbles', attempts: [{ status: 'failed', error: text }, { status: 'passed' }] },
      ],
    },
  });
  const env = { GITHUB_ACTIONS: 'true', GITHUB_STEP_SUMMARY: 'summary.md', PLAYWRIGHT_JUNIT_OUTPUT_FILE: 'junit.xml' };
  const { stdout } = await project.run('merge-reports --reporter html,junit,list', 1, { env });

  const testCase = (await validJunit(project, 'junit.xml')).cases.find(({ name }) => name !== 'wobbles');
  expect(testCase.name).toBe('<img src=x> & "q" ]]> | `x` ]0;title  \ufffd\n::error::boom ##[error]');
  expect(testCase['system-out']).toContain('<img src=x> & "q" ]]> |');
  expect(project.html().tests.map(({ title }) => title)).toContain(text);
  for (const file of ['playwright-report/shards.html', 'playwright-report/triage.html'])
    expect(project.read(file)).not.toContain('<img');
  expect(rendered(project.read('summary.md'))).not.toContain('<img');
  const [row] = project.read('summary.md').match(/^\|.*a\.zip.*/m);
  expect(row.split(/(?<!\\)\|/)).toHaveLength(8);
  expect(project.read('summary.md')).toMatch(/wobbles +\n +\S.* \\\| \\`x\\`/);
  expect(stdout).toContain('boom');
  expect(stdout).not.toMatch(/^\s*::|##\[/m);
  expect(stdout.slice(stdout.lastIndexOf('Failed: '))).not.toContain('\u001b');
});

test('600 inline attachments of 1 MB merge in a heap far smaller than they are', { tags: 'long' }, async () => {
  const filler = Buffer.alloc(1024 * 1024 - 9, 'log ').toString('base64');
  function* attachments() {
    for (let index = 0; index < 600; index++)
      yield {
        name: `log ${index}`,
        contentType: index % 2 ? 'text/plain' : 'image/png',
        base64: randomBytes(9).toString('base64') + filler,
      };
  }
  const project = await withBlobs({
    'a.zip': { tests: [{ title: 'a', attempts: [{ status: 'passed', attachments: attachments() }] }] },
  });
  await project.run('merge-reports', 0, { env: { NODE_OPTIONS: '--max-old-space-size=128' } });
  expect(
    project
      .html()
      .tests[0].results[0].attachments.map(({ path }) => statSync(project.path('playwright-report', path)).size),
  ).toEqual(Array(600).fill(1024 * 1024));
  project.remove();
});
