import { expect, test } from 'vitest';
import { countingServer } from '../../support/counting-server.ts';
import { config, Project, script, spec } from '../../support/project.ts';

const ours = (body) => spec(body, 'shardwright/test');

test.each([
  ['local shards', (project) => project.run('test --shards 2')],
  ['plain Playwright', (project) => project.playwright('test')],
])('under %s, shared data is made once and frozen, and the cap on requests holds for the whole run', async (_, run) => {
  const server = await countingServer();
  const project = new Project({
    'playwright.config.ts': config({
      fullyParallel: true,
      workers: 2,
      use: { baseURL: server.url, httpOptions: { maxInFlight: 3 } },
    }),
    'a.spec.ts': ours(`import { mergeTests, test as plain } from '@playwright/test';
      const merged = mergeTests(plain.extend({ mine: 7 }), test);
      for (const n of [1, 2]) merged('case ' + n, async ({ http, shared, batch, partition, mine }) => {
        await http.get('/work/start?gather=2');
        const data = await shared('catalogue', async () => { note('created'); await sleep(200); return { items: [{ by: process.pid }] }; });
        note({ by: data.items[0].by, runId: partition.runId, mine });
        expect(Object.isFrozen(data.items[0])).toBe(true);
        await expect(shared('dated', () => ({ at: new Date() }))).rejects.toThrow('"at" is a Date');
        await batch(12, () => http.get('/work/capped?gather=3&ms=30'), { concurrency: 12 });
        await batch(6, () => http.get('/work/batch' + n + '?ms=30'), { concurrency: 1 });
      });`),
  });
  await run(project);
  const [created, first, second] = project.notes();
  expect([created, first, project.notes().length]).toEqual(['created', second, 3]);
  expect(server).toMatchObject({ most: { capped: 3, batch1: 1, batch2: 1 }, total: { capped: 24 } });
});

test('jobs divide the cap on requests among them', async () => {
  const server = await countingServer();
  const project = new Project({
    'playwright.config.ts': config({
      fullyParallel: true,
      workers: 1,
      use: { baseURL: server.url, httpOptions: { maxInFlight: 5 } },
    }),
    'a.spec.ts': ours(
      "for (const n of [1, 2]) test('case ' + n, ({ http, batch }) => batch(10, () => http.get('/work/capped?gather=5&ms=30'), { concurrency: 10 }));",
    ),
  });
  await Promise.all([1, 2].map((shard) => project.run(`test --shard ${shard}/2`)));
  expect(server.most.capped).toBe(5);
});

test('a creator of shared data that fails or is killed leaves nobody waiting', { tags: 'long' }, async () => {
  const server = await countingServer();
  const project = new Project({
    'playwright.config.ts': config({ fullyParallel: true, workers: 3, use: { baseURL: server.url } }),
    'a.spec.ts': ours(`for (const n of [1, 2, 3]) test('case ' + n, async ({ http, shared }) => {
      await http.get('/work/start?gather=3');
      note(await shared('key', async () => {
        await sleep(100);
        if (firstTime('throws')) throw new Error('no');
        if (firstTime('dies')) process.kill(process.pid, 'SIGKILL');
        return 'made';
      }));
    });`),
  });
  await project.run('test --shards 3', 1);
  expect(project.notes()).toEqual(['throws', 'dies', 'made']);
});

test('cleanups run in reverse after a failure too; requests are steps without credentials; logs are attached only on failure', async () => {
  const server = await countingServer();
  const project = new Project({
    'playwright.config.ts': config({
      workers: 1,
      use: { baseURL: server.url, extraHTTPHeaders: { authorization: 'Bearer hunter2' } },
    }),
    'a.spec.ts': ours(`for (const title of ['passes', 'fails']) test(title, async ({ http, cleanup, log }) => {
      cleanup(() => note(title + ' 1'));
      cleanup(() => { note(title + ' 2'); if (title === 'fails') throw new Error('cleanup broke'); });
      log('board %d', 7);
      await http.get('/work/a', { query: { token: ['hunter', 2].join('') } });
      expect(title).toBe('passes');
    });`),
  });
  await project.run('test', 1);
  expect(project.notes()).toEqual(['passes 2', 'passes 1', 'fails 2', 'fails 1']);
  const report = project.html();
  const [passed, failed] = ['passes', 'fails'].map((title) => report.test(title).results[0]);
  expect(passed.attachments).toEqual([]);
  expect(passed.steps).toContainEqual(
    expect.objectContaining({
      title: 'GET /work/a?token=[redacted]',
      location: expect.objectContaining({ file: 'a.spec.ts', line: 6 }),
    }),
  );
  expect(Object.fromEntries(failed.attachments.map(({ name, body }) => [name, body]))).toMatchObject({
    log: expect.stringContaining('board 7'),
    requests: expect.stringContaining('← 200'),
  });
  expect(failed.errors).toHaveLength(2);
  expect(JSON.stringify(report.data)).not.toContain('hunter2');
});

