// A real Chromium for looking at reports.

import { chromium } from '@playwright/test';
import { afterAll, vi } from 'vitest';
import { chromiumLaunchOptions } from '../../../configs/chromium.mjs';
import { freePort } from './project.ts';

export { expect as expectPage } from '@playwright/test';

/** Answers with a function that opens pages. An error in any page's script is kept in `page.errors`. */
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
