// Which runners are one run, and which must be kept apart.

import { readFileSync, rmSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { zipOf } from '../../support/blobs.ts';
import { checked, spec } from '../../support/project.ts';
import { loseMachine, queuedProject, resultCounts } from '../../support/queue.ts';

/** Runner "a" is held in the only test until there is a file named "go". */
const heldProject = () =>
  queuedProject(
    {
      'a.api.ts': spec(
        "test('held', async () => { note(process.env.RUNNER); await until(() => process.env.RUNNER !== 'a' || fs.existsSync('go')); });",
        'shardwright/api',
      ),
    },
    { settings: null, api: { testDir: '.' } },
  );

test('a second job of one pipeline, or another config, is refused and not answered with the first one’s results', {
  tags: 'long',
}, async () => {
  const { project, redis } = await heldProject();
  const inJob = (GITHUB_JOB, code, more = '') =>
    project.run(`test --queue ${redis.url} ${more}`, code, {
      env: { GITHUB_ACTIONS: 'true', GITHUB_RUN_ID: '7', GITHUB_JOB, RUNNER: GITHUB_JOB },
    });
  await inJob('staging', 0);
  expect((await inJob('production', 2)).output).toContain('give it its own --run-id');
  expect((await inJob('staging', 0)).output).toContain('No test ran here');
  project.write({ 'other.config.mjs': "export default { tag: '@production' };" });
  expect((await inJob('staging', 2, '--config other.config.mjs')).output).toContain('the config other.config.mjs');
  await inJob('production', 0, '--run-id 7-production');
  expect(project.notes()).toEqual(['staging', 'production']);
});

test('a job that is retried while its siblings run waits for them, and repeats nothing that passed', async () => {
  const { project, start } = await heldProject();
  const first = start('a');
  await project.noted('a');
  const retried = start('b', '--attempt 2');
  await vi.waitUntil(() => retried.result.output.includes('an earlier attempt'), { timeout: 90_000 });
  project.write({ go: '' });
  for (const { done } of [first, retried]) checked(await done, 0);
  await project.run('merge-reports --reporter html');
  expect([project.notes(), resultCounts(project)]).toEqual([['a'], ['held: expected ×1']]);
});

test('a later attempt does not wait for a lost runner, and its blob counts once from inside an artifact zip', async () => {
  const { project, flags, start } = await heldProject();
  start('a');
  await project.noted('a');
  loseMachine(project, 'a');
  checked(await start('b', '--attempt 2').done, 0);

  project.write({ 'artifact.zip': zipOf({ 'blob.zip': readFileSync(project.blobs('blob-reports/b')[0]) }) });
  rmSync(project.path('blob-reports'), { recursive: true });
  expect((await project.run(`merge-reports artifact.zip ${flags} --reporter html`)).output).not.toContain(
    'No blob holds',
  );
  expect(resultCounts(project)).toEqual(['held: expected ×1']);
});
