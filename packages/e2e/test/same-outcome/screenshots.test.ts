import { expect, test } from 'vitest';
import { chromiumLaunchOptions } from '../../../../configs/chromium.mjs';
import { config, Project, spec } from '../../support/project.ts';

test('screenshots that shards write are the ones plain Playwright compares with, and a difference is attached', {
  tags: 'long',
}, async () => {
  const project = new Project({
    'playwright.config.ts': config({
      workers: 1,
      timeout: 120_000,
      expect: { timeout: 4000 },
      use: { launchOptions: chromiumLaunchOptions(), viewport: { width: 40, height: 40 } },
    }),
    'a.spec.ts': spec(
      "test('page', async ({ page }) => { await page.setContent('<body bgcolor=' + process.env.COLOUR + '>'); await expect(page).toHaveScreenshot(); });",
    ),
  });
  await project.run('test --shards 2 --update-snapshots', 0, { env: { COLOUR: 'red' } });
  await project.playwright('test', 0, { env: { COLOUR: 'red' } });
  await project.run('test --shard 1/1', 1, { env: { COLOUR: 'blue' } });
  await project.run('merge-reports', 1);
  const images = project
    .html()
    .tests[0].results[0].attachments.filter(({ contentType }) => contentType === 'image/png');
  expect(images.map(({ name, path }) => [name, project.has(`playwright-report/${path}`)]).sort()).toEqual(
    ['actual', 'diff', 'expected'].map((kind) => [`page-1-${kind}.png`, true]),
  );
});
