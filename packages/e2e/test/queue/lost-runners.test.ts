import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { checked, spec } from '../../support/project.ts';
import { loseMachine, queuedProject, resultCounts } from '../../support/queue.ts';

/** Runner "a" finishes `first`, and is then held in `held` until there is a file named "go". */
const FILES = {
  'a.spec.ts': spec(`
    test('first', async ({}, info) => { console.log('said'); fs.writeFileSync(info.outputPath('a.txt'), 'x'); await info.attach('file', { path: info.outputPath('a.txt') }); });
    test('held', async () => { note('held ' + process.env.RUNNER); await until(() => process.env.RUNNER !== 'a' || fs.existsSync('go')); });
    test('last', () => note('last'));`),
};
const ONCE_EACH = ['first: expected ×1', 'held: expected ×1', 'last: expected ×1'];

async function holdRunner(options = {}) {
  const queued = await queuedProject(FILES, options);
  const held = queued.start('a');
  await queued.project.noted('held a');
  return { ...queued, held };
}

test('a runner is lost with its disk: another takes its work, and the queue still has what it finished', async () => {
  const { project, flags, start } = await holdRunner();
  const other = start('b');
  await project.noted('last');
  loseMachine(project, 'a');
  rmSync(project.path('blob-reports/a'), { recursive: true });
  checked(await other.done, 0);

  expect((await project.run('merge-reports --reporter html', 3)).output).toContain('--queue brings back');
  const { output } = await project.run(`merge-reports ${flags} --reporter html`);
  expect(output).toContain('1 attachment lost');
  expect(resultCounts(project)).toEqual(ONCE_EACH);
  expect(project.html().test('first').results[0].attachments).toMatchObject([
    { name: 'file (lost)' },
    { name: 'stdout', body: 'said\n' },
  ]);
});

test('a runner is paused past its lock and resumes: only one result counts', { tags: 'long' }, async () => {
  const { project, start, held } = await holdRunner();
  loseMachine(project, 'a', 'SIGSTOP');
  const other = await start('b').done.finally(() => loseMachine(project, 'a', 'SIGCONT'));
  checked(other, 0);
  project.write({ go: '' });
  expect(checked(await held.done, 0).output).toContain('does not count');
  await project.run('merge-reports --reporter html');
  expect(resultCounts(project)).toEqual(ONCE_EACH);
  await project.expectNothingLeft();
});

test('on SIGTERM a runner hands its work back without waiting for the lock', { tags: 'long' }, async () => {
  const { project, flags, start, held } = await holdRunner({ queue: { lock: '1h' } });
  held.child.kill('SIGTERM');
  checked(await held.done, 143);
  await project.run(`merge-reports ${flags} --reporter html`, 3);
  checked(await start('b').done, 0);
  await project.run('merge-reports --reporter html');
  expect(resultCounts(project)).toEqual(ONCE_EACH);
  await project.expectNothingLeft();
});

test('a test that keeps ending its runner fails by name, and the tests beside it pass', { tags: 'long' }, async () => {
  const { project, flags, start } = await queuedProject(
    {
      'a.api.ts': spec(
        "test('beside', () => sleep(500)); test('killer', () => process.kill(process.pid, 'SIGKILL'));",
        'shardwright/api',
      ),
    },
    { settings: null, api: { testDir: '.' }, queue: { lock: '1s' } },
  );
  const codes = [];
  while (codes.at(-1) !== 1 && codes.length < 6) codes.push((await start(`r${codes.length}`).done).code);
  expect(codes).toEqual([null, null, null, 1]);
  expect((await project.run(`merge-reports ${flags} --reporter html`, 1)).output).toContain(
    '3 runners were lost while they held',
  );
  expect(resultCounts(project)).toEqual(['beside: expected ×1', 'killer: unexpected ×1']);
});

test('Redis restarts with its data: the run goes on', { tags: 'long' }, async () => {
  const { project, redis, held } = await holdRunner({ redis: { persistent: true }, queue: {} });
  await redis.stop();
  project.write({ go: '' });
  await redis.start();
  checked(await held.done, 0);
  await project.run('merge-reports --reporter html');
  expect(resultCounts(project)).toEqual(ONCE_EACH);
});

test.each([
  ['restarts empty', 'no longer holds this run', true],
  ['stays away', 'has been unreachable', false],
])('Redis %s: what finished is sealed, and the run is incomplete', async (_, message, restarts) => {
  const { project, redis, held } = await holdRunner({ queue: { reconnect: restarts ? '30s' : '1s' } });
  await redis.stop();
  if (restarts) await redis.start();
  project.write({ go: '' });
  expect(checked(await held.done, 3).output).toContain(message);
  await project.run('merge-reports --reporter html', 3);
  expect(resultCounts(project)).toEqual(expect.arrayContaining(['first: expected ×1', 'held: expected ×1']));
  await project.expectNothingLeft();
});

test('a runner that is stopped in its setup project leaves the run whole, and both kinds of tests outlive a disk', {
  tags: 'long',
}, async () => {
  const { project, flags, start } = await queuedProject(
    {
      'login.ts': spec(
        "test('signs in', async () => { note('setup ' + process.env.RUNNER); await until(() => process.env.RUNNER !== 'a'); });",
      ),
      'a.spec.ts': spec("test('page', () => {});"),
      'a.api.ts': spec("test('call', () => {});", 'shardwright/api'),
    },
    {
      settings: {
        projects: [
          { name: 'login', testMatch: 'login.ts' },
          { name: 'main', dependencies: ['login'] },
        ],
      },
      api: { testDir: '.' },
    },
  );
  const stopped = start('a');
  await project.noted('setup a');
  stopped.child.kill('SIGTERM');
  checked(await stopped.done, 143);
  checked(await start('b').done, 0);
  await project.run('merge-reports --reporter html');
  expect(resultCounts(project)).toEqual(['call: expected ×1', 'page: expected ×1', 'signs in: expected ×1']);

  rmSync(project.path('blob-reports'), { recursive: true });
  await project.run(`merge-reports ${flags} --reporter html`);
  expect(resultCounts(project)).toEqual(['call: expected ×1', 'page: expected ×1', 'signs in: expected ×1']);
});
