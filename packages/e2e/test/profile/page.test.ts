import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { EPOCH, withBlobs } from '../../support/blobs.ts';
import { expectPage, useBrowser } from '../../support/browser.ts';
import { writeHistory } from '../../support/planning.ts';
import { config, Project, spec, tests } from '../../support/project.ts';

const newPage = useBrowser();

async function open(project, options) {
  const page = await newPage(options);
  const requests = [];
  await page
    .on('request', (request) => requests.push(request.url()))
    .goto(pathToFileURL(project.path('playwright-report/shards.html')).href);
  expect(requests).toHaveLength(1);
  return page;
}

const tableAfter = (page, heading) => page.locator(`h2:text("${heading}") ~ table`).first();
const rowsAfter = (page, heading) => tableAfter(page, heading).locator('tbody tr');

async function columnOf(page, heading, name) {
  const index = (await tableAfter(page, heading).locator('th').allTextContents()).indexOf(name);
  return rowsAfter(page, heading)
    .locator(`td:nth-child(${index + 1})`)
    .allTextContents();
}

describe('the page of two jobs', { tags: 'long' }, () => {
  let project: Project;
  beforeAll(async () => {
    project = new Project({
      'playwright.config.ts': config({ workers: 1, retries: 1, projects: [{ name: 'steady' }, { name: 'shaky' }] }),
      'slow.spec.ts': spec(tests('waits', 2, 'await sleep(400);')),
      'a.spec.ts': spec(
        "test('<b>wobbles</b>', ({}, info) => expect(info.project.name + info.retry).not.toBe('shaky0'));",
      ),
    });
    await writeHistory(project, () => 1000);
    await project.run('test --shard 1/2 --history history.json');
    await project.run('test --shard 2/2 --history history.json');
    await project.run('merge-reports --reporter html --history history.json');
  });

  test('has the advice first, then the costs, and then the timeline', async () =>
    expect((await (await open(project)).locator('h2').allTextContents()).slice(0, 3)).toEqual([
      'What to change',
      'Where the time went',
      'Timeline',
    ]));

  test("draws each worker, and each machine's load", async () =>
    expectPage((await open(project)).locator('#timeline .worker, #timeline .load')).toHaveClass([
      /worker/,
      /load/,
      /worker/,
      /load/,
    ]));

  test("names a failed attempt in the user's own text", async () =>
    expectPage((await open(project)).locator('#timeline i.failure')).toHaveAttribute(
      'title',
      /<b>wobbles<\/b>\nfailed/,
    ));

  test('names the time before the first test', async () =>
    expectPage((await open(project)).locator('#timeline i').first()).toHaveAttribute('title', /^Starting Playwright/));

  test("gives each shard's prediction", async () =>
    expect(await columnOf(await open(project), 'Shards', 'Predicted')).toEqual(['3.0s', '3.0s']));

  test('leaves out a column that is the same for every shard', async () =>
    expect(await columnOf(await open(project), 'Shards', 'Workers')).toEqual([]));

  test('lists the longest file first', async () =>
    expectPage(rowsAfter(await open(project), 'Longest tests').first()).toContainText('slow.spec.ts'));

  test('gives the flakiness of this run and of the history', async () => {
    const row = rowsAfter(await open(project), 'Flakiness by browser').filter({ hasText: 'shaky' });
    await expectPage(row.getByRole('cell')).toHaveText(['shaky', '33% of 3', '17% of 6']);
  });

  test.each([
    ['light', [true, false]],
    ['dark', [false, true]],
  ])('follows a %s theme', async (colorScheme, areBright) => {
    const brightness = (await open(project, { colorScheme })).evaluate(() =>
      ['backgroundColor', 'color'].map((part) => Number(/\d+/.exec(getComputedStyle(document.body)[part])) > 128),
    );
    expect(await brightness).toEqual(areBright);
  });
});

test('the slowest shard is the one that ends last, although its tests took less time', async () => {
  const shardOf = (current, leadMs, durationMs) => ({
    shard: { current, total: 2 },
    tests: [{ title: `case ${current}`, attempts: [{ status: 'passed', startTime: EPOCH + leadMs, durationMs }] }],
    durationMs: leadMs + durationMs,
  });
  const project = await withBlobs({ '1.zip': shardOf(1, 1000, 8000), '2.zip': shardOf(2, 9000, 2000) });
  await project.run('merge-reports --reporter html');
  expect(await columnOf(await open(project), 'Shards', 'Shard')).toEqual(['1/2', '2/2 (ends last)']);
});

test('with 50,000 tests it stays small, shows each failure, and fits a narrow screen', { tags: 'long' }, async () => {
  const blobs = Array.from({ length: 25 }, (_, shard) => {
    const own = Array.from({ length: 2000 }, (_, index) => ({
      file: `f${shard}-${index % 8}.spec.ts`,
      title: `case ${index}`,
      attempts: [{ status: index === 777 ? 'failed' : 'passed', startTime: EPOCH + index * 100, durationMs: 95 }],
    }));
    return [`${shard}.zip`, { tests: own, shard: { current: shard + 1, total: 25 }, durationMs: 200_000 }];
  });
  const project = await withBlobs(Object.fromEntries(blobs));
  await project.run('merge-reports --reporter html', 1);
  const page = await open(project, { viewport: { width: 420, height: 800 } });
  expect(await page.locator('#timeline i').count()).toBeLessThan(5000);
  await expectPage(page.locator('#timeline i.failure')).toHaveCount(25);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(420);
});

test('API tests share one line and count as no idle workers, and shards of a queue have a prediction', {
  tags: 'long',
}, async () => {
  const project = new Project({
    'playwright.config.ts': config({ workers: 1 }),
    'shardwright.config.mjs': "export default { api: { testDir: '.', concurrency: 50 } };",
    'a.api.ts': spec(
      `${tests('calls', 20, 'await sleep(50);')} test('fails', () => expect(1).toBe(2));`,
      'shardwright/api',
    ),
    'a.spec.ts': spec("test('a', () => {});"),
  });
  await writeHistory(project, () => 4000);
  await project.run('test --shards 2 --history history.json --reporter html', 1);

  const page = await open(project);
  await expectPage(page.locator('#timeline i.failure')).toHaveAttribute('title', /fails\nfailed/);
  // One for the Playwright worker, and one for each shard that was quick enough to claim API tests.
  expect(await page.locator('#timeline .worker').count()).toBeLessThanOrEqual(3);
  expect((await columnOf(page, 'Shards', 'Predicted'))[0]).toBe('4.0s');
  await expectPage(page.getByText(/The time of [12] workers? and the API tests/)).toBeVisible();
});
