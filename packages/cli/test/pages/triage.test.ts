// The triage page and the bar between a report's pages, in Chromium and from `file://`.

import { beforeAll, describe, expect, test } from 'vitest';
import { failing, shard, withBlobs } from '../../../e2e/support/blobs.ts';
import { cutOffOn, expectPage, LOOKS, PHONE, tabTo, useFilePages, violationsOn } from '../../../e2e/support/browser.ts';
import { FAILED, INCOMPLETE } from '../../../e2e/support/exit-codes.ts';
import { redRun, SOURCE } from './red-run.ts';

const open = useFilePages();
const TRIAGE = 'playwright-report/triage.html';
const VIEWER = 'playwright-report/index.html';
const PROFILE = 'playwright-report/shards.html';

let red: Awaited<ReturnType<typeof redRun>>;
beforeAll(async () => {
  red = await redRun();
});

const card = (page, text) => page.locator('.cause', { hasText: text });
const barLink = (page, name) => page.getByRole('navigation', { name: 'Pages of this' }).getByRole('link', { name });

describe('the list of causes', () => {
  test('has each cause with its count and diagnosis, the most pressing first', async () => {
    const page = await open(red, TRIAGE);
    await expectPage(page.locator('#causes td:nth-child(2)')).toHaveText([
      '1 new',
      '1 new',
      '1 unknown',
      '1 failing-on-base',
      '1 known-flaky',
      '1 quarantined',
    ]);
  });

  test('says whose a cause is, and what to do', async () => {
    const row = (await open(red, TRIAGE)).getByRole('row', { name: 'declined' });
    await expectPage(row.getByRole('cell')).toHaveText([/declined/, '1 new', '@shop/checkout', 'Look at your change.']);
  });

  test('fits on the first screen', async () =>
    expectPage((await open(red, TRIAGE)).locator('#causes')).toBeInViewport({ ratio: 1 }));

  test('leads to each cause', async () => {
    const page = await open(red, TRIAGE);
    await page.getByRole('link', { name: 'The printer is jammed' }).click();
    await expectPage(card(page, 'jammed').getByRole('heading')).toBeInViewport();
  });

  test('has a legend for each diagnosis', async () =>
    expectPage((await open(red, TRIAGE)).locator('.meanings li')).toHaveCount(5));
});

describe('a cause', () => {
  test('shows its source with every tab and leading space', async () =>
    expect(
      await card(await open(red, TRIAGE), 'declined')
        .locator('.source > pre')
        .innerText(),
    ).toBe(SOURCE));

  test("shows a snapshot's three pictures", async () => {
    const pictures = card(await open(red, TRIAGE), 'snapshot').locator('figcaption');
    await expectPage(pictures).toHaveText(['Expected', 'Actual', 'Difference']);
  });

  test("gives a test's recent runs as text", async () =>
    expectPage(card(await open(red, TRIAGE), 'The sync was late')).toContainText('2 passed, 1 flaky'));

  test('offers a command in place of the trace viewer, which a file cannot start', async () => {
    const cause = card(await open(red, TRIAGE), 'declined');
    await expectPage(cause.getByText(/npx playwright show-trace data\/\w+\.zip/)).toBeVisible();
    await expectPage(cause.getByText('Open the trace', { exact: true })).toBeHidden();
  });
});

describe('the keyboard', () => {
  test('copies a command', async () => {
    const page = await open(red, TRIAGE, { permissions: ['clipboard-read', 'clipboard-write'] });
    const button = page.locator('.command', { hasText: 'test pays.spec.ts' }).getByRole('button');
    await tabTo(page, button);
    await page.keyboard.press('Enter');
    await expectPage(page.getByRole('status')).toHaveText('Copied');
    expect(await page.evaluate(() => navigator.clipboard.readText())).toBe('npx shardwright test pays.spec.ts:1');
  });

  test('selects a command where the page has no clipboard', async () => {
    const page = await open(red, TRIAGE);
    await page.evaluate(() => Object.defineProperty(navigator, 'clipboard', { value: undefined }));
    await page.locator('.command', { hasText: 'test pays.spec.ts' }).getByRole('button').press('Space');
    expect(await page.evaluate(() => String(getSelection()))).toBe('npx shardwright test pays.spec.ts:1');
  });

  test('enlarges a picture', async () => {
    const page = await open(red, TRIAGE);
    const picture = page.getByRole('button', { name: 'Enlarge: Difference' });
    await tabTo(page, picture);
    await page.keyboard.press('Enter');
    expect((await picture.boundingBox()).width).toBeGreaterThan(1000);
  });

  test("reads the blocks of the profile's timeline", async () => {
    const page = await open(red, PROFILE);
    await tabTo(page, page.getByRole('application', { name: 'Timeline' }));
    await page.keyboard.press('ArrowRight');
    await expectPage(page.locator('#chosen-block')).toHaveText(/^run: .*, \d+ms$/);
  });
});

