// Finds a Chromium for the example and the tests: the one named in CHROMIUM_PATH, Playwright's own, or the system's.

import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from '@playwright/test';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];
const USUAL_PLACES = [
  '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
  'C:\\Program Files\\Google\\Chrome\\Application\\chrome.exe',
];

export function findChromium() {
  const onPath = (process.env.PATH ?? '').split(delimiter).flatMap((dir) => NAMES.map((name) => join(dir, name)));
  return [process.env.CHROMIUM_PATH ?? '', chromium.executablePath(), ...onPath, ...USUAL_PLACES].find(existsSync);
}

/** Where none is found, Playwright fails at launch and says how to install one. */
export function chromiumLaunchOptions() {
  return { executablePath: findChromium(), args: ['--disable-background-networking', '--disable-component-update'] };
}
