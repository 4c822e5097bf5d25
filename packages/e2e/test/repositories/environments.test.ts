// The command in the surroundings that real repositories give it.

import { chmodSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { Remote, requiring } from '../../support/git-remote.ts';
import { checked, config, freePort, Project, script, spec, tests } from '../../support/project.ts';
import { inTerminal } from '../../support/terminal.ts';
import { testVariations } from '../../support/variations.ts';

const SUITE = {
  'playwright.config.ts': config({ fullyParallel: true, globalSetup: './setup.ts' }),
  'setup.ts': script("export default () => { process.env.READY = 'yes'; };"),
  'a.spec.ts': spec(tests('t', 2, "expect(process.env.READY).toBe('yes'); note('ran');")),
};

testVariations(['--import=./hook.mjs', '--no-warnings --loader=./hook.mjs'])(
  'NODE_OPTIONS=%s: a plan runs no test, and a run runs each once',
  async (NODE_OPTIONS) => {
    const project = new Project({ ...SUITE, 'hook.mjs': 'export {};' });
    await project.run('plan --shards 2', 0, { env: { NODE_OPTIONS } });
    expect(project.notes()).toEqual([]);
    await project.run('test --shards 2', 0, { env: { NODE_OPTIONS } });
    expect(project.notes()).toEqual(['ran', 'ran']);
  },
);

test('a project in a read-only folder runs in shards, with its outputs elsewhere', async () => {
  const project = new Project({
    ...SUITE,
    'shardwright.config.mjs': 'export default { projects: { "": { retries: 1 } } };',
  });
  const command = [
    process.execPath,
    project.cli,
    ...'test --shards 2 --output ../out --blob-dir ../blobs --reporter dot'.split(' '),
  ];
  const before = project.tree();
  // Permissions do not hold for root, which gets a read-only mount of its own.
  const asRoot = ['unshare', '-m', 'sh', '-c', 'mount --bind -o ro "$PWD" "$PWD" && cd "$PWD" && exec "$@"', 'sh'];
  const [program, ...args] = process.getuid?.() === 0 ? [...asRoot, ...command] : command;
  chmodSync(project.dir, 0o555);
  const result = await project.spawn(program, args).done.finally(() => chmodSync(project.dir, 0o755));
  expect(checked(result, 0).stdout).toContain('Passed: 2 passed');
  expect(project.tree()).toEqual(before);
});

test("a web server's command may be a bare program of the project's packages", async () => {
  const port = await freePort();
  const project = new Project({
    'web/playwright.config.ts': config({ webServer: { command: 'serve-it', port } }),
    'web/node_modules/.bin/serve-it': `#!/usr/bin/env node\nrequire('http').createServer((_, r) => r.end()).listen(${port}, '127.0.0.1');`,
    'web/a.spec.ts': spec("test('a', () => {});"),
  });
  chmodSync(project.path('web/node_modules/.bin/serve-it'), 0o755);
  await project.run('test -c web');
});

test("Playwright's watch mode ends with q", { tags: 'long' }, async () => {
  const { child, result, done } = inTerminal(new Project(SUITE), 'test', { PWTEST_WATCH: '1' });
  await vi.waitUntil(() => result.output.includes('Waiting for file changes'), { timeout: 60_000 });
  const typing = setInterval(() => child.stdin.on('error', () => {}).write('q'), 300);
  checked(await done.finally(() => clearInterval(typing)), 0);
});

test('jobs choose their projects by browser, and the merge names a browser that no job ran', async () => {
  const projects = [
    { name: 'setup', testMatch: 'setup.ts' },
    { name: 'phone', use: { browserName: 'webkit' }, dependencies: ['setup'] },
    { name: 'tablet', use: { browserName: 'webkit' } },
    { name: 'desktop', use: { browserName: 'firefox' } },
  ];
  const body = spec("test('t', ({}, info) => note(info.project.name));");
  const project = new Project({ 'playwright.config.ts': config({ projects }), 'a.spec.ts': body, 'setup.ts': body });
  await project.run('test --only-browser webkit --shard 1/1');
  expect(project.notes().sort()).toEqual(['phone', 'setup', 'tablet']);
  expect((await project.run('merge-reports --reporter junit', 3)).output).toContain('No job ran the firefox projects');
  await project.run('merge-reports --reporter junit --expect-projects phone,tablet');
  await project.run('test --only-browser firefox --shard 1/1');
  await project.run('merge-reports --reporter junit');
  const cancelled = await project.run('merge-reports --reporter junit', 3, {
    env: { SHARDWRIGHT_JOBS_RESULT: 'cancelled' },
  });
  expect(cancelled.output).toContain('A test job ended in "cancelled"');
  expect((await project.run('test --only-browser chromium', 2)).stderr).toContain('Its projects use webkit, firefox.');
});

test("a pull request's changed tests start first in a checkout of depth 2, and one of depth 1 says that they cannot", async () => {
  const remote = new Remote();
  // No test ends before two have begun, so the first two notes are those of the first two tests to be dispatched.
  const file = (name) =>
    spec(`test('${name}', () => { note('${name}'); return until(() => [...'abcz'].filter(noted).length > 1); });`);
  const files = Object.fromEntries([...'abcz'].map((name) => [`${name}.spec.ts`, file(name)]));
  const author = remote.start({ 'playwright.config.ts': config({ workers: 2 }), ...files });
  author.git('checkout', '-q', '-b', 'feature');
  author.commit({ 'z.spec.ts': `${file('z')}\n` });
  author.git('checkout', '-q', '-b', 'merged', 'main');
  author.git('merge', '-q', '--no-ff', '-m', 'merge', 'feature');
  author.git('push', '-q', 'origin', 'merged');
  const env = {
    CI: 'true',
    GITHUB_REF: 'refs/pull/7/merge',
    GITHUB_BASE_REF: 'main',
    GITHUB_SHA: author.git('rev-parse', 'HEAD'),
  };
  const [deep, shallow] = ['2', '1'].map((depth) => remote.clone('--branch', 'merged', '--depth', depth));
  const outputs = await Promise.all([deep, shallow].map((clone) => clone.run('test --shard 1/1', 0, { env })));
  expect([deep, shallow].map((clone) => clone.notes().slice(0, 2).sort().join())).toEqual(['a,z', 'a,b']);
  expect(outputs.map(({ stdout }) => stdout.includes('fetch-depth: 2'))).toEqual([false, true]);
});

test("SHARDWRIGHT_TOKEN pushes the history of the config's base branch, and reaches no test", async () => {
  const remote = new Remote();
  const project = remote.start(
    { 'a.spec.ts': spec("test('a', () => note(process.env.SHARDWRIGHT_TOKEN ?? 'none'));") },
    { baseBranch: 'develop' },
  );
  const url = await remote.serve(requiring('x-access-token:s3cret-token'));
  project.git('remote', 'set-url', 'origin', url);
  project.git('config', `http.${new URL(url).origin}/.extraheader`, 'Authorization: Basic read-only');
  const { output } = await project.run('test', 0, {
    env: { CI: 'true', GITHUB_REF_NAME: 'develop', SHARDWRIGHT_TOKEN: 's3cret-token' },
  });
  expect([remote.refs().length, project.notes()], output).toEqual([1, ['none']]);
});
