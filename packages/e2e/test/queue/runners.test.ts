import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { countingServer } from '../../support/counting-server.ts';
import { checked, config, freePort, Project, script, spec, tests } from '../../support/project.ts';
import { queuedProject, resultCounts } from '../../support/queue.ts';
import { startRedis } from '../../support/redis.ts';

test('on one machine, a shard that is held up leaves the rest to the other, with no further process and no BullMQ', async () => {
  const project = new Project({
    'playwright.config.ts': config({ workers: 2, timeout: 0, fullyParallel: true }),
    'a.spec.ts': spec(`
      test('slow', async () => { note({ slow: process.pid }); await until(() => noted('last')); });
      ${tests('quick', 8, 'note({ quick: process.pid });')}
      test.describe(() => { test.beforeAll(() => note('hook')); ${tests('hooked', 4)} });`),
    'b.spec.ts': spec("test('last', () => note('last'));"),
    'loaded.cjs':
      "process.on('exit', () => Object.keys(require.cache).some((path) => /bullmq|ioredis/.test(path)) && console.log('loaded BullMQ'));",
  });
  const { output } = await project.run('test --shards 2', 0, {
    env: { NODE_OPTIONS: `--require "${project.path('loaded.cjs')}"` },
  });
  expect(project.html().tests).toHaveLength(14);
  const pids = (key) => [...new Set(project.notes().flatMap((note) => note[key] ?? []))];
  expect(pids('quick')).toHaveLength(1);
  expect(pids('quick')).not.toEqual(pids('slow'));
  expect(project.notes().filter((note) => note === 'hook')).toHaveLength(2);
  expect(output).not.toContain('loaded BullMQ');
});

test('shards of a queue start on different projects', async () => {
  const project = new Project({
    'playwright.config.ts': config({ workers: 2, fullyParallel: true, projects: [{ name: 'one' }, { name: 'two' }] }),
    'a.spec.ts': spec(tests('a', 2, "note(info.project.name); await until(() => noted('one') && noted('two'));")),
  });
  await project.run('test --shards 2');
  expect(project.notes().slice(0, 2).sort()).toEqual(['one', 'two']);
});

test('runners share the work, with one setup each, and locks, partitions and shared() hold across them', async () => {
  const server = await countingServer();
  const { project, start } = await queuedProject(
    {
      'global.ts': script("export default () => note('global setup');"),
      'login.ts': spec("test('signs in', () => note('setup project'));"),
      'a.spec.ts': spec(
        `${tests('meets', 2, `await fetch('${server.url}/work/meet?gather=2');`)}
        for (const i of [1, 2]) test('locked ' + i, { lock: 'db' }, () => fetch('${server.url}/work/lock?ms=150'));
        for (const i of [1, 2, 3]) test('data ' + i, async ({ partition, shared }) => {
          note({ runner: process.env.RUNNER, partition: partition.index, value: await shared('key', () => (note('created'), process.pid)) });
          await fetch('${server.url}/work/data?gather=2');
        });`,
        'shardwright/test',
      ),
    },
    {
      settings: {
        globalSetup: './global.ts',
        projects: [
          { name: 'login', testMatch: 'login.ts' },
          ...['one', 'two'].map((name) => ({ name, dependencies: ['login'] })),
        ],
      },
    },
  );
  for (const result of await Promise.all([start('a').done, start('b').done])) checked(result, 0);
  await project.run('merge-reports --reporter html');
  expect(project.html().outcomes.filter((line) => line.endsWith(': expected'))).toHaveLength(15);
  expect(server).toMatchObject({ most: { meet: 2, lock: 1 }, total: { meet: 4, lock: 4, data: 6 } });
  const notes = project.notes();
  expect(
    ['global setup', 'setup project', 'created'].map((name) => notes.filter((note) => note === name).length),
  ).toEqual([2, 2, 1]);
  const data = notes.filter((note) => note.runner);
  expect(new Set(data.map(({ value }) => value)).size).toBe(1);
  expect(
    [...new Set(data.map(({ runner, partition }) => `${runner} ${partition}`))].map((line) => line.slice(2)).sort(),
  ).toEqual(['0', '1']);
  await project.expectNothingLeft();
});

test('a runner takes only its project, another suite is refused, and a further attempt runs only what failed', {
  tags: 'long',
}, async () => {
  const { project, flags, start } = await queuedProject(
    {
      'a.spec.ts': spec(
        "test('good', ({}, info) => note('good ' + info.project.name)); test('bad', ({}, info) => { note('bad ' + info.project.name); expect(info.project.name === 'one' || fs.existsSync('fixed')).toBe(true); });",
      ),
    },
    { settings: { projects: [{ name: 'one' }, { name: 'two' }] } },
  );
  checked(await start('a', '--project one').done, 0);
  expect(project.notes()).toEqual(['good one', 'bad one']);
  expect(checked(await start('b', '--grep good').done, 2).output).toContain('another suite than the rest of run "run"');
  checked(await start('c').done, 1);
  expect(checked(await start('d').done, 1).output).toContain('raise --attempt');

  project.write({ fixed: '' }).clearNotes();
  checked(await start('e', '--attempt 2').done, 0);
  expect(project.notes()).toEqual(['bad two']);
  rmSync(project.path('blob-reports'), { recursive: true });
  await project.run(`merge-reports ${flags} --reporter html`);
  expect(resultCounts(project)).toEqual([
    'bad: expected ×1',
    'bad: flaky ×2',
    'good: expected ×1',
    'good: expected ×1',
  ]);
});

