import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { chromiumLaunchOptions } from '../../../../configs/chromium.mjs';
import { expectPage, showReport, useBrowser } from '../../support/browser.ts';
import { FAILED } from '../../support/exit-codes.ts';
import { config, freePort, Project, spec } from '../../support/project.ts';

const newPage = useBrowser();

test('in the HTML report, one can filter, open a failure, compare its images and open its trace; a lost shard shows on top', async () => {
  const project = new Project({
    'playwright.config.ts': config({
      workers: 1,
      timeout: 90_000,
      use: { trace: 'on', viewport: { width: 200, height: 100 }, launchOptions: chromiumLaunchOptions() },
    }),
    'a.spec.ts': spec(`test('looks right', async ({ page }) => {
      await page.setContent('<h1>' + process.env.WORD + '</h1>');
      expect(await page.screenshot()).toMatchSnapshot('page.png');
    });
    test('adds up', () => {});`),
    'b.spec.ts': spec("test('is lost', () => {});"),
  });
  await project.run('test --shard 1/2 -u', 0, { env: { WORD: 'Before' } });
  await project.run('test --shard 1/2', 1, { env: { WORD: 'After' } });
  await project.run('merge-reports --reporter html', 3);

  const page = await newPage();
  await showReport(project, async (url) => {
    await page.goto(url);
    await expectPage(page.getByTestId('report-errors')).toContainText('Shard 2/2 is missing');
    await page.getByRole('textbox').fill('looks');
    await page.keyboard.press('Enter');
    await expectPage(page.locator('.test-file-title')).toHaveText(['looks right']);
    await page.getByRole('link', { name: 'looks right' }).click();
    await expectPage(page.getByText(/pixels .* are different/).first()).toBeVisible();
    await page.getByRole('link', { name: 'Cause: A snapshot' }).click();
    await expectPage(page.getByAltText('Difference')).toHaveJSProperty('naturalWidth', 200);
    await page.goBack();
    const diff = page.getByTestId('test-result-image-mismatch').first().getByRole('img').first();
    await expectPage(diff).toHaveJSProperty('naturalWidth', 200);
    await page
      .getByRole('link', { name: /View Trace/i })
      .first()
      .click();
    await page.getByText('Set content').first().click();
    await expectPage(page.frameLocator('iframe.snapshot-visible').getByRole('heading')).toHaveText('After', {
      timeout: 60_000,
    });
  });
  expect(page.errors).toEqual([]);
});

test("the triage shows an API test's source with its indentation, and folds its requests", async () => {
  const url = `http://127.0.0.1:${await freePort()}`;
  const project = new Project({
    'shardwright.config.mjs': `export default { api: { testDir: '.', baseURL: '${url}' } };`,
    'a.api.ts': spec(
      `
test('calls', async ({ http }) => {
  await http.get('/nowhere').catch(() => {});
\texpect(1).toBe(2);
});`,
      'shardwright/api',
    ),
  });
  await project.run('test --reporter html', FAILED);
  const page = await newPage();
  await page.goto(pathToFileURL(project.path('playwright-report/triage.html')).href);
  expect(await page.locator('.source').innerText()).toMatch(
    /^ {2}3 \| test.*\n> 5 \| \texpect.*Its last requests\s*$/s,
  );
});
