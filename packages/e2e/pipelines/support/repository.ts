// A team's repository, set up from the tarball with a real package manager, as the README says.

import { execSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, delimiter, dirname, join } from 'node:path';
import { chromium } from '@playwright/test';
import { afterAll } from 'vitest';
import { findChromium } from '../../../../configs/chromium.mjs';
import { Remote } from '../../support/git-remote.ts';
import { checked, Project } from '../../support/project.ts';
import { REPO } from '../../support/sandbox.ts';
import { PLAYWRIGHT, packTarball } from '../../support/tarball.ts';

/** It lies outside the other tests' sandbox, in which a project would find packages that it has not installed. */
export const ROOT = realpathSync(mkdtempSync(join(tmpdir(), 'sw-pipelines-')));
afterAll(() => rmSync(ROOT, { recursive: true, force: true, maxRetries: 3 }));
const TARBALL = packTarball(ROOT);

export const MANAGERS = {
  npm: { add: 'npm install --save-dev', exec: 'npx' },
  pnpm: { from: 'pnpm@12.30.1', add: 'pnpm add --save-dev', exec: 'pnpm exec' },
  yarn: { from: '@yarnpkg/cli-dist@4.18.1', add: 'yarn add --dev', exec: 'yarn', alias: 'shardwright@file:' },
  bun: { from: 'bun@1.5.0', add: 'bun add --dev', exec: 'bunx' },
};

const withoutNpm = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('npm_')));

/** Installs a tool from the registry, and returns its folder. That also puts it into npm's cache. */
export function installTool(specifier) {
  const prefix = mkdtempSync(join(ROOT, 'tool-'));
  execSync(`npm install --global --prefix "${prefix}" ${specifier}`, { cwd: ROOT, env: withoutNpm, stdio: 'pipe' });
  return prefix;
}

/**
 * A browser folder in which `playwright install chromium` finds its work done, with this machine's Chromium in it.
 * The `apt-get` beside it stands in for the one that `--with-deps` runs, since a pipeline here has no network.
 */
function machineVariables() {
  const browsers = join(ROOT, 'browsers');
  const env = { ...process.env, PLAYWRIGHT_BROWSERS_PATH: browsers };
  const plan = execSync('npx playwright install --dry-run chromium', { cwd: REPO, env, encoding: 'utf8' });
  const platform = basename(dirname(chromium.executablePath())).replace('chrome-', '');
  for (const [, dir] of plan.matchAll(/Install location: +(.*)/g)) {
    const shell = join(dir, `chrome-headless-shell-${platform}`, 'chrome-headless-shell');
    mkdirSync(dirname(shell), { recursive: true });
    symlinkSync(findChromium(), shell);
    writeFileSync(join(dir, 'INSTALLATION_COMPLETE'), '');
  }
  const bin = join(ROOT, 'bin');
  mkdirSync(bin);
  writeFileSync(join(bin, 'apt-get'), '#!/bin/sh\n', { mode: 0o755 });
  return {
    PLAYWRIGHT_BROWSERS_PATH: browsers,
    PLAYWRIGHT_SKIP_BROWSER_GC: '1',
    PATH: [bin, ...process.env.PATH.split(delimiter).filter((dir) => !dir.includes('node_modules'))].join(delimiter),
    XDG_DATA_HOME: join(ROOT, 'data'),
    XDG_CACHE_HOME: join(ROOT, 'cache'),
    YARN_GLOBAL_FOLDER: join(ROOT, 'yarn'),
    YARN_NPM_REGISTRY_SERVER: execSync('npm config get registry', { encoding: 'utf8' }).trim(),
    YARN_ENABLE_TELEMETRY: '0',
    BUN_INSTALL_CACHE_DIR: join(ROOT, 'bun'),
    DO_NOT_TRACK: '1',
    TURBO_TELEMETRY_DISABLED: '1',
    NODE_OPTIONS: '',
    NODE_EXTRA_CA_CERTS: process.env.NODE_EXTRA_CA_CERTS ?? '',
  };
}

const MACHINE = machineVariables();

export class Repository extends Project {
  constructor(managerName, files) {
    super({ '.gitignore': 'node_modules\n.pnp.*\n.yarn\n.turbo\n', ...files }, { sandbox: ROOT });
    this.manager = MANAGERS[managerName];
    this.toolDir = this.manager.from && join(installTool(this.manager.from), 'bin');
    this.remote = new Remote();
    this.remote.git('config', 'uploadpack.allowAnySHA1InWant', 'true');
    this.git('init', '-q', '-b', 'main');
    this.git('remote', 'add', 'origin', this.remote.url);
  }

  env(extra = {}) {
    return super.env({ ...MACHINE, ...extra });
  }

  /** Runs a command line as the user would type it. A pipeline has to install the package manager for itself. */
  async type(line, code = 0, { cwd, env } = {}) {
    const PATH = [this.toolDir ?? [], MACHINE.PATH].flat().join(delimiter);
    return checked(await this.spawn('sh', ['-c', line], { cwd, env: { PATH, ...env } }).done, code);
  }

  /** Installs Playwright and the tarball in the package at `cwd`, and returns what that printed. */
  async install(cwd = '.') {
    cpSync(TARBALL, this.path(cwd, basename(TARBALL)));
    const { add, alias = '' } = this.manager;
    return (await this.type(`${add} ${PLAYWRIGHT} ${alias}./${basename(TARBALL)}`, 0, { cwd })).output;
  }

  shardwright(words, code = 0, options = {}) {
    return this.type(`${this.manager.exec} shardwright ${words}`, code, options);
  }

  push(files = {}) {
    const commit = this.commit(files);
    this.git('push', '-q', 'origin', 'HEAD');
    return commit;
  }

  /** Runs a CI runner with no network but loopback, so that it reaches no other host. Packages come from the caches. */
  offline(program, args, env = {}) {
    const offline = { npm_config_offline: 'true', pnpm_config_offline: 'true', YARN_ENABLE_NETWORK: '0' };
    const wrapper = ['--map-root-user', '--net', 'sh', '-c', 'ip link set lo up && exec "$@"', 'sh'];
    return this.spawn('unshare', [...wrapper, program, ...args], { env: { ...offline, ...env } });
  }
}
