// The workflow that `init` writes, unedited, under `act`.

import { expect, test } from 'vitest';
import { checked, spec } from '../support/project.ts';
import { WorkflowRun } from './support/act.ts';
import { Repository } from './support/repository.ts';
import { ALL_NOTES, SUITE, within } from './support/suite.ts';

async function setUp(manager, files, cwd = '.') {
  const repository = new Repository(manager, files);
  await repository.install(cwd);
  await repository.shardwright('init', 0, { cwd });
  repository.push();
  return repository;
}

/** Returns the log and the tests that ran. */
async function attempt(run, code, options) {
  run.repository.clearNotes();
  const { output } = checked(await run.start(options).done, code);
  return { output, ran: run.repository.notes().sort() };
}

test('with npm: a green push, then a pull request with a failure and a lost job, which a re-run mends', {
  timeout: 900_000,
}, async () => {
  const repository = await setUp('npm', SUITE);
  const pushed = new WorkflowRun(repository, 1);
  expect((await attempt(pushed, 0)).ran).toEqual(ALL_NOTES);
  expect(pushed.artifacts()).toEqual(
    [1, 2, 3, 4].map((shard) => `blob-chromium-${shard}-1`).concat('playwright-report-1', 'triage-1.html'),
  );
  const recorded = repository.remote.git('rev-parse', repository.remote.refs()[0]);

  repository.git('checkout', '-q', '-b', 'feature');
  const pull_request = {
    number: 7,
    base: { ref: 'main' },
    head: { ref: 'feature', sha: repository.push({ 'notes.txt': '' }) },
  };
  const pulled = new WorkflowRun(repository, 2, { event: 'pull_request', payload: { number: 7, pull_request } });
  const red = await attempt(pulled, 1, { env: { BROKEN: 'login', LOST_ARTIFACT: 'chromium-4' } });
  expect(red.output).toMatch(/Shard 4\/4 is missing/);
  expect(pulled.readArtifact('playwright-report-1', 'triage.html')).toContain('It passed its last run on main');
  expect(pulled.readArtifact('triage-1.html', '')).toContain('It passed its last run on main');
  expect(red.output).toContain('[Open the triage page](<https://github.example/artifacts/triage-1.html>)');

  const [, failedShard] = /Failed: 1 failed.*\n(?:.*\n)*?.*Blob .*-(\d)-of-4/.exec(red.output);
  const lost = [...red.output.matchAll(/\[chromium\] › (\w+)\.spec\.ts/g)].map(([, title]) => title);
  const mended = await attempt(pulled, 0, { matrix: [`shard:${failedShard}`, 'shard:4'] });
  expect(mended.ran).toEqual([...new Set(lost)].sort());
  expect(mended.output).toContain('Passed: 1 flaky, 4 passed');
  expect(repository.remote.git('rev-parse', repository.remote.refs()[0])).toBe(recorded);
});

test('a pnpm workspace that refuses other package managers gets a green pipeline', { timeout: 900_000 }, async () => {
  const devEngines = { packageManager: { name: 'pnpm', version: '12.30.1', onFail: 'error' } };
  const files = {
    'package.json': JSON.stringify({ private: true, devEngines }),
    'pnpm-workspace.yaml': 'packages: [apps/*]',
    ...within('apps/web', { 'package.json': '{"name":"web"}', ...SUITE }),
  };
  const repository = await setUp('pnpm', files, 'apps/web');
  expect((await attempt(new WorkflowRun(repository, 1), 0)).ran).toEqual(ALL_NOTES);
  expect(repository.remote.refs()).toHaveLength(1);
});

test("Yarn's Plug'n'Play gets a green pipeline", { timeout: 900_000 }, async () => {
  const repository = await setUp('yarn', { 'yarn.lock': '', ...SUITE });
  expect([repository.has('.pnp.cjs'), repository.has('node_modules/shardwright')]).toEqual([true, false]);
  expect((await attempt(new WorkflowRun(repository, 1), 0)).ran).toEqual(ALL_NOTES);
  expect(repository.remote.refs()).toHaveLength(1);
});

test('a workflow that builds first and sets a variable is carried over, and a failed download costs only time', {
  timeout: 900_000,
}, async () => {
  const existing = `on: [push, pull_request]
jobs:
  e2e:
    runs-on: ubuntu-latest
    env: { GREETING: Hello }
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
      - run: npm ci
      - run: npm run build
      - run: npm run e2e
`;
  const repository = new Repository('npm', {
    ...SUITE,
    '.gitattributes': '* text eol=lf\n',
    '.github/workflows/ci.yml': existing,
    'package.json': JSON.stringify({ scripts: { build: 'echo Hello > built.txt', e2e: 'playwright test' } }),
    'tests/built.spec.ts': spec(
      "test('built', () => { note('built'); expect(fs.readFileSync('built.txt', 'utf8').trim()).toBe(process.env.GREETING); });",
    ),
  });
  await repository.install();
  expect((await repository.shardwright('init')).stdout).toContain('remove the job "e2e"');
  repository.remove('.github/workflows/ci.yml');
  repository.push();
  const run = new WorkflowRun(repository, 1);
  const all = [...ALL_NOTES, 'built'].sort();
  expect((await attempt(run, 0)).ran).toEqual(all);
  expect((await attempt(run, 0, { env: { BROKEN_DOWNLOAD: 'earlier' } })).ran).toEqual(all);
});
