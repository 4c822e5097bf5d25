import { expect, test } from 'vitest';
import { config, freePort, Project, script, spec, tests } from '../../support/project.ts';

test('the web server, global setup, and setup and teardown projects run once, and what they set reaches every shard', async () => {
  const [port, innerPort] = [await freePort(), await freePort()];
  const project = new Project({
    'playwright.config.ts': config({
      fullyParallel: true,
      globalSetup: './global-setup.ts',
      globalTeardown: './global-teardown.ts',
      webServer: { command: 'node server.mjs', port },
      projects: [
        { name: 'login', testMatch: 'login.setup.ts', teardown: 'logout' },
        { name: 'admin login', testMatch: 'admin.setup.ts' },
        { name: 'logout', testMatch: 'logout.setup.ts' },
        { name: 'user', dependencies: ['login'], use: { storageState: 'state.json' } },
        { name: 'admin', dependencies: ['admin login'] },
      ],
    }),
    'server.mjs': script(`import http from 'node:http';
      note('server');
      http.createServer((request, response) => response.end(request.headers.cookie ?? 'nobody')).listen(${port}, '127.0.0.1');`),
    'global-setup.ts': script(`import http from 'node:http';
      export default (config) => {
        note('global setup');
        process.env.FROM_GLOBAL = 'global';
        config.metadata.seed = 7;
        const server = http.createServer((_, response) => response.end('in process')).listen(${innerPort}, '127.0.0.1');
        return () => { note('returned teardown'); server.close(); };
      };`),
    'global-teardown.ts': script("export default () => note('global teardown');"),
    'login.setup.ts': spec(`test('logs in', () => {
      note('login');
      process.env.ROLE = 'user';
      const cookie = { name: 'who', value: 'user', domain: 'localhost', path: '/', expires: -1, httpOnly: false, secure: false, sameSite: 'Lax' };
      fs.writeFileSync('state.json', JSON.stringify({ cookies: [cookie], origins: [] }));
    });`),
    'admin.setup.ts': spec("test('logs in', () => { note('admin login'); process.env.ROLE = 'admin'; });"),
    'logout.setup.ts': spec(
      "test('logs out', async ({ request }) => { await request.get('/'); note('logout ' + process.env.ROLE); });",
    ),
    'a.spec.ts': spec(`for (const i of [1, 2, 3]) test('sees it all ' + i, async ({ request }, info) => {
      expect([process.env.FROM_GLOBAL, process.env.ROLE, info.config.metadata.seed]).toEqual(['global', info.project.name, 7]);
      expect(await (await request.get('/')).text()).toBe(info.project.name === 'user' ? 'who=user' : 'nobody');
      expect(await (await request.get('http://127.0.0.1:${innerPort}')).text()).toBe('in process');
      expect(info.config.configFile).toMatch(/playwright.config.ts$/);
      note({ runner: process.ppid });
      await until(() => new Set(fs.readFileSync(process.env.NOTES, 'utf8').match(/runner.*/g)).size === 3);
    });`),
  });
  await project.run('test --shards 3');

  const order = project.notes().map((note) => (note.runner ? 'test' : note));
  expect(order.slice(0, 2)).toEqual(['server', 'global setup']);
  expect(order.slice(2, 4).sort()).toEqual(['admin login', 'login']);
  expect(order.slice(4)).toEqual([...Array(6).fill('test'), 'logout user', 'returned teardown', 'global teardown']);
  expect(project.html().report.stats).toMatchObject({ total: 9, expected: 9 });
  expect(project.blobs()).toHaveLength(3);
  await project.expectNothingLeft();
});

test('a failed setup project skips its dependents with the reason, and the rest still runs', {
  tags: 'long',
}, async () => {
  const project = new Project({
    'playwright.config.ts': config({
      projects: [
        { name: 'login', testMatch: 'login.setup.ts', teardown: 'logout' },
        { name: 'logout', testMatch: 'logout.setup.ts' },
        { name: 'private', dependencies: ['login'] },
        { name: 'public' },
      ],
    }),
    'login.setup.ts': spec("test('logs in', () => expect(1).toBe(2));"),
    'logout.setup.ts': spec("test('logs out', () => {});"),
    'a.spec.ts': spec("test('works', () => {});"),
  });
  await project.run('test --shards project', 1);
  expect(project.html().outcomes).toEqual([
    'login › logs in: unexpected',
    'logout › logs out: expected',
    'private › works: skipped',
    'public › works: expected',
  ]);
  expect(project.read('test-results/junit.xml')).toContain(
    '<skipped message="Did not run: setup project &quot;login&quot; failed.">',
  );
  expect(project.list('blob-reports')).toEqual([expect.stringMatching(/^private-/), expect.stringMatching(/^public-/)]);
});

test('a global setup that throws fails the run with its error, and no test starts', async () => {
  const project = new Project({
    'playwright.config.ts': config({ globalSetup: './setup.ts' }),
    'setup.ts': "export default () => { throw new Error('no database'); };",
    'a.spec.ts': spec("test('works', () => note('ran'));"),
  });
  const { stdout } = await project.run('test --shards 2', 1);
  expect(stdout).toContain('no database');
  expect(project.html().report.errors).toEqual([expect.stringContaining('no database')]);
  expect(project.notes()).toEqual([]);
  await project.expectNothingLeft();
});

test('local shards divide the workers, and to tests they look like the workers of one run', {
  tags: 'long',
}, async () => {
  const body = `note({ index: info.parallelIndex, worker: info.workerIndex, pid: process.pid, of: info.config.workers });
    await until(() => new Set(fs.readFileSync(process.env.NOTES, 'utf8').match(/"pid":\\d+/g)).size === 3);`;
  const project = new Project({
    'playwright.config.ts': config({ fullyParallel: true, workers: 3 }),
    'a.spec.ts': spec(tests('waits', 6, body)),
  });
  await project.run('test --shards 2');
  const workers = [...new Map(project.notes().map((note) => [note.pid, note])).values()];
  expect(workers.map(({ index }) => index).sort()).toEqual([0, 1, 2]);
  expect(new Set(workers.map(({ worker }) => worker)).size).toBe(3);
  expect(workers.map(({ of }) => of)).toEqual([3, 3, 3]);
});

test('a project with no dependencies starts beside the setup, whose variables still reach the projects that wait', async () => {
  const project = new Project({
    'playwright.config.ts': config({
      workers: 2,
      fullyParallel: true,
      projects: [
        { name: 'login', testMatch: 'login.ts' },
        { name: 'user', testMatch: 'user.ts', dependencies: ['login'] },
        { name: 'guest', testMatch: 'guest.ts' },
      ],
    }),
    'login.ts': spec(`test('logs in', async () => {
      note('login ' + process.env.SHARDWRIGHT_PARTITION);
      await until(() => noted('guest 1'));
      process.env.ROLE = 'user';
    });`),
    'guest.ts': spec("test('looks', () => { note('guest ' + process.env.SHARDWRIGHT_PARTITION); });"),
    'user.ts': spec(`for (const i of [0, 1]) test('works ' + i, async () => {
      note(process.env.ROLE + ' ' + process.env.SHARDWRIGHT_PARTITION);
      await until(() => noted('user 0') && noted('user 1'));
    });`),
  });
  await project.run('test --shards 2');
  expect(project.notes().sort()).toEqual(['guest 1', 'login 0', 'user 0', 'user 1']);
});
