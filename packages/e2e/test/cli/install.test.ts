// Installs the package as users do, from the npm registry's copies of its dependencies.

import { execSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { readHtml } from '../../support/reports.ts';
import { REPO } from '../../support/sandbox.ts';
import { PLAYWRIGHT, packTarball } from '../../support/tarball.ts';

const root = mkdtempSync(join(tmpdir(), 'sw install '));
const source = join(root, 'source');
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(package|lifecycle|config_local_prefix)|GITHUB_|GIT_)/.test(name),
  ),
);
const sh = (command, cwd) => execSync(command, { cwd, env, encoding: 'utf8', stdio: 'pipe' });

beforeAll(() => {
  // A repository of the working tree, so that the test covers changes that are not committed yet.
  for (const file of sh('git ls-files -z --cached --others --exclude-standard', REPO).split('\0')) {
    if (file && existsSync(join(REPO, file))) cpSync(join(REPO, file), join(source, file));
  }
  sh('git init -q && git add -A && git -c user.name=test -c user.email=test@example.invalid commit -qm source', source);
});
afterAll(() => rmSync(root, { recursive: true, force: true }));

function tarball() {
  const file = packTarball(root);
  sh(`npx publint --strict "${file}"`, REPO);
  return file;
}

const MODULES = {
  module: { load: (names, from) => `import ${names} from '${from}';`, exports: 'export default' },
  commonjs: { load: (names, from) => `const ${names} = require('${from}');`, exports: 'module.exports =' },
};

/** An import without types would be `any`, and the expected errors would not come. */
const TYPED = `import { defineConfig } from 'shardwright';
import { expect, test as api } from 'shardwright/api';
import { test } from 'shardwright/test';
// @ts-expect-error
defineConfig({ shards: 'two' });
test('a', async ({ page, ids }) => void (await page.goto(ids.next())));
api('b', async ({ http }) => expect((await http.get('/')).status).toBe(200));
// @ts-expect-error
api('c', () => expect(1).toBeNothing());`;

function expectItRuns(name, install, specifier) {
  const dir = join(root, name);
  mkdirSync(dir);
  writeFileSync(join(dir, 'package.json'), '{}');
  sh(`${install} --prefer-offline --save-dev ${PLAYWRIGHT} "${specifier}"`, dir);

  for (const [type, { load, exports }] of Object.entries(MODULES)) {
    sh(`npm pkg set type=${type}`, dir);
    writeFileSync(join(dir, 'setup.js'), `${exports} () => { process.env.READY = 'yes'; };`);
    writeFileSync(join(dir, 'playwright.config.js'), `${exports} { fullyParallel: true, globalSetup: './setup.js' };`);
    writeFileSync(
      join(dir, 'shardwright.config.js'),
      `${load('{ defineConfig }', 'shardwright')} ${exports} defineConfig({ shards: 2, api: { testDir: '.' } });`,
    );
    writeFileSync(
      join(dir, 'a.spec.js'),
      `${load('{ test, expect }', '@playwright/test')}
      for (const n of [1, 2]) test('${type} ' + n, () => expect(process.env.READY).toBe('yes'));`,
    );
    writeFileSync(join(dir, 'a.api.js'), `${load('{ test }', 'shardwright/api')} test('calls', () => {});`);
    expect(sh('npx shardwright test', dir)).toContain('3 tests in 2 shards');
    expect(readHtml(join(dir, 'playwright-report')).outcomes).toEqual([
      'api › calls: expected',
      `${type} 1: expected`,
      `${type} 2: expected`,
    ]);
  }

  for (const file of ['types.mts', 'types.cts']) writeFileSync(join(dir, file), TYPED);
  const [tsc, types] = ['typescript/bin/tsc', '@types'].map((path) => join(REPO, 'node_modules', path));
  sh(
    `node "${tsc}" --noEmit --strict --skipLibCheck --module nodenext --typeRoots "${types}" --types node types.mts types.cts`,
    dir,
  );
}

const RUNS = 'into a path with spaces, it runs ESM and CommonJS suites in shards';

test(`installed from a tarball, by pnpm, ${RUNS}`, { timeout: 600_000 }, () =>
  expectItRuns('from a tarball', 'npx --yes --prefer-offline pnpm@9 add --store-dir ../store', tarball()),
);

test(`installed from a git URL, by npm, ${RUNS}`, { timeout: 600_000, tags: 'long' }, () =>
  expectItRuns('from git', 'npm install', `git+${pathToFileURL(source)}`),
);
