// A history in a ref of a real git remote.

import { chmodSync, readFileSync, statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { EPOCH, withBlobs } from '../../support/blobs.ts';
import { diagnosesIn, ON_CI, Remote, requiring } from '../../support/git-remote.ts';
import { planOf, titles } from '../../support/planning.ts';
import { config, spec } from '../../support/project.ts';

const FILES = {
  'playwright.config.ts': config({ workers: 1, fullyParallel: true }),
  'a.spec.ts': spec(
    "for (const name of ['a', 'b']) test(name, () => expect(!process.env.BREAK?.includes(name)).toBe(true));",
  ),
};
const run = (project, code, env, flags = '') => project.run(`test --reporter triage ${flags}`, code, { env });
const snapshotOf = (project) =>
  project.tree('.git').map((name) => [name, statSync(project.path('.git', name)).mtimeMs]);

test("a run of the base on CI gives diagnoses to the failures of every kind of clone, and no clone's repository is written to", async () => {
  const remote = new Remote();
  const ci = remote.start(FILES);
  ci.write({ '.git/hooks/pre-push': '#!/bin/sh\nexit 1\n' }).git('config', 'commit.gpgSign', 'true');
  chmodSync(ci.path('.git/hooks/pre-push'), 0o755);
  const before = snapshotOf(ci);
  await run(ci, 1, { ...ON_CI, BREAK: 'a' });
  expect(snapshotOf(ci)).toEqual(before);
  expect(remote.refs()).toEqual([expect.stringMatching(/^refs\/shardwright\/playwright-config-\w{8}$/)]);

  for (const flags of [['--depth=1'], ['--filter=blob:none']]) {
    const clone = remote.clone(...flags);
    const untouched = snapshotOf(clone);
    await run(clone, 1, { BREAK: 'ab' });
    expect(diagnosesIn(clone)).toEqual({ a: 'failing-on-base', b: 'new' });
    expect(snapshotOf(clone)).toEqual(untouched);
    await clone.expectNothingLeft();
  }
  ci.git('worktree', 'add', '-q', '--detach', '../other tree');
  const inHook = { cwd: '../other tree', env: { GIT_DIR: ci.path('.git/worktrees/other-tree') } };
  expect((await ci.run('history', 0, inHook)).stdout).toMatch(/Failing on main\n +a.spec.ts › a/);
});

test('a laptop and a pull request only read, and each config has a history of its own', { tags: 'long' }, async () => {
  const remote = new Remote();
  const project = remote.start({ ...FILES, 'other.config.ts': FILES['playwright.config.ts'] });
  await run(project, 0);
  await run(project, 0, { ...ON_CI, GITHUB_HEAD_REF: 'main', GITHUB_BASE_REF: 'main' });
  expect(remote.refs()).toEqual([]);
  expect((await project.run('history', 2)).stderr).toMatch(/no history in refs\/shardwright\/\S+ of origin yet/);
  await run(project, 0, ON_CI);
  await project.run('test --shard 1/1 -c other.config.ts --blob-dir other', 0, { env: ON_CI });
  await project.run('merge-reports other --reporter null', 0, { env: ON_CI });
  expect(remote.refs().map((ref) => remote.history(ref).suiteRuns.length)).toEqual([1, 1]);
});

test('jobs in separate clones agree on a plan by duration while other runs change the history', {
  tags: 'long',
}, async () => {
  const remote = new Remote();
  const sleeping = spec(
    "for (const name of 'abcd') test(name, () => (note(name), sleep(process.env.SLOW === name ? 900 : 100)));",
  );
  const ci = remote.start({ ...FILES, 'a.spec.ts': sleeping });
  await run(ci, 0, { ...ON_CI, SLOW: 'a' });
  expect((await ci.run('test --shard 1/2 --blob-dir ../early')).output).toContain(
    'Jobs split this commit by test count. They read the history as it was ten minutes before the commit was made',
  );

  // The commit comes ten minutes and a moment after that run, so the runs below are too late for its jobs.
  const date = `${Math.ceil(Date.now() / 1000) + 600} +0000`;
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.com'];
  await ci.spawn('git', [...identity, 'commit', '--allow-empty', '-m', 'later'], { env: { GIT_COMMITTER_DATE: date } })
    .done;
  ci.git('push', '-q', 'origin', 'main');
  const [first, second] = [remote.clone('--depth=1'), remote.clone('--depth=1')];
  await first.run('test --shard 1/2');
  for (let runs = 0; runs < 4; runs++) await run(ci, 0, { ...ON_CI, SLOW: 'd' });
  await second.run('test --shard 2/2');
  expect([first.notes(), second.notes().sort()]).toEqual([['a'], ['b', 'c', 'd']]);
  await ci.run(['merge-reports', first.path('blob-reports'), second.path('blob-reports'), '--reporter=null']);
  expect(titles(await planOf(second, '--shards 2'))[0]).toEqual(['a']);
  expect(titles(await planOf(second, '--shards 2 --save plan.json'))).toContainEqual(['d']);
});

test('of 20 merges that push at once over HTTP, none is lost, and the ref holds one commit', {
  tags: 'long',
}, async () => {
  const remote = new Remote();
  const url = await remote.serve();
  const numbers = Array.from({ length: 20 }, (_, number) => number);
  const blob = (number) => [`${number}.zip`, { startTime: EPOCH + number * 60_000, tests: [{ title: `t${number}` }] }];
  const project = await withBlobs(Object.fromEntries(numbers.map(blob)));
  // Twenty commands share this machine's cores, so each takes many times longer than it would on a runner of its own.
  project.write({ 'shardwright.config.mjs': "export default { historyTimeout: '2m' };" });
  const env = { ...ON_CI, SHARDWRIGHT_BRANCH: 'main' };
  const merge = (number) =>
    project.run(`merge-reports blob-reports/${number}.zip --reporter null --history git:${url}`, 0, { env });
  await Promise.all(numbers.map(merge));
  const { tests, suiteRuns } = remote.history();
  expect([tests.length, suiteRuns.length, remote.git('rev-list', '--count', remote.refs()[0])]).toEqual([20, 20, '1']);
});

test("the clone's own credentials are used, and a token is neither printed nor stored", async () => {
  const remote = new Remote();
  const project = remote.start(FILES);
  const url = await remote.serve(requiring('bot:token-123'));
  const withToken = (token) => `--history git:${url.replace('//', `//bot:${token}@`)}`;
  project.git('remote', 'set-url', 'origin', url);
  // A checkout on GitHub keeps its token in a file that only this repository includes.
  project.write({ '../auth.config': `[http "${url}"]\nextraheader = Authorization: Basic ${btoa('bot:token-123')}\n` });
  project.git('config', `includeIf.gitdir:${project.path('.git')}.path`, project.path('../auth.config'));
  await run(project, 1, { ...ON_CI, BREAK: 'a' });
  project.remove('../auth.config');

  const good = await run(project, 1, { ...ON_CI, BREAK: 'a' }, `--shard 1/1 ${withToken('token-123')}`);
  expect(diagnosesIn(project)).toEqual({ a: 'failing-on-base' });
  const bad = await run(project, 1, { ...ON_CI, BREAK: 'a' }, withToken('token-999'));
  expect(bad.output).toContain('Authentication failed');
  const written = project
    .tree()
    .filter((name) => !name.startsWith('.git/'))
    .map((name) => project.read(name));
  expect([good.output, bad.output, JSON.stringify(remote.history()), ...written].join()).not.toContain('token-');
});

test('a file of format 2 is carried over, and its failures keep their diagnoses', async () => {
  const remote = new Remote();
  const project = remote.start({}).copy(fileURLToPath(new URL('../stored/samples/2', import.meta.url)), '.');
  project.write({ 'old.json': readFileSync(new URL('../stored/samples/3/stored/history.json', import.meta.url)) });
  expect((await project.run('history --history git:origin --import old.json')).stdout).toContain(
    'Added the runs of 4 tests to refs/shardwright/',
  );
  const once = remote.history();
  await project.run('history --history git:origin --import old.json');
  expect(remote.history()).toEqual(once);
  await project.run('merge-reports stored/blobs --history git:origin --reporter triage', 1);
  expect(diagnosesIn(project)).toEqual({ fails: 'failing-on-base' });
  expect((await project.run('history --history git:origin --import missing.json', 2)).stderr).toContain(
    'nothing to import',
  );
});
