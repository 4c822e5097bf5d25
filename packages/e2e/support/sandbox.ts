// A folder outside the checkout in which the built package is installed. Test projects are made inside it.

import { cpSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const REPO = fileURLToPath(new URL('../../..', import.meta.url));

/** `playwrightFrom` is a folder whose node_modules holds the Playwright to use. */
export function install(dir: string, playwrightFrom = REPO) {
  const link = (name, from) => {
    mkdirSync(dirname(join(dir, 'node_modules', name)), { recursive: true });
    symlinkSync(join(from, 'node_modules', name), join(dir, 'node_modules', name), 'junction');
  };
  for (const name of Object.keys(JSON.parse(readFileSync(join(REPO, 'package.json'), 'utf8')).dependencies))
    link(name, REPO);
  for (const name of ['allure-playwright', 'monocart-reporter', 'playwright-ctrf-json-reporter']) link(name, REPO);
  link('@playwright/test', playwrightFrom);
  for (const name of ['package.json', 'dist'])
    cpSync(join(REPO, name), join(dir, 'node_modules/shardwright', name), { recursive: true });
}

export default function setup() {
  const sandbox = realpathSync(mkdtempSync(join(tmpdir(), 'sw-tests-')));
  install(sandbox, process.env.TEST_PLAYWRIGHT_FROM);
  process.env.TEST_SANDBOX = sandbox;
  return () => rmSync(sandbox, { recursive: true, force: true, maxRetries: 3 });
}
