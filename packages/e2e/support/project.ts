// A small Playwright project on disk, and the real commands run inside it.

import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { createServer } from 'node:net';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, vi } from 'vitest';
import { readHtml } from './reports.ts';

/** What a CI system or a terminal would otherwise pass on to the command under test. */
const AMBIENT =
  /^(CI|CI_.*|GITHUB_.*|GITLAB_CI|PLAYWRIGHT_(?!BROWSERS).*|SHARDWRIGHT_.*|NO_COLOR|FORCE_COLOR|NODE_OPTIONS|NODE_EXTRA_CA_CERTS|VITEST.*|npm_.*|(HTTPS?|NO|ALL)_PROXY)$/i;

const INHERITED = Object.fromEntries(Object.entries(process.env).filter(([name]) => !AMBIENT.test(name)));

const QUICKER_STARTS = `--require ${JSON.stringify(fileURLToPath(new URL('./code-cache.cjs', import.meta.url)))}`;

const HELPERS = `
const note = (line) => fs.appendFileSync(process.env.NOTES, JSON.stringify(line) + '\\n');
const noted = (line) => fs.readFileSync(process.env.NOTES, 'utf8').includes(JSON.stringify(line) + '\\n');
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const until = async (ready) => { while (!ready()) await sleep(20); };
const firstTime = (name) => !noted(name) && (note(name), true);`.replaceAll('\n', ' ');

/** A module in which `note(x)` leaves a line for the test to read, with a few more helpers. The body starts on line 2. */
export const script = (body) => `import fs from 'node:fs'; ${HELPERS}\n${body}`;
export const spec = (body, from = '@playwright/test') => `import { test, expect } from '${from}'; ${script(body)}`;
export const config = (settings) =>
  script(`export default ${typeof settings === 'string' ? settings : JSON.stringify(settings)};`);

/** A reporter whose class has this body. */
export const reporter = (body) => script(`export default class { ${body} }`);

/** `count` tests named `${name} 1` and so on. */
export const tests = (name, count, body = '') =>
  `for (let i = 1; i <= ${count}; i++) test('${name} ' + i, async ({}, info) => { ${body} });`;

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

export class Project {
  constructor(files = {}, { sandbox = process.env.TEST_SANDBOX } = {}) {
    this.sandbox = sandbox;
    this.home = fs.mkdtempSync(join(sandbox, 'p'));
    this.dir = join(this.home, 'my project');
    this.tmp = join(this.home, 'tmp');
    fs.mkdirSync(this.tmp);
    fs.writeFileSync(join(this.home, 'notes'), '');
    this.write({ 'package.json': '{}', ...files });
  }

  path(...names) {
    return join(this.dir, ...names);
  }

  write(files) {
    for (const [name, content] of Object.entries(files)) {
      fs.mkdirSync(dirname(this.path(name)), { recursive: true });
      fs.writeFileSync(this.path(name), content);
    }
    return this;
  }

  copy(from, to) {
    fs.cpSync(from, this.path(to), { recursive: true });
    return this;
  }

  read(name) {
    return fs.readFileSync(this.path(name), 'utf8');
  }

  /** Without a name, the whole project goes. */
  remove(name = '..') {
    fs.rmSync(this.path(name), { recursive: true });
  }

  has(name) {
    return fs.existsSync(this.path(name));
  }

  list(dir = '.') {
    return this.has(dir) ? fs.readdirSync(this.path(dir)).sort() : [];
  }

  /** Every file below `dir`, with forward slashes. */
  tree(dir = '.') {
    const names = this.has(dir) ? fs.readdirSync(this.path(dir), { recursive: true }) : [];
    return names
      .filter((name) => fs.statSync(this.path(dir, name)).isFile())
      .map((name) => name.replaceAll('\\', '/'))
      .sort();
  }

  blobs(dir = 'blob-reports') {
    return this.list(dir)
      .filter((name) => name.endsWith('.zip'))
      .map((name) => this.path(dir, name));
  }

  notes() {
    return fs
      .readFileSync(join(this.home, 'notes'), 'utf8')
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  }

  git(...args) {
    const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.com'];
    return execFileSync('git', [...identity, ...args], { cwd: this.dir, encoding: 'utf8' }).trim();
  }

  /** Commits these files and all others, in a new repository if need be, and returns the commit. */
  commit(files = {}) {
    if (!this.has('.git')) {
      this.git('init', '-q', '-b', 'main');
      this.write({ '.git/info/exclude': 'blob-reports\nplaywright-report\ntest-results\n' });
    }
    this.write(files).git('add', '.');
    this.git('commit', '-q', '--allow-empty', '-m', 'change');
    return this.git('rev-parse', 'HEAD');
  }

