import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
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

const rowsAfter = (page, heading) => page.locator(`h2:text("${heading}") ~ .scroll`).first().locator('tbody tr');

test('the shards page shows workers, predictions, slow units and flakiness, in light and in dark', {
  tags: 'long',
}, async () => {
  const project = new Project({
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

  const brightness = {};
  for (const colorScheme of ['light', 'dark']) {
    const page = await open(project, { colorScheme });
    await expectPage(page.locator('#timeline .worker')).toHaveCount(2);
    await expectPage(page.locator('#timeline i.bad')).toHaveAttribute('title', /<b>wobbles<\/b>\nfailed/);
    await expectPage(rowsAfter(page, 'Predicted against actual')).toHaveText([/^1\/2.*3\.0s/, /^2\/2.*3\.0s/]);
    await expectPage(rowsAfter(page, 'Slowest units').first()).toContainText('slow.spec.ts');
    await expectPage(rowsAfter(page, 'Flakiness by browser').filter({ hasText: 'shaky' }).getByRole('cell')).toHaveText(
      ['shaky', '3', '0', '1', '33%', '17% of 6'],
    );
    brightness[colorScheme] = await page.evaluate(() =>
      ['backgroundColor', 'color'].map((part) => Number(/\d+/.exec(getComputedStyle(document.body)[part])) > 128),
    );
  }
  expect(brightness).toEqual({ light: [true, false], dark: [false, true] });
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
  await expectPage(page.locator('#timeline i.bad')).toHaveCount(25);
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
  await expectPage(page.locator('#timeline i.bad')).toHaveAttribute('title', /fails\nfailed/);
  // One for the Playwright worker, and one for each shard that was quick enough to claim API tests.
  expect(await page.locator('#timeline .worker').count()).toBeLessThanOrEqual(3);
  const [withWorker, without] = await rowsAfter(page, 'Predicted against actual').all();
  await expectPage(withWorker.getByRole('cell').nth(4)).toHaveText('4.0s');
  await expectPage(without.getByRole('cell').nth(6)).toHaveText('0ms (0%)');
});
