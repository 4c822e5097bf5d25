import { beforeAll, describe, expect, test } from 'vitest';
import { appSpec, exampleApp } from '../../support/example-app.ts';
import { ANY_CODE, FAILED } from '../../support/exit-codes.ts';
import { checked, config, Project, spec, tests } from '../../support/project.ts';
import { onNewestAndOldest } from '../../support/versions.ts';

const findingOf = async (project, args, code = 1, options = undefined) =>
  JSON.parse((await project.run(`replay --format json ${args}`, code, options)).stdout);

test("a test of another worker that pollutes the example's server is found, and the printed command shows it", {
  tags: 'long',
  timeout: 400_000,
}, async () => {
  const project = new Project({
    ...(await exampleApp()),
    'a.spec.ts': appSpec(`${tests('idle', 2)} test('leaves a board', ({ request }) => addBoard(request, 'Chores'));`),
    // Another worker option gives this file a worker of its own.
    'b.spec.ts': appSpec(`test.use({ trace: 'on-first-retry' });
      test('makes a board', async ({ request }) => expect(await addBoard(request, 'Chores')).toBe(201));`),
  });
  await project.run('test', 1);
  const stored = () => ['.shardwright/history.json', 'test-results/.last-run.json'].map((name) => project.read(name));
  const before = [stored(), project.tree()];

  const { stdout, stderr } = await project.run(['replay', '--test', 'b.spec.ts > makes a board', '--bisect'], 1);
  expect(stderr).toMatch(/Trial 1: alone: passes.*\n.*Trial 2: after 3 tests of its job: fails as recorded/);
  expect(stdout).toMatch(/It fails after this test, and not alone:\n.*a\.spec\.ts:\S+ › leaves a board\n/);
  const command = /npx shardwright (.*)/.exec(stdout)[1];
  const shown = checked(await project.spawn('sh', ['-c', `node '${project.cli}' ${command}`]).done, 1);
  expect(shown.stderr).toContain('after 1 test: fails as recorded');
  expect([stored(), project.tree()]).toEqual(before);
  await project.expectNothingLeft();
});

test('a pair that only fails it together is found, in a recorded order that is not that of the files', {
  tags: 'long',
  timeout: 400_000,
}, async () => {
  const project = new Project({
    'playwright.config.ts': config({ workers: 1 }),
    'a.spec.ts': spec("test('victim', () => expect(globalThis.marks?.length === 2).toBe(false));"),
    ...Object.fromEntries(
      [...'bcde'].map((name) => [
        `${name}.spec.ts`,
        spec(`test('${name}', () => { ${'bd'.includes(name) ? '(globalThis.marks ??= []).push(1);' : ''} });`),
      ]),
    ),
  });
  // The order of a shuffled run is fixed by its seed, and some seed puts the pair first.
  let seed = 0;
  while ((await project.run(`test --shuffle=${++seed} --reporter null`, null)).code === 0)
    expect(seed).toBeLessThan(30);
  const { finding, culprits } = await findingOf(project, '--bisect');
  expect([finding, culprits.map(({ title }) => title).sort()]).toEqual(['order', ['b', 'd']]);
});

test('a test that fails alone takes one trial, in the partition that it had', async () => {
  const project = new Project({
    'playwright.config.ts': config({ workers: 1 }),
    'a.spec.ts': spec("test('a', () => expect(process.env.SHARDWRIGHT_PARTITION).toBe('0'));"),
  });
  await project.run('test --shard 1/1', 1, { env: { SHARDWRIGHT_PARTITION_OFFSET: '7' } });
  expect(await findingOf(project, '')).toEqual({ finding: 'fails-alone', culprits: [], trials: 1 });
});

test('where nothing reproduces, the tests that ran at the same time are named, and a signal ends a replay cleanly', async () => {
  // A recorded duration leaves out the start of a worker's first test, so the overlap must be longer than that.
  const project = new Project({
    'playwright.config.ts': config({ workers: 2 }),
    'a.spec.ts': spec(`test('victim', async () => {
      if (process.env.HANG) { note('hanging'); await sleep(25_000); }
      if (process.env.RACE) { await until(() => noted('beside')); await sleep(1500); note('done'); throw new Error('Taken'); } });`),
    'b.spec.ts': spec("test('neighbour', () => { note('beside'); return until(() => noted('done')); });"),
  });
  await project.run('test --reporter null', 1, { env: { RACE: '1' } });
  expect((await project.run('replay')).stdout).toMatch(
    /not reproduced\. These ran at the same time.*\n.*b\.spec\.ts:\S+ › neighbour/,
  );

  const { child, done } = project.start('replay --bisect', { env: { HANG: '1' } });
  await project.noted('hanging');
  child.kill('SIGINT');
  checked(await done, 130);
  await project.expectNothingLeft();
});

onNewestAndOldest((newProject, { isOldest }) =>
  describe('a bisect of a test that an earlier one of its worker breaks', () => {
    let result: { stdout: string; stderr: string };
    beforeAll(async () => {
      const project = newProject({
        'playwright.config.ts': config({ workers: 1 }),
        'a.spec.ts': spec(`
          test('idles', () => {});
          test('marks', () => {
            globalThis.mark = 1;
          });
          test('victim', () => {
            expect(globalThis.mark).toBeUndefined();
          });`),
      });
      await project.run('test --reporter null', FAILED);
      result = await project.run('replay --bisect --format json', FAILED);
    });

    test('finds that test', () =>
      expect(JSON.parse(result.stdout)).toMatchObject({
        finding: 'order',
        culprits: [{ file: 'a.spec.ts', title: 'marks' }],
      }));

    test("prints no warning of Node's in its many trials", () => expect(result.stderr).not.toContain('Warning'));

    test('says so if Playwright cannot be given an order', () =>
      expect(result.stderr.includes('Playwright 1.49.1 cannot be given an order')).toBe(isOldest));
  }),
);

test('a replay takes the flags of the failure, and not those of a later pass', { tags: 'long' }, async () => {
  const project = new Project({
    'a.spec.ts': spec(`
      test('a', ({}, info) => {
        expect(info.timeout).toBe(90000);
      });`),
  });
  await project.run('test --shard 1/1 --run-id x --timeout=20000', FAILED);
  await project.run('test --shard 1/1 --run-id x --attempt 2 --timeout=90000');
  expect((await project.run('replay', ANY_CODE)).stdout).toContain('--timeout=20000');
});

test('a replay writes no missing baseline', async () => {
  const project = new Project({
    'playwright.config.ts': config({}),
    'a.spec.ts': spec("test('a', () => expect('new').toMatchSnapshot());"),
  });
  await project.run('test --shard 1/1', 1);
  project.remove('a.spec.ts-snapshots');
  expect(await findingOf(project, '')).toMatchObject({ finding: 'fails-alone', trials: 1 });
  expect(project.tree('a.spec.ts-snapshots')).toEqual([]);
});
