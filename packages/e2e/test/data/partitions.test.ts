import { expect, test } from 'vitest';
import { countingServer } from '../../support/counting-server.ts';
import { config, Project, spec } from '../../support/project.ts';

/** Each test holds its account until `gather` tests are running, and makes a board whose name must be new. */
const suite = (server, gather, account, board) => ({
  'playwright.config.ts': config({ fullyParallel: true, workers: 1, use: { baseURL: server.url } }),
  'a.spec.ts': spec(
    `const accounts = ['ann', 'bo', 'cy', 'di'];
    for (const n of [1, 2]) test('case ' + n, async ({ http, partition, ids, cleanup }, info) => {
      const locked = await http.post('/lock/' + ${account});
      cleanup(() => http.post('/unlock/' + ${account}));
      await http.get('/work/tests?gather=${gather}');
      const made = await http.post('/unique/' + ${board});
      expect([locked.status, made.status]).toEqual([200, 200]);
    });`,
    'shardwright/test',
  ),
});

test('a suite that picks accounts by worker index collides under plain sharding', async () => {
  const server = await countingServer();
  const project = new Project(suite(server, 2, 'accounts[info.parallelIndex]', "'Chores'"));
  const runs = await Promise.all(
    [1, 2].map((shard) => project.playwright(`test --shard ${shard}/2 --output out${shard}`, null)),
  );
  expect(runs.map(({ code }) => code)).toContain(1);
  expect(server.conflicts).toEqual(['ann', 'Chores']);
});

test('with partitions and ids it passes, while two whole runs go at once against one server', {
  tags: 'long',
}, async () => {
  const server = await countingServer();
  const project = new Project(suite(server, 4, 'partition.pick(accounts)', 'ids.next()'));
  const teammate = { env: { SHARDWRIGHT_PARTITION_OFFSET: '2', PLAYWRIGHT_HTML_OUTPUT_DIR: 'other-report' } };
  await Promise.all([
    project.run('test --shards 2'),
    project.run('test --shards 2 --output other-results', 0, teammate),
  ]);
  expect([server.conflicts, server.most.tests]).toEqual([[], 4]);
  expect([project.html().tests.length, project.html('other-report').tests.length, project.blobs().length]).toEqual([
    2, 2, 4,
  ]);
});

const reporting = (server, gather, settings) =>
  new Project({
    'playwright.config.ts': config({ fullyParallel: true, use: { baseURL: server.url }, ...settings }),
    'a.spec.ts': spec(
      `for (const n of [1, 2, 3, 4]) test('case ' + n, async ({ http, partition }) => {
        const { SHARDWRIGHT_PARTITION, SHARDWRIGHT_RUN_ID, SHARDWRIGHT_SHARD, SHARDWRIGHT_PROJECT } = process.env;
        const { index, runId, shard, project } = partition;
        expect([SHARDWRIGHT_PARTITION, SHARDWRIGHT_RUN_ID, SHARDWRIGHT_SHARD, SHARDWRIGHT_PROJECT]).toEqual([String(index), runId, shard.current + '/' + shard.total, project]);
        note({ index, runId, pid: process.pid });
        await http.get('/work/tests?gather=${gather}&ms=50');
      });`,
      'shardwright/test',
    ),
  });
const indexes = (project) => [...new Map(project.notes().map(({ pid, index }) => [pid, index])).values()].sort();

test('partitions are distinct and dense across a per-browser matrix of shards', async () => {
  const project = reporting(await countingServer(), 4, {
    workers: 1,
    projects: [{ name: 'chromium' }, { name: 'firefox' }],
  });
  const jobs = ['chromium', 'firefox'].flatMap((browser) =>
    [1, 2].map((shard) => `test --project ${browser} --shard ${shard}/2 --run-id 9`),
  );
  await Promise.all(jobs.map((job) => project.run(job)));
  expect(indexes(project)).toEqual([0, 1, 2, 3]);
  expect(new Set(project.notes().map(({ runId }) => runId))).toEqual(new Set(['9']));
  expect((await project.run('merge-reports --reporter null')).stdout).not.toContain('overlap');
});

test('jobs with unequal workers are kept apart', async () => {
  const project = reporting(await countingServer(), 3);
  await Promise.all([project.run('test --shard 1/2 --workers 2'), project.run('test --shard 2/2 --workers 1')]);
  expect(indexes(project)).toEqual([0, 1, 2]);
});

test('where jobs cannot be kept apart, the merge says so', { tags: 'long' }, async () => {
  const project = reporting(await countingServer(), 3, {
    workers: 1,
    projects: [{ name: 'chromium' }, { name: 'firefox' }],
  });
  await Promise.all(
    ['chromium --shard 1/2', 'chromium --shard 2/2', 'firefox --shard 1/1'].map((job) =>
      project.run(`test --project ${job}`),
    ),
  );
  expect((await project.run('merge-reports --reporter null')).stdout).toMatch(
    /Partitions overlap: partition 1 in .*--plan/,
  );
});

test('a restarted worker keeps its partition, which code that imports nothing can read; too few items fail with the number needed', {
  tags: 'long',
}, async () => {
  const project = new Project({
    'playwright.config.ts': config({ fullyParallel: true, retries: 1, workers: 1 }),
    'a.spec.ts': spec(
      "for (const n of [1, 2]) test('plain ' + n, ({}, info) => { note(process.env.SHARDWRIGHT_PARTITION); expect(info.retry).toBe(1); });",
    ),
    'b.spec.ts': spec(
      "for (const n of [1, 2, 3]) test('picks ' + n, ({ partition }) => partition.pick(['only']));",
      'shardwright/test',
    ),
  });
  await project.run('test a.spec --shard 2/2');
  expect(project.notes()).toEqual(['1', '1']);
  expect((await project.run('test b.spec --shard 2/3 --retries 0', 1)).stdout).toContain(
    'was given 1 item, and this worker has partition 1. The run needs 3',
  );
});
