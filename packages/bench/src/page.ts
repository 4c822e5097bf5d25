// Times a page in Chromium.

import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from '@playwright/test';
import { type Bench, REPO } from './measure.ts';

/** From the request for the file until the first element that `selector` finds is visible. */
export async function secondsToShow(bench: Bench, file: string, selector: string): Promise<number> {
  const { chromiumLaunchOptions } = await import(pathToFileURL(join(REPO, 'configs/chromium.mjs')).href);
  const browser = await chromium.launch(chromiumLaunchOptions());
  const tab = await browser.newPage();
  const startedAt = performance.now();
  await tab.goto(pathToFileURL(join(bench.dir, file)).href);
  await tab.locator(selector).first().waitFor();
  const seconds = (performance.now() - startedAt) / 1000;
  await browser.close();
  return seconds;
}