const APP = {
  'app.mjs': script(`import http from 'node:http'; import { spawn } from 'node:child_process';
    spawn(process.execPath, ['-e', 'process.on("SIGTERM", () => {}); setInterval(() => {}, 1000)'], { stdio: 'ignore' });
    const port = process.env.PORT ?? process.env.SHARDWRIGHT_PORT;
    note({ started: port });
    setTimeout(() => http.createServer((_, response) => response.end(process.env.SHARDWRIGHT_PARTITION ?? process.env.SHARDWRIGHT_SHARD)).listen(port, '127.0.0.1'), 200);`),
};
const started = (project) => project.notes().flatMap((note) => note.started ?? []);

test('each worker gets an app of its own behind baseURL, and its process tree ends, even when the worker is killed', async () => {
  const project = new Project({
    ...APP,
    'playwright.config.ts': config({
      fullyParallel: true,
      workers: 2,
      use: { appOptions: { command: 'node app.mjs' } },
    }),
    'a.spec.ts': ours(`for (const n of [1, 2]) test('case ' + n, async ({ http, request, partition, port, app }) => {
      expect([(await http.get('/')).body, await (await request.get('/')).text()]).toEqual(Array(2).fill(String(partition.index)));
      expect(port).not.toBe(app.port);
      if (n === 2) process.kill(process.pid, 'SIGKILL');
    });`),
  });
  await project.run('test --shards 2', 1);
  expect(project.html().outcomes).toEqual(['case 1: expected', 'case 2: unexpected']);
  expect(new Set(started(project)).size).toBe(2);
  await project.expectNothingLeft();
});

test('an app that ends before it is ready fails the test with its output', async () => {
  const project = new Project({
    'a.spec.ts': ours(
      "test.use({ appOptions: { command: 'echo no database && exit 4' } }); test('needs it', () => {});",
    ),
  });
  expect((await project.run('test', 1)).stdout).toMatch(/ended before it was ready \(4\)\.\s+no database/);
});

test('with webServerPerShard, each local shard has its own server and setup, and the global setup runs once', async () => {
  const project = new Project({
    ...APP,
    'shardwright.config.js': 'module.exports = { shards: 2, webServerPerShard: true };',
    'playwright.config.ts': config(`{
      fullyParallel: true, globalSetup: './global.ts', webServer: { command: 'node app.mjs', port: Number(process.env.SHARDWRIGHT_PORT ?? 3000) },
      projects: [{ name: 'seed', testMatch: 'seed.ts' }, { name: 'main', dependencies: ['seed'] }],
    }`),
    'global.ts': script("export default () => note('global');"),
    'seed.ts': spec("test('seeds', async ({ request }) => note({ seeded: await (await request.get('/')).text() }));"),
    'a.spec.ts': spec(
      "for (const n of [1, 2]) test('case ' + n, async ({ request }) => expect(await (await request.get('/')).text()).toBe(process.env.SHARDWRIGHT_SHARD));",
    ),
  });
  await project.run('test');
  expect(new Set(started(project)).size).toBe(2);
  expect(
    project
      .notes()
      .flatMap((note) => note.seeded ?? [])
      .sort(),
  ).toEqual(['1/2', '2/2']);
  expect(project.notes().filter((note) => note === 'global')).toHaveLength(1);
  await project.expectNothingLeft();
});
