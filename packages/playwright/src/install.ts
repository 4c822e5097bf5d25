// Finds the user's Playwright and their config, as `npx playwright test` would.

import { existsSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { usageError } from '@shardwright/core/errors';
import { isSupported, OLDEST_SUPPORTED } from './versions.ts';

export interface Playwright {
  cli: string;
  version: string;
  /** The `lib` folder of the `playwright` package. */
  libDir: string;
  traceViewerDir: string;
}

export interface ConfigLocation {
  dir: string;
  file?: string;
}

/** Looks beside the config first: a suite must be run by the very copy that its tests import. */
export function findPlaywright(searchDirs: readonly string[]): Playwright | undefined {
  for (const from of [...searchDirs.map((dir) => join(dir, 'index.js')), import.meta.url]) {
    for (const name of ['@playwright/test', 'playwright']) {
      try {
        const manifest = createRequire(from).resolve(`${name}/package.json`);
        const { version } = createRequire(from)(manifest) as { version: string };
        // Under pnpm a package sees only its own dependencies, so each is resolved from the one that needs it.
        const runner = createRequire(manifest).resolve('playwright/package.json');
        const core = dirname(createRequire(runner).resolve('playwright-core/package.json'));
        const traceViewerDir = join(core, 'lib', 'vite', 'traceViewer');
        return {
          cli: join(dirname(manifest), 'cli.js'),
          version,
          libDir: join(dirname(runner), 'lib'),
          traceViewerDir,
        };
      } catch {}
    }
  }
  return undefined;
}

export function requirePlaywright(configDir: string): Playwright {
  const playwright = findPlaywright([configDir, process.cwd()]);
  if (!playwright) {
    throw usageError(
      `Playwright is not installed in ${configDir}. Run this in your project's folder, or install it: npm install --save-dev @playwright/test`,
    );
  }
  if (!isSupported(playwright.version)) {
    throw usageError(
      `This project has Playwright ${playwright.version}, and Shardwright needs ${OLDEST_SUPPORTED} or newer. Upgrade it: npm install --save-dev @playwright/test@latest`,
    );
  }
  return playwright;
}

const EXTENSIONS = ['.ts', '.js', '.mts', '.mjs', '.cts', '.cjs'];

/** `given` is the value of `--config`: a file, or a folder that may hold one. */
export function locateConfig(given: string | undefined): ConfigLocation {
  const path = resolve(given ?? '.');
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) throw usageError(`--config ${given}: there is no such file or folder in ${process.cwd()}.`);
  if (!stats.isDirectory()) return { dir: dirname(path), file: path };
  return {
    dir: path,
    file: EXTENSIONS.map((extension) => join(path, `playwright.config${extension}`)).find(existsSync),
  };
}

/** Where Playwright puts its default output: beside the nearest package.json. */
export function packageRoot(configDir: string): string {
  for (let dir = configDir; ; dir = dirname(dir)) {
    if (existsSync(join(dir, 'package.json'))) return dir;
    if (dirname(dir) === dir) return process.cwd();
  }
}
