// The scripts that we load into Playwright's processes. The build puts them beside this module.

import { fileURLToPath } from 'node:url';

export function bundled(script: 'runner-preload' | 'reporter' | 'hold' | 'worker-preload' | 'merge-preload'): string {
  return fileURLToPath(new URL(`./${script}.cjs`, import.meta.url));
}

/** Preloads are inherited through `execArgv`, and must not reach processes that the user's code forks. */
export function stopInheriting(preload: string): void {
  const index = process.execArgv.indexOf(preload);
  if (index > 0) process.execArgv.splice(index - 1, 2);
}