describe('the bar', () => {
  test('leads from each page to the others', async () => {
    const page = await open(red, VIEWER);
    for (const name of ['Triage', 'Profile', 'Test report', 'Profile', 'Triage', 'Test report']) {
      await barLink(page, name).click();
      await expectPage(barLink(page, name)).toHaveAttribute('aria-current', 'page');
    }
  });

  test.each([
    ['archives', 'Cause: ', /The archive is empty/],
    ['wobbles', 'passed on retry', 'Passed on retry'],
  ])('leads from the test "%s" in the viewer to its place in the triage', async (title, link, heading) => {
    const page = await open(red, VIEWER);
    await page.getByRole('link', { name: title, exact: true }).click();
    await barLink(page, link).click();
    await expectPage(page.locator(':target').getByRole('heading')).toHaveText(heading);
  });

  test('names no cause for a test that passed', async () => {
    const page = await open(red, VIEWER);
    await page.getByRole('link', { name: 'archives', exact: true }).click();
    await page.goBack();
    await page.getByRole('link', { name: 'adds', exact: true }).click();
    await expectPage(page.locator('.shardwright-cause')).toBeHidden();
  });

  test.each(LOOKS)('has no violation in the viewer, %s', async (_, look) => {
    const page = await open(red, VIEWER, look);
    await page.getByRole('link', { name: 'archives', exact: true }).click();
    expect(await violationsOn(page, '.shardwright-bar')).toEqual([]);
  });
});

describe.each([TRIAGE, PROFILE, 'test-results/triage.html'])('%s', (file) => {
  test.each(LOOKS)('has no violation, %s', async (_, look) =>
    expect(await violationsOn(await open(red, file, look))).toEqual([]),
  );

  test('fits a phone', async () => expect(await cutOffOn(await open(red, file, { viewport: PHONE }))).toEqual([]));

  test('shows no copy button where scripts are off', async () =>
    expectPage((await open(red, file, { javaScriptEnabled: false })).getByRole('button', { name: 'Copy' })).toHaveCount(
      0,
    ));
});

describe('an incomplete run', () => {
  let project: Awaited<ReturnType<typeof withBlobs>>;
  beforeAll(async () => {
    project = await withBlobs({ '1.zip': shard(1, 2, 'adds') });
    await project.call('merge-reports --reporter html', INCOMPLETE);
  });

  test('does not read as green', async () =>
    expectPage((await open(project, TRIAGE)).getByRole('heading')).toHaveText([
      'Triage · Incomplete run',
      'No failure among the results that arrived',
    ]));

  test('says what is missing, and then how to find out more', async () =>
    expectPage((await open(project, TRIAGE)).locator('.notice, .command code')).toHaveText([
      /Shard 2\/2 is missing/,
      'npx shardwright merge-reports --explain',
    ]));

  test.each(LOOKS)('has no violation, %s', async (_, look) =>
    expect(await violationsOn(await open(project, TRIAGE, look))).toEqual([]),
  );
});

describe('a green run with a flaky test', () => {
  let project: Awaited<ReturnType<typeof withBlobs>>;
  beforeAll(async () => {
    const flaky = { title: 'wobbles', attempts: [{ status: 'failed' }, { status: 'passed' }] };
    project = await withBlobs({ '1.zip': shard(1, 1, flaky) });
    await project.call('merge-reports --reporter html');
  });

  test('offers to stress that test', async () =>
    expectPage((await open(project, TRIAGE)).locator('#flaky code')).toHaveText('npx shardwright stress a.spec.ts:1'));

  test.each(LOOKS)('has no violation, %s', async (_, look) =>
    expect(await violationsOn(await open(project, TRIAGE, look))).toEqual([]),
  );
});

test('of 5,000 failures with 50 causes, the last can be reached', async () => {
  const failures = Array.from({ length: 5000 }, (_, index) =>
    failing(`case ${index}`, {
      line: index + 1,
      attempts: [
        {
          status: 'failed',
          error: `Error: locator.click: Timeout\nCall log:\n  - waiting for getByTestId('item-${index % 50}')`,
        },
      ],
    }),
  );
  const project = await withBlobs({ '1.zip': shard(1, 1, ...failures) });
  await project.call('merge-reports --reporter html', FAILED);
  const page = await open(project, TRIAGE);
  await page.locator('#causes a').last().click();
  await page.locator(':target summary').click();
  await expectPage(page.locator(':target li:visible')).toHaveCount(100);
});

describe('a run that a reporter fails at its end', () => {
  let project: Awaited<ReturnType<typeof withBlobs>>;
  beforeAll(async () => {
    project = await withBlobs({ '1.zip': shard(1, 1, 'adds') });
    project.write({ 'gate.js': "module.exports = class { onEnd() { return { status: 'failed' }; } };" });
    await project.run('merge-reports --reporter html,./gate.js', FAILED);
  });

  test.each([TRIAGE, PROFILE])('has failed in %s', (file) =>
    expect(project.read(file)).toMatch(/<title>\w+ · Failed</),
  );

  test('names that reporter', async () =>
    expectPage((await open(project, TRIAGE)).locator('#notes')).toContainText('gate.js changed'));
});
