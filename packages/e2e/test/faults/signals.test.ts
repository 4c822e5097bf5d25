import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { faultySuite, outcomesOf, startAndHold } from '../../support/faulty-suite.ts';
import { validJunit } from '../../support/junit.ts';

test.each([
  ['SIGINT', '--shards 2', 130],
  ['SIGTERM', '--shard 1/1', 143],
])('%s in mid-run with %s: teardown runs, the blob is sealed, and nothing survives', async (signal, flags, code) => {
  const project = await faultySuite();
  const run = await startAndHold(project, flags);
  run.child.kill(signal);
  await sleep(100);
  // As npm sends a copy.
  run.child.kill(signal);
  expect((await run.done).code).toBe(code);
  expect(project.notes().at(-1)).toBe('global teardown');
  if (flags === '--shards 2') expect(project.notes().at(-2)).toBe('teardown project');
  await project.expectNothingLeft();

  await project.run('merge-reports', 3);
  const { cases } = await validJunit(project);
  const errorOf = (title) => cases.find(({ name }) => name === title).error?.message;
  expect(['before', 'held', 'after'].map(errorOf)).toEqual([
    undefined,
    ...Array(2).fill(`Not run: the run was stopped by ${signal}.`),
  ]);
});

test('a second signal ends a teardown that hangs, and what finished is still in the blob', {
  tags: 'long',
}, async () => {
  const project = await faultySuite();
  const run = await startAndHold(project, '--shards 2', { env: { SLOW_TEARDOWN: '1' } });
  run.child.kill('SIGINT');
  await project.noted('global teardown');
  await sleep(1100);
  run.child.kill('SIGINT');
  expect((await run.done).code).toBe(130);
  await project.expectNothingLeft();
  await project.run('merge-reports --reporter html', 3);
  expect(outcomesOf(project).before).toBe('expected');
});

test.each(['--shards 2', '--shard 1/1'])(
  'after SIGKILL of the whole command with %s, its children end, and the merge recovers the journal',
  async (flags) => {
    const project = await faultySuite();
    const run = await startAndHold(project, flags);
    run.child.kill('SIGKILL');
    await project.expectNothingLeft({ journals: true });
    expect(project.notes()).toContain('global teardown');
    expect(project.blobs()).toEqual([]);

    expect((await project.run('merge-reports --reporter html', 3)).stdout).toContain('left only a journal');
    expect(outcomesOf(project)).toMatchObject({ before: 'expected', held: 'unexpected', after: 'unexpected' });
    expect(
      project.read(`playwright-report/${project.html().test('main › before').results[0].attachments[0].path}`),
    ).toBe('kept');
  },
);

test('a host that loses its command while it waits for the shards still runs the global teardown', async () => {
  const project = await faultySuite({
    'playwright.config.ts': "export default { timeout: 0, globalSetup: './global.ts' };",
  });
  (await startAndHold(project, '--shards 2')).child.kill('SIGKILL');
  await project.expectNothingLeft({ journals: true });
  expect(project.notes()).toContain('global teardown');
});