test('maxFailures and API concurrency count across runners', async () => {
  const server = await countingServer();
  const { project, start } = await queuedProject(
    {
      'api/a.api.ts': spec(
        tests('call', 40, `await fetch('${server.url}/work/api?ms=60&gather=3'); expect(i).toBeLessThan(30);`),
        'shardwright/api',
      ),
    },
    { settings: null, api: { testDir: 'api', concurrency: 3 } },
  );
  await Promise.all(['a', 'b'].map((name) => start(name, '--max-failures 2').done));
  const { output } = await project.run('merge-reports --reporter html', 1);
  expect(output).toContain('the run stopped after 2 failures');
  expect(project.html().tests).toHaveLength(40);
  expect(server.most.api).toBe(3);
  expect(server.total.api).toBeLessThan(38);
});

test('TLS and a password work, and the password shows nowhere', async () => {
  const password = 'p@ss-w0rd';
  const project = new Project({
    'shardwright.config.mjs': "export default { api: { testDir: '.' } };",
    'a.api.ts': spec("test('prints', () => console.log(process.env, process.argv));", 'shardwright/api'),
  });
  const [key, cert] = [project.path('key.pem'), project.path('cert.pem')];
  execFileSync(
    'openssl',
    [
      'req',
      '-x509',
      '-newkey',
      'rsa:2048',
      '-nodes',
      '-keyout',
      key,
      '-out',
      cert,
      '-subj',
      '/CN=test',
      '-addext',
      'subjectAltName=IP:127.0.0.1',
    ],
    { stdio: 'ignore' },
  );
  const { port } = await startRedis({
    password,
    args: (own) => [
      '--port',
      0,
      '--tls-port',
      own,
      '--tls-key-file',
      key,
      '--tls-cert-file',
      cert,
      '--tls-auth-clients',
      'no',
    ],
  });
  const run = (flags, code, env) => project.run(`test ${flags}`, code, { env: { NODE_EXTRA_CA_CERTS: cert, ...env } });
  const outputs = [
    await run(`--queue rediss://:${encodeURIComponent(password)}@127.0.0.1:${port} --run-id a`, 0),
    await run('--run-id b', 0, {
      SHARDWRIGHT_QUEUE: `rediss://127.0.0.1:${port}`,
      SHARDWRIGHT_QUEUE_PASSWORD: password,
    }),
    await run(`--queue rediss://:wrong-w0rd@127.0.0.1:${port} --run-id c`, 2),
    await project.run('merge-reports --reporter junit'),
  ].map(({ output }) => output);
  expect(project.blobs(), 'a new run replaces the one before').toHaveLength(1);
  expect(outputs[2]).toContain('SHARDWRIGHT_QUEUE_PASSWORD');
  expect(outputs[3]).toContain('SHARDWRIGHT_RUN_ID');
  expect(outputs.join()).not.toContain('w0rd');
});

test('mistakes and a Redis that is down at the start get a clear error', async () => {
  const project = new Project({ 'a.spec.ts': spec(tests('a', 1)) });
  const url = `redis://127.0.0.1:${await freePort()}`;
  for (const [args, message] of [
    [`test --queue ${url} --run-id a`, 'Check that it is running'],
    [`test --queue ${url}`, '--queue needs --run-id'],
    [`test --queue ${url} --run-id a --shard 1/2`, '--shard has no meaning'],
    ['test --queue localhost --run-id a', 'must be a URL like redis://'],
    [`merge-reports --reporter html --queue ${(await startRedis()).url} --run-id a`, 'holds no run "a"'],
  ])
    expect((await project.run(args, 2)).output).toContain(message);
});

test('an error outside any test outlives its runner, and only a run of all its tests clears it', {
  tags: 'long',
}, async () => {
  const { project, flags, start } = await queuedProject({
    'a.spec.ts': spec(`
      const leaky = test.extend({ leak: [async ({}, use) => { await use(1); if (!fs.existsSync('fixed')) throw new Error('leaked'); }, { scope: 'worker', auto: true }] });
      for (const i of [1, 2]) leaky('a ' + i, () => note(i));`),
  });
  checked(await start('a').done, 1);
  rmSync(project.path('blob-reports/a'), { recursive: true });
  expect((await project.run(`merge-reports ${flags} --reporter html`, 1)).output).toContain('leaked');

  project.write({ fixed: '' }).clearNotes();
  checked(await start('b', '--attempt 2').done, 0);
  expect(project.notes()).toEqual([1, 2]);
  await project.run(`merge-reports ${flags} --reporter html`);
});
