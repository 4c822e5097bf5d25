// Bundles the private workspaces into the one package that users install.

import { cpSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'tsdown';

const cwd = fileURLToPath(new URL('..', import.meta.url));
const dist = join(cwd, 'dist');
const source = (path) => `packages/${path}.ts`;
const common = { cwd, platform: 'node', target: 'node20', fixedExtension: true, dts: false };

/** Playwright's HTML viewer comes from the version in our lockfile, which so fixes the form of its data. */
function copyViewer() {
  const core = dirname(createRequire(import.meta.url).resolve('playwright-core/package.json'));
  cpSync(join(core, 'lib/vite/htmlReport'), join(dist, 'viewer'), { recursive: true });
  for (const name of ['LICENSE', 'NOTICE', 'ThirdPartyNotices.txt'])
    cpSync(join(core, name), join(dist, 'viewer', name));
}

/** Playwright loads reporters and global setups by path. The code itself is in the runner's preload. */
function writeStubs() {
  for (const name of ['reporter', 'hold']) {
    writeFileSync(join(dist, `${name}.cjs`), `module.exports = globalThis[Symbol.for('shardwright.pass')].${name};\n`);
  }
}

export default defineConfig([
  {
    ...common,
    format: 'esm',
    entry: {
      cli: source('cli/src/main'),
      'shard-thread': source('coordinator/src/shard-thread'),
      'merge-thread': source('report/src/tasks'),
    },
    hooks: {
      'build:done': () => {
        copyViewer();
        writeStubs();
      },
    },
  },
  // One file each, because every Playwright process loads one before anything else.
  ...Object.entries({
    'runner-preload': 'playwright/src/runner/preload',
    'worker-preload': 'playwright/src/worker/preload',
    'merge-preload': 'playwright/src/merge-preload',
  }).map(([name, path]) => ({ ...common, format: 'cjs', entry: { [name]: source(path) } })),
  { ...common, format: ['esm', 'cjs'], dts: true, entry: { index: source('cli/src/config') } },
]);
