import { expect, test } from 'vitest';
import { checked, script, spec } from '../../support/project.ts';
import { loseMachine, queuedProject, resultCounts } from '../../support/queue.ts';

/** What history is made to say. "other" needs a worker of its own kind, and so is dispatched after all the rest. */
const USUAL_MS = { long: 600_000, other: 400, d: 130, c: 120, b: 110, a: 100 };
const ONCE_EACH = Object.keys(USUAL_MS)
  .map((name) => `${name}: expected ×1`)
  .sort();

/** Runner "slow" takes 600 ms over each test. Runner "quick" has joined, and is held until there is a file named "go". */
async function startBoth(whileSlow = '', options = {}) {
  const body = (name) => `test('${name}', async () => {
    if (!process.env.RUNNER) return;
    note({ runner: process.env.RUNNER, name: '${name}', pass: process.ppid });
    note('${name}');
    if (process.env.RUNNER === 'slow') { await sleep(600); ${whileSlow} }
  });`;
  const { project, redis, start } = await queuedProject(
    {
      ...Object.fromEntries(Object.keys(USUAL_MS).map((name) => [`${name}.spec.ts`, spec(body(name))])),
      'other.spec.ts': spec(`test.use({ headless: false }); ${body('other')}`),
      'global.ts': script(`export default async () => {
      note('joined ' + process.env.RUNNER);
      await until(() => ({ slow: noted('joined quick'), quick: fs.existsSync('go') })[process.env.RUNNER] ?? true);
    };`),
    },
    { settings: { globalSetup: './global.ts' }, ...options },
  );
  await project.run('test --history history.json --reporter null --blob-dir earlier');
  const history = JSON.parse(project.read('history.json'));
  for (const { title, runs } of history.tests) runs[0][1] = USUAL_MS[title];
  project.write({ 'history.json': JSON.stringify(history) });
  const [slow, quick] = ['slow', 'quick'].map((name) => start(name, '--history history.json'));
  const ranOn = (runner) => project.notes().filter((note) => note.runner === runner);
  return { project, redis, slow, quick, ranOn };
}

test('runners start with a short file, and a slow one leaves the long file to a quick one', async () => {
  const { project, slow, quick, ranOn } = await startBoth("if (noted('d')) await until(() => noted('long'));");
  await project.noted('d');
  project.write({ go: '' });
  expect(checked(await slow.done, 0).output).toContain('leaves the longest work to others');
  checked(await quick.done, 0);

  const [onSlow, onQuick] = ['slow', 'quick'].map((runner) => ranOn(runner).map(({ name }) => name));
  expect([onSlow[0], onQuick[0]].sort()).toEqual(['a', 'b']);
  expect([onSlow[1], onQuick[1]]).toEqual(['d', 'long']);
  expect([...onSlow, ...onQuick].sort()).toEqual(Object.keys(USUAL_MS).sort());
  expect(new Set([...ranOn('slow'), ...ranOn('quick')].map(({ pass }) => pass)).size, 'one process each').toBe(2);
  await project.run('merge-reports --reporter null');
});

test('a slow runner comes back for the long file when the quick one is lost', { tags: 'long' }, async () => {
  const { project, slow, ranOn } = await startBoth();
  await project.noted('other');
  loseMachine(project, 'quick');
  checked(await slow.done, 0);
  expect(
    ranOn('slow')
      .map(({ name }) => name)
      .slice(4),
  ).toEqual(['other', 'long']);
  await project.run('merge-reports blob-reports/slow --reporter null');
});

test('a slow runner that is stopped hands back what it took out of turn', { tags: 'long' }, async () => {
  const { project, slow, quick, ranOn } = await startBoth("if (noted('d')) await until(() => false);", {
    queue: { lock: '1h' },
  });
  await project.noted('d');
  slow.child.kill('SIGTERM');
  checked(await slow.done, 143);
  project.write({ go: '' });
  checked(await quick.done, 0);
  expect(ranOn('quick').map(({ name }) => name)).toEqual(expect.arrayContaining(['long', 'd']));
  await project.run('merge-reports --reporter html');
  expect(resultCounts(project)).toEqual(ONCE_EACH);
  await project.expectNothingLeft();
});

test('Redis restarts while a slow runner passes over the long file', { tags: 'long' }, async () => {
  const { project, redis, slow, quick } = await startBoth('', { redis: { persistent: true }, queue: {} });
  await project.noted('d');
  await redis.stop();
  await redis.start();
  project.write({ go: '' });
  checked(await slow.done, 0);
  checked(await quick.done, 0);
  await project.run('merge-reports --reporter html');
  expect(resultCounts(project)).toEqual(ONCE_EACH);
});
