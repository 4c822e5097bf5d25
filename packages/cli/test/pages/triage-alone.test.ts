// The triage page as one file that stands alone.

import { beforeAll, describe, expect, test } from 'vitest';
import { withBlobs } from '../../../e2e/support/blobs.ts';
import { expectPage, useFilePages } from '../../../e2e/support/browser.ts';
import { FAILED } from '../../../e2e/support/exit-codes.ts';
import { Project } from '../../../e2e/support/project.ts';
import { PICTURE, redRun } from './red-run.ts';

const open = useFilePages();
const FILE = 'test-results/triage.html';
const ON_GITHUB = { GITHUB_RUN_ID: '42', GITHUB_REPOSITORY: 'team/shop', GITHUB_SERVER_URL: 'https://github.example' };

let red: Awaited<ReturnType<typeof redRun>>;
beforeAll(async () => {
  red = await redRun();
});

/** Opens a copy of the file, in a folder that holds nothing of the report. */
async function openAlone(reporters, env) {
  await red.merge(reporters, env);
  return open(new Project({ 'alone.html': red.read(FILE) }), 'alone.html');
}

test('it has its pictures inside it, also without the html reporter', async () => {
  const picture = (await openAlone('triage-html')).getByAltText('Difference');
  await picture.scrollIntoViewIfNeeded();
  await expectPage(picture).toHaveJSProperty('naturalWidth', 1);
});

test('each of its links stays within it', async () => {
  const page = await openAlone('html,triage-html');
  const leaving = await page
    .locator('a')
    .evaluateAll((links) =>
      links
        .map((link) => link.getAttribute('href'))
        .filter((href) => href !== '#' && !document.getElementById(href.slice(1))),
    );
  expect(leaving).toEqual([]);
});

test('a cause says that its trace is in the full report', async () =>
  expectPage((await openAlone('html,triage-html')).locator('.cause', { hasText: 'declined' })).toContainText(
    'The full report has its trace.',
  ));

test.each([
  ['html,triage-html', {}, 'npx playwright show-report playwright-report'],
  ['html,triage-html', ON_GITHUB, "Download the report from this run's artifacts"],
  ['triage-html', { SHARDWRIGHT_REPORT_URL: 'https://reports.example/42' }, 'Open the full report.'],
  ['triage-html', {}, 'add html to its reporters'],
])('with %s and %j, the bar leads to "%s"', async (reporters, env, text) => {
  const page = await openAlone(reporters, env);
  await page.getByRole('link', { name: 'Test report' }).click();
  await expectPage(page.locator(':target')).toContainText(text);
});

test("on GitHub, a step first downloads the run's blobs", async () => {
  const cause = (await openAlone('triage-html', ON_GITHUB)).locator('.cause', { hasText: 'snapshot' });
  await expectPage(cause.locator('> .command code')).toHaveText([
    "gh run download 42 --pattern '*blob*' --dir .shardwright/run-42",
    'npx shardwright accept-snapshots .shardwright/run-42',
  ]);
});

describe('with more than 10 MB of pictures', () => {
  let project: Project;
  beforeAll(async () => {
    const names = ['first', 'second', 'third'];
    const failure = (name) => ({
      title: name,
      attempts: [
        {
          status: 'failed',
          error: `Error: The ${name} is wrong`,
          attachments: [{ name: 'screenshot', contentType: 'image/png', path: `resources/${name}.png` }],
        },
      ],
    });
    const resources = names.map((name) => [`resources/${name}.png`, [PICTURE, Buffer.alloc(4_000_000, name)]]);
    project = await withBlobs({ 'a.zip': { tests: names.map(failure), resources: Object.fromEntries(resources) } });
    await project.call('merge-reports --reporter triage-html', FAILED);
  });

  test('the first causes get the room', async () =>
    expectPage((await open(project, FILE)).locator('.cause:has(img) h2')).toHaveText([/first/, /second/]));

  test('the others say where theirs are', async () =>
    expectPage((await open(project, FILE)).locator('#cause-3')).toContainText('The full report has its pictures.'));
});
