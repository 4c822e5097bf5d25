// The scripts that we run in Playwright's processes. The build puts them beside this module.

import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

export function bundled(
  script: 'runner-main' | 'reporter' | 'hold' | 'worker-preload' | 'stress-worker' | 'merge-main',
): string {
  return fileURLToPath(new URL(`./${script}.cjs`, import.meta.url));
}

/**
 * Runs Playwright's command line in this process, whose arguments must be Playwright's script and then its own
 * arguments. Playwright starts only through this call, so no test can run in a process that we have failed to attach
 * to. Playwright has read its arguments when this returns.
 */
export function startPlaywright(): void {
  process.argv.splice(1, 1);
  const [, cli = ''] = process.argv;
  createRequire(cli)(cli);
}
