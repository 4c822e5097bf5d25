// A pass counts only for the config, the code and the flags that it ran with. The rules are tested in `core`, and these
// tests prove that real commands record what the rules need.

import { readFileSync } from 'node:fs';
import { strFromU8, unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { config, Project, reporter, spec } from '../../support/project.ts';
import { queuedProject } from '../../support/queue.ts';

const GITHUB = {
  GITHUB_ACTIONS: 'true',
  GITHUB_RUN_ID: '7',
  GITHUB_JOB: 'test',
  GITHUB_ACTION: '__run',
  GITHUB_OUTPUT: 'step',
};
const inAttempt = (attempt, env) => ({ env: { ...GITHUB, GITHUB_RUN_ATTEMPT: String(attempt), ...env } });
const SPEC = spec(`for (const name of ['a', 'b']) test(name, ({}, { retry }) => {
  note(name);
  expect(process.env.BREAK).not.toBe(name);
  if (process.env.FLAKE === name) expect(retry).toBe(1);
});`);
const suite = (files) =>
  new Project({ 'playwright.config.ts': config({ workers: 1, fullyParallel: true }), 'a.spec.ts': SPEC, ...files });
const manifestOf = (blob) => JSON.parse(strFromU8(unzipSync(readFileSync(blob))['shardwright.ndjson']).split('\n')[0]);

test('a shard that runs again at the next commit makes no whole with the others', { tags: 'long' }, async () => {
  const project = suite();
  const first = project.commit();
  await project.run('test --shard 1/2', 1, { env: { BREAK: 'a' } });
  await project.run('test --shard 2/2');
  const second = project.commit({ 'app.txt': 'mended' });
  await project.run('test --shard 1/2');
  const { stdout } = await project.run('merge-reports --reporter null', 3);
  for (const commit of [first, second]) expect(stdout).toContain(`commit ${commit.slice(0, 7)}`);
});

test('--rerun-from runs everything after a new commit, an edit, a new file or another timeout, and says why', {
  tags: 'long',
}, async () => {
  const project = suite({ 'app.txt': '' });
  const GITHUB_SHA = project.commit();
  await project.run('test --shard 1/1 --blob-dir earlier', 1, inAttempt(1, { GITHUB_SHA, BREAK: 'a' }));
  const rerun = async (flags = '') => {
    project.clearNotes();
    const { stdout } = await project.run(
      `test --shard 1/1 --rerun-from earlier ${flags}`,
      0,
      inAttempt(2, { GITHUB_SHA }),
    );
    return [project.notes().join(''), /The whole shard runs, because (.*)/.exec(stdout)?.[1]];
  };
  expect(await rerun()).toEqual(['a', undefined]);
  const { tests, leftOut } = manifestOf(project.blobs()[0]);
  expect([tests, leftOut]).toEqual([[expect.any(String)], { 'passed-earlier': [expect.any(String)] }]);
  expect(await rerun('--timeout 9000')).toEqual(['ab', expect.stringContaining('--timeout=9000')]);
  project.write({ 'fixtures/new.json': '{}' });
  expect(await rerun()).toEqual(['ab', expect.stringContaining('uncommitted changes')]);
  project.remove('fixtures');
  project.write({ 'app.txt': 'edited' });
  expect(await rerun()).toEqual(['ab', expect.stringContaining('uncommitted changes')]);
  project.git('commit', '-qam', 'edit');
  expect(await rerun()).toEqual(['ab', expect.stringContaining(`the blobs are of commit ${GITHUB_SHA.slice(0, 7)}`)]);
});

test('a baseline that the first attempt wrote does not make the second one green', async () => {
  const project = suite({ 'a.spec.ts': spec("test('a', () => expect('text').toMatchSnapshot('a.txt'));") });
  project.commit();
  await project.run('test --shard 1/1', 1, inAttempt(1));
  await project.run('test --shard 1/1', 0, inAttempt(2));
  expect((await project.run('merge-reports --reporter null', 1)).stdout).toContain('Commit the baseline');

  for (const name of ['blob-reports', 'a.spec.ts-snapshots']) project.remove(name);
  await project.run('test --reporter null', 1, inAttempt(1));
  expect((await project.run('test --rerun-from blob-reports --reporter null', 1, inAttempt(2))).stdout).toContain(
    'Commit the baseline',
  );
});

test("a queue's later attempt runs what --rerun-from would, and is refused at another commit", {
  tags: 'long',
}, async () => {
  const { project, flags } = await queuedProject(
    { 'a.spec.ts': SPEC },
    { settings: { retries: 1, failOnFlakyTests: true, fullyParallel: false } },
  );
  const first = project.commit();
  const again = async (words) => {
    await project.run(`test ${words}`, 1, { env: { FLAKE: 'a' } });
    project.clearNotes();
    await project.run(`test ${words} --attempt 2`);
    return project.notes();
  };
  expect(await again(flags)).toEqual(['a']);
  expect(await again('--shard 1/1 --run-id jobs --blob-dir ../jobs --rerun-from ../jobs')).toEqual(['a']);

  project.commit({ 'app.txt': 'changed' });
  project.clearNotes();
  expect((await project.run(`test ${flags} --attempt 3`, 2)).stderr).toContain(`has commit ${first.slice(0, 7)}`);
  expect(project.notes()).toEqual([]);
});

test('four merges that write one history at once all keep their runs', { tags: 'long' }, async () => {
  const project = suite();
  const runs = [1, 2, 3, 4];
  for (const run of runs) await project.run(`test --shard 1/1 --blob-dir run-${run}`);
  // A long history makes each merge's turn long enough for the others to run into it.
  const old = Array.from({ length: 20_000 }, (_, id) => ({
    project: '',
    file: 'old',
    title: '',
    id: `${id}`,
    runs: [[Date.now(), 1, 'passed']],
  }));
  project.write({ 'history.json': JSON.stringify({ shardwrightHistory: 1, tests: old }) });
  await Promise.all(runs.map((run) => project.run(`merge-reports run-${run} --history history.json --reporter null`)));
  expect(JSON.parse(project.read('history.json')).tests.find(({ title }) => title === 'a').runs).toHaveLength(4);
  expect(project.has('history.json.lock')).toBe(false);
});

test('a spec is known by its tests and not by its name, and only a person edits one', { tags: 'long' }, async () => {
  const project = suite({ 'playwright.config.ts': config({ fullyParallel: true, testMatch: '*.e2e.ts' }) });
  project.commit({ 'a.e2e.ts': SPEC });
  const mergeAfter = async (edits, code, env) => {
    await project.run('test --shard 1/2', 0, { env });
    await project.write(edits).run('test --shard 2/2', 0, { env });
    return (await project.run('merge-reports --reporter null', code)).stdout;
  };
  await mergeAfter({ 'client.api.ts': '// generated' }, 0);
  expect(await mergeAfter({ 'a.e2e.ts': `${SPEC} // edited` }, 3)).toContain('to its spec files');
  await mergeAfter({ 'a.e2e.ts': `${SPEC} // generated` }, 0, { CI: 'true' });
});

const FAILS_A = reporter(`onTestEnd(test, result) {
  if (test.title === 'a' && process.env.STRICT) Object.assign(result, { status: 'failed', errors: [{ message: 'slow' }] });
}`);

test('a queue remembers that a reporter failed a test, although the blob is lost', { tags: 'long' }, async () => {
  const { project, flags } = await queuedProject({ 'a.spec.ts': SPEC, 'strict.ts': FAILS_A });
  await project.run(`test ${flags} --reporter ./strict.ts --blob-dir ../lost`, 1, { env: { STRICT: '1' } });
  await project.run(`merge-reports ${flags} --reporter null`, 1);
  project.clearNotes();
  await project.run(`test ${flags} --attempt 2`);
  expect(project.notes()).toEqual(['a']);
});

test("--rerun-from runs a green shard again if the config's reporter judges it at the merge", {
  tags: 'long',
}, async () => {
  const project = suite({ 'playwright.config.ts': config({ reporter: './strict.ts' }), 'strict.ts': FAILS_A });
  await project.run('test --shard 1/1', 0, inAttempt(1));
  await project.run('test --shard 1/1 --rerun-from blob-reports', 0, inAttempt(2));
  expect(project.notes()).toEqual(['a', 'b', 'a', 'b']);
});