  clearNotes() {
    fs.writeFileSync(join(this.home, 'notes'), '');
  }

  /** Waits until a note fits, and returns it. */
  noted(wanted) {
    const fits = typeof wanted === 'function' ? wanted : (note) => note === wanted;
    return vi.waitUntil(() => this.notes().find(fits), { timeout: 90_000, interval: 20 });
  }

  html(dir = 'playwright-report') {
    return readHtml(this.path(dir));
  }

  env(extra = {}) {
    const temporary = { TMPDIR: this.tmp, TEMP: this.tmp, TMP: this.tmp };
    const caches = {
      PWTEST_CACHE_DIR: join(this.sandbox, 'cache'),
      NODE_COMPILE_CACHE: join(this.sandbox, 'compiled'),
      JITI_FS_CACHE: 'false',
      NODE_OPTIONS: QUICKER_STARTS,
      // Huge pages take a tenth off each start of Node on a virtual Linux machine.
      GLIBC_TUNABLES: 'glibc.malloc.hugetlb=1',
    };
    return { ...INHERITED, ...temporary, ...caches, NOTES: join(this.home, 'notes'), ...extra };
  }

  spawn(command, args, { env, cwd = '.', stdin = 'ignore' } = {}) {
    const child = spawn(command, args, { cwd: this.path(cwd), env: this.env(env), stdio: [stdin, 'pipe', 'pipe'] });
    const result = { stdout: '', stderr: '', output: '' };
    for (const stream of ['stdout', 'stderr']) {
      child[stream].setEncoding('utf8').on('data', (text) => {
        result[stream] += text;
        result.output += text;
      });
    }
    return { child, result, done: once(child, 'close').then(([code, signal]) => ({ ...result, code, signal })) };
  }

  get cli() {
    return join(this.sandbox, 'node_modules/shardwright/dist/cli.mjs');
  }

  /** `args` is a list, or words between spaces. */
  start(args, options) {
    return this.spawn(process.execPath, [this.cli, ...words(args)], options);
  }

  /** Runs `shardwright`, and checks its exit code. */
  async run(args, code = 0, options = undefined) {
    return checked(await this.start(args, options).done, code);
  }

  /** As `run`, but in this process, which takes milliseconds. It is for commands that start no test and mask no secret. */
  async call(args, code = 0, { env, cwd = '.' } = {}) {
    const { callCommand } = await import('./in-process.ts');
    return checked(await callCommand(words(args), this.path(cwd), this.env(env)), code);
  }

  async playwright(args, code = 0, options = undefined) {
    const cli = join(this.sandbox, 'node_modules/@playwright/test/cli.js');
    // Older versions would serve the report of a failed run, and never exit.
    const env = { PLAYWRIGHT_HTML_OPEN: 'never', ...options?.env };
    return checked(await this.spawn(process.execPath, [cli, ...words(args)], { ...options, env }).done, code);
  }

  /** Every process that a command of this project started has its notes file in its environment. */
  processes(variable = '') {
    const isOurs = (environment) =>
      environment.includes(`NOTES=${join(this.home, 'notes')}`) && environment.includes(variable);
    if (process.platform === 'darwin')
      return execFileSync('ps', ['-Eww', '-ax', '-o', 'pid=,command='], { encoding: 'utf8', maxBuffer: 1e9 })
        .split('\n')
        .filter(isOurs);
    return fs
      .readdirSync('/proc')
      .filter((name) => /^\d+$/.test(name))
      .flatMap((pid) => {
        try {
          const ours = isOurs(fs.readFileSync(`/proc/${pid}/environ`, 'utf8'));
          return ours ? [`${pid} ${fs.readFileSync(`/proc/${pid}/cmdline`, 'utf8').replaceAll('\0', ' ')}`] : [];
        } catch {
          return [];
        }
      });
  }

  /** No process of the run lives on, and no temporary file of ours is left. */
  async expectNothingLeft({ journals = false } = {}) {
    await vi.waitFor(() => expect(this.processes()).toEqual([]), { timeout: 40_000, interval: 100 });
    expect(fs.readdirSync(this.tmp).filter((name) => name.includes('shardwright'))).toEqual([]);
    const names = fs.readdirSync(this.dir, { recursive: true }).map((name) => basename(name));
    expect(
      names.filter((name) => /^\.shardwright-|\.tmp$/.test(name) || (!journals && name.endsWith('.journal'))),
    ).toEqual([]);
  }
}

const words = (args) => (Array.isArray(args) ? args : args.split(' ').filter(Boolean));

/** `code` null accepts any. */
export function checked(result, code) {
  if (code !== null) expect(result.code, result.output).toBe(code);
  return result;
}
