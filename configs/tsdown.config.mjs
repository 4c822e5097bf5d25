// Bundles the private workspaces, with the libraries that they own, into the one package that users install.
// Loading those libraries file by file would add about half a second to every command.

import { cpSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'tsdown';
import { listLibraries, VIEWER_PACKAGE } from './bundled-libraries.mjs';
import { inlineText } from './inline-text.mjs';

const cwd = fileURLToPath(new URL('..', import.meta.url));
const dist = join(cwd, 'dist');
const sources = (entries) =>
  Object.fromEntries(Object.entries(entries).map(([name, path]) => [name, `packages/${path}.ts`]));

const PUBLIC = { index: 'app/src/config/config', test: 'fixtures/src/test', api: 'api/src/index' };
const PROCESS_SCRIPTS = {
  'runner-main': 'playwright/src/runner/main',
  'worker-preload': 'playwright/src/worker/preload',
  'stress-worker': 'playwright/src/stress/main',
  'merge-main': 'playwright/src/reporters/merge-main',
};

function copyFiles() {
  // Playwright's HTML viewer comes from the version in our lockfile, which so fixes the form of its data.
  cpSync(join(VIEWER_PACKAGE, 'lib/vite/htmlReport'), join(dist, 'viewer'), { recursive: true });
  for (const name of ['LICENSE', 'NOTICE', 'ThirdPartyNotices.txt'])
    cpSync(join(VIEWER_PACKAGE, name), join(dist, 'viewer', name));
  cpSync(join(cwd, '.github/workflows/shardwright.yml'), join(dist, 'shardwright.yml'));
}

function writeStubs() {
  // Playwright loads reporters and global setups by path. The code itself is in the process's main script.
  // Playwright awaits what it loads, so that script may return a promise.
  for (const name of ['reporter', 'hold']) {
    writeFileSync(
      join(dist, `${name}.cjs`),
      `module.exports = globalThis[Symbol.for('shardwright.process')].${name}();\n`,
    );
  }
  // ESM and CommonJS importers get one copy of the code, and so of its state.
  for (const name of Object.keys(PUBLIC)) {
    for (const extension of ['mjs', 'd.mts'])
      writeFileSync(join(dist, `${name}.${extension}`), `export * from './${name}.cjs';\n`);
  }
}

const common = {
  cwd,
  platform: 'node',
  target: 'node20',
  fixedExtension: true,
  dts: false,
  plugins: [inlineText, listLibraries(cwd, dist)],
  // BullMQ and its libraries load these only if they are installed. The first is native, and has an install script.
  deps: { onlyBundle: false, neverBundle: ['msgpackr-extract', 'pg', 'redis', 'bullmq-otel'] },
  // Its main file is a UMD module, whose imports no bundler can follow.
  alias: { 'jsonc-parser': createRequire(import.meta.url).resolve('jsonc-parser/lib/esm/main.js') },
};

export default defineConfig([
  {
    ...common,
    format: 'esm',
    entry: sources({
      cli: 'cli/src/main',
      'shard-thread': 'coordinator/src/processes/shard-thread',
      'merge-thread': 'app/src/merge/tasks',
    }),
    hooks: { 'build:done': copyFiles },
  },
  // The API thread is built with `shardwright/api`, so that the two share their libraries.
  {
    ...common,
    format: 'cjs',
    // Oxc writes declarations without the type checker, so the public types must not reach one that a schema gives.
    dts: { oxc: true, entry: Object.values(sources(PUBLIC)) },
    entry: sources({ ...PUBLIC, 'api-thread': 'api/src/thread' }),
    hooks: { 'build:done': writeStubs },
  },
  // One file each, because every Playwright process loads one before anything else.
  ...Object.entries(PROCESS_SCRIPTS).map(([name, path]) => ({
    ...common,
    format: 'cjs',
    entry: sources({ [name]: path }),
  })),
]);
