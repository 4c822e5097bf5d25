// A real Chromium for looking at reports.

import { pathToFileURL } from 'node:url';
import { chromium } from '@playwright/test';
import axe from 'axe-core';
import { afterAll, onTestFinished, vi } from 'vitest';
import { chromiumLaunchOptions } from '../../../configs/chromium.mjs';
import { freePort } from './project.ts';

export { expect as expectPage } from '@playwright/test';

/** Returns a function that opens pages. An error in any page's script is kept in `page.errors`. */
export function useBrowser() {
  let launched: ReturnType<typeof chromium.launch> | undefined;
  afterAll(async () => (await launched)?.close());
  return async (options) => {
    launched ??= chromium.launch(chromiumLaunchOptions());
    const page = await (await launched).newPage(options);
    const errors = [];
    page.setDefaultTimeout(60_000);
    return Object.assign(
      page.on('pageerror', (error) => errors.push(error)),
      { errors },
    );
  };
}

/** Returns a function that opens a project's file from `file://`, in a page that closes with its test. */
export function useFilePages() {
  const newPage = useBrowser();
  return async (project, file, options) => {
    const [name, fragment] = file.split(/(?=#)/);
    const page = await newPage(options);
    onTestFinished(() => page.close());
    await page.goto(pathToFileURL(project.path(name)).href + (fragment ?? ''));
    return page;
  };
}

export const PHONE = { width: 360, height: 740 };

/** Every page must pass in both themes, one of them on a phone. */
export const LOOKS = [
  ['light and wide', { colorScheme: 'light' }],
  ['dark and on a phone', { colorScheme: 'dark', viewport: PHONE }],
];

/** Unfolds all that is folded, and returns the violations that axe finds within `selector`. */
export async function violationsOn(page, selector = 'html') {
  await page.evaluate(axe.source);
  return page.evaluate(async (within) => {
    for (const details of document.querySelectorAll('details')) details.open = true;
    // The browser does not lay out a card that is off the screen, so axe could not judge its colours.
    for (const card of document.querySelectorAll('.card')) card.style.contentVisibility = 'visible';
    const { violations } = await window.axe.run(within, { resultTypes: ['violations'] });
    return violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`);
  }, selector);
}

/** The elements that reach past the right edge of the screen. Lines of source scroll by themselves. */
export const cutOffOn = (page) =>
  page.evaluate(() =>
    [...document.querySelectorAll('main *')]
      .filter((element) => element.getBoundingClientRect().right > innerWidth)
      .map((element) => element.outerHTML.slice(0, 100)),
  );

/** Presses Tab until the element has the focus. */
export async function tabTo(page, locator) {
  for (let presses = 0; presses < 100; presses++) {
    await page.keyboard.press('Tab');
    if (await locator.evaluate((element) => element === document.activeElement)) return;
  }
  throw new Error(`The keyboard does not reach ${locator}`);
}

/** Serves a report with `playwright show-report` while `use` runs. */
export async function showReport(project, use) {
  const port = await freePort();
  const args = [
    `${project.sandbox}/node_modules/@playwright/test/cli.js`,
    'show-report',
    '--host=127.0.0.1',
    `--port=${port}`,
  ];
  const server = project.spawn(process.execPath, args, { env: { BROWSER: 'none' } });
  try {
    await vi.waitUntil(() => server.result.output.includes('Serving HTML report'), { timeout: 60_000 });
    await use(`http://127.0.0.1:${port}/`);
  } finally {
    server.child.kill();
    await server.done;
  }
}
