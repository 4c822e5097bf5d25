// A real matrix of Chromium and Firefox. Playwright drives a stock Firefox only in version 1.62, and
// that needs a newer Firefox than 140.

import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, test } from 'vitest';
import { chromiumLaunchOptions } from '../../../../configs/chromium.mjs';
import { config, Project, spec } from '../../support/project.ts';
import { sandboxWith } from '../../support/versions.ts';

const onPath = process.env.PATH.split(delimiter).flatMap((dir) => [join(dir, 'firefox-esr'), join(dir, 'firefox')]);
const firefox = [process.env.FIREFOX_PATH ?? '', ...onPath].find(existsSync);

test('plan gives each browser its jobs, and the merge tells their results apart and misses a lost one', {
  tags: 'long',
  timeout: 400_000,
}, async () => {
  expect(firefox, 'Install firefox-esr, or set FIREFOX_PATH.').toBeDefined();
  const unemulated = { colorScheme: null, reducedMotion: null, forcedColors: null, contrast: null };
  const project = new Project(
    {
      'playwright.config.ts': config({
        fullyParallel: true,
        workers: 1,
        timeout: 90_000,
        use: { screenshot: 'only-on-failure' },
        projects: [
          { name: 'chromium', use: { launchOptions: chromiumLaunchOptions() } },
          {
            name: 'firefox',
            use: {
              browserName: 'firefox',
              channel: 'moz-firefox',
              launchOptions: { executablePath: firefox },
              ...unemulated,
              contextOptions: unemulated,
            },
          },
        ],
      }),
      'a.spec.ts': spec(`
        test.beforeEach(({ page }) => page.setContent('<button onclick="this.textContent = navigator.userAgent">Ask</button>'));
        for (const i of [1, 2]) test('clicks ' + i, async ({ page }, info) => {
          await page.getByRole('button').click();
          note([info.project.name, /Firefox|Chrome/.exec(await page.getByRole('button').textContent())[0]]);
        });
        test('needs Chrome', async ({ page }) => expect(await page.evaluate('navigator.userAgent')).toContain('Chrome'));`),
    },
    { sandbox: sandboxWith('1.62.1') },
  );
  const { include } = JSON.parse((await project.run('plan --shards 2 --format github-matrix --save plan.json')).stdout);
  expect(include.map(({ install }) => install)).toEqual(['chromium', 'firefox']);

  await project.run(`test --plan plan.json --shard ${include[0].shard}`);
  expect((await project.run('merge-reports --plan plan.json', 3)).stdout).toMatch(
    /Shard 2\/2 is missing[\s\S]*\[firefox\]/,
  );
  await project.run(`test --plan plan.json --shard ${include[1].shard}`, 1);
  await project.run('merge-reports --plan plan.json', 1);

  expect(project.notes().map(String)).toEqual([
    'chromium,Chrome',
    'chromium,Chrome',
    'firefox,Firefox',
    'firefox,Firefox',
  ]);
  const { tests: all } = project.html();
  const failed = all.filter(({ outcome }) => outcome !== 'expected');
  expect([all.length, failed.map(({ projectName, title }) => `${projectName} ${title}`)]).toEqual([
    6,
    ['firefox needs Chrome'],
  ]);
  const { path } = failed[0].results[0].attachments.find(({ name }) => name === 'screenshot');
  expect(project.read(`playwright-report/${path}`)).toContain('PNG');
  await project.expectNothingLeft();
});
