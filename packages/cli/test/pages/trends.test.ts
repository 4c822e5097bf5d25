// The page of trends, on the recorded month that `npm start` shows.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { EPOCH, withBlobs } from '../../../e2e/support/blobs.ts';
import { cutOffOn, expectPage, LOOKS, PHONE, tabTo, useFilePages, violationsOn } from '../../../e2e/support/browser.ts';
import { Project } from '../../../e2e/support/project.ts';
import { REPO } from '../../../e2e/support/sandbox.ts';

const open = useFilePages();
const PAGE = 'shardwright-history.html';
const WRITE_PAGE = 'history --history history.json --format html';
const recorded = (name) => readFileSync(join(REPO, 'packages/example/month', name));

const month = new Project({ 'history.json': recorded('history.json'), CODEOWNERS: recorded('CODEOWNERS') });
beforeAll(async () => {
  month.commit();
  await month.call(WRITE_PAGE);
});

const rowsOf = (page, list) => page.locator(`#${list} tbody tr`);
const chart = (page, title) => page.locator('figure:visible', { hasText: title });

describe('its first screen', () => {
  test('says which browser is flakiest', async () =>
    expectPage(
      (await open(month, PAGE)).getByText(/^phone: .* were flaky, against .* for desktop\.$/),
    ).toBeInViewport());

  test('compares the projects in a table', async () =>
    expectPage(rowsOf(await open(month, PAGE), 'flakiest')).toHaveText([/^phone.*6 of/, /^desktop.*4 of/]));

  test('says what changed this week', async () => {
    const change = /refuses a second board.*Began to fail/s;
    const rows = rowsOf(await open(month, PAGE), 'changes');
    await expectPage(rows).toHaveText([change, change]);
    await expectPage(rows.first()).toBeInViewport();
  });
});

describe('a chart', () => {
  test('is one picture to a screen reader', async () =>
    expectPage(chart(await open(month, PAGE), 'Test time').getByRole('img')).toHaveCount(1));

  test('marks an outage', async () =>
    expectPage(chart(await open(month, PAGE), 'Slowest job').locator('.outage')).toHaveCount(1));

  test('gives its values to the keyboard', async () => {
    const page = await open(month, PAGE);
    await tabTo(page, chart(page, 'Pass rate').getByText('The values'));
    await page.keyboard.press('Enter');
    await expectPage(chart(page, 'Pass rate').getByRole('row', { name: 'an outage is left out' })).toContainText(
      '100%',
    );
  });

  test('gives each project its own dashes', async () => {
    const lines = chart(await open(month, PAGE), 'Passed on retry').locator('polyline');
    const dashes = await lines.evaluateAll((all) => all.map((line) => getComputedStyle(line).strokeDasharray));
    expect(new Set(dashes).size).toBe(2);
  });

  test('has labels of full size on a phone, which do not overlap', async () => {
    const labels = chart(await open(month, PAGE, { viewport: PHONE }), 'Test time').locator('text:not(.outage)');
    const boxes = await labels.evaluateAll((all) => all.map((label) => label.getBoundingClientRect().toJSON()));
    const overlap = (a, b) => a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    expect(
      boxes.filter((box) => box.height < 12 || box.left < 0 || boxes.some((other) => overlap(box, other))),
    ).toEqual([]);
  });

  test('has a point for each run of a first day', async () => {
    const hours = [0, 1, 2, 3, 4];
    const project = await withBlobs(
      Object.fromEntries(
        hours.map((hour) => [`${hour}.zip`, { startTime: EPOCH + hour * 3_600_000, tests: [{ title: 'a' }] }]),
      ),
    );
    for (const hour of hours)
      await project.call(`merge-reports blob-reports/${hour}.zip --reporter null --history history.json`);
    await project.call(WRITE_PAGE);
    await expectPage(chart(await open(project, PAGE), 'Pass rate').locator('circle')).toHaveCount(5);
  });
});

describe('the filters', () => {
  test('are still in force after one leaves and goes back', async () => {
    const page = await open(month, PAGE);
    await page.getByRole('combobox', { name: 'Project' }).selectOption('phone');
    await page.getByLabel('Find').fill('syncs');
    await page.goto('about:blank');
    await page.goBack();
    await expectPage(page.getByRole('combobox', { name: 'Project' })).toHaveValue('phone');
    await expectPage(rowsOf(page, 'all')).toHaveText([/syncs.*phone/s]);
  });

  test('come from the address', async () =>
    expectPage(rowsOf(await open(month, `${PAGE}#owner=%40example%2Faccounts`), 'all')).toHaveCount(4));

  test('pass over a project in the address that is gone', async () =>
    expectPage((await open(month, `${PAGE}#project=tablet`)).locator('#all .count')).toHaveText('14'));

  test("find a project's name as text", async () =>
    expectPage((await open(month, `${PAGE}#text=PHONE`)).locator('#all .count')).toHaveText('7'));

  test("change the week's figures with the project", async () => {
    const page = await open(month, PAGE);
    const figure = page.locator('#week dl:visible div', { hasText: 'Test time' });
    const ofAll = await figure.textContent();
    await page.getByRole('combobox', { name: 'Project' }).selectOption('phone');
    await expectPage(figure).not.toHaveText(ofAll);
  });

  test.each([
    ['', []],
    ['project=phone', ['This comparison']],
    ['owner=%40example%2Fboards', ['This comparison', 'These totals', 'These totals']],
  ])('with "%s", say which figures do not follow', async (filter, notes) =>
    expectPage((await open(month, `${PAGE}#${filter}`)).locator('.notice:visible')).toContainText(notes),
  );

  test('leave "None." in a list that nothing fits', async () =>
    expectPage((await open(month, `${PAGE}#text=export`)).locator('#flaky').getByText('None.')).toBeVisible());
});

test('an empty list says "None."', async () =>
  expectPage((await open(month, PAGE)).locator('#quarantined').getByText('None.')).toBeVisible());

test('"Show more" moves the focus to the first new row', async () => {
  const page = await open(month, PAGE);
  await page.getByRole('button', { name: 'Show more' }).press('Enter');
  await expectPage(rowsOf(page, 'all').nth(10)).toBeFocused();
});

test.each(LOOKS)('it has no violation, %s', async (_, look) =>
  expect(await violationsOn(await open(month, `${PAGE}#owner=%40example%2Fboards`, look))).toEqual([]),
);

test('it fits a phone', async () => expect(await cutOffOn(await open(month, PAGE, { viewport: PHONE }))).toEqual([]));

test("an entry's last day is called that", async () => {
  const today = '2027-01-15';
  vi.setSystemTime(today);
  onTestFinished(() => vi.useRealTimers());
  const entry = { file: 'sync.spec.ts', title: 'syncs', error: 'late', reason: 'known', until: today };
  const project = new Project({
    'history.json': recorded('history.json'),
    'shardwright.quarantine.json': JSON.stringify({ version: 1, tests: [entry] }),
  });
  await project.call(WRITE_PAGE);
  await expectPage(rowsOf(await open(project, PAGE), 'quarantined')).toContainText('last day');
});

test.each([
  ['', true],
  [PAGE, false],
])('with "%s" in .gitignore, advice to ignore the page is %s', async (ignored, isGiven) => {
  const project = new Project({ 'history.json': recorded('history.json') });
  project.commit({ '.gitignore': ignored });
  expect((await project.call(WRITE_PAGE)).stdout.includes('.gitignore')).toBe(isGiven);
});
