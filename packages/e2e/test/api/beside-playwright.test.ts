import { expect, test } from 'vitest';
import { apiProject } from '../../support/api.ts';
import { config, freePort, script, spec } from '../../support/project.ts';

test('both kinds share the server, the global setup, the plan, the filters and one report', {
  tags: 'long',
}, async () => {
  const port = await freePort();
  const project = apiProject(
    "for (const name of ['x', 'y']) test(name, async ({ http }) => { expect((await http.get('/')).status).toBe(200); expect(process.env.TOKEN).toBe('t'); });",
    ['v1', 'v2'].map((name) => ({ name, testDir: 'api' })),
    {
      'playwright.config.ts': config({
        workers: 1,
        globalSetup: './global.ts',
        webServer: { command: 'node server.mjs', port },
        projects: [{ name: 'ui' }],
      }),
      'server.mjs': script(
        `import http from 'node:http'; note('server'); http.createServer((_, response) => response.end()).listen(${port}, 'localhost');`,
      ),
      'global.ts': script(
        "export default ({ shard }) => { note(shard ? ['setup', shard.current, process.env.SHARDWRIGHT_SHARD].join(' ') : 'setup'); process.env.TOKEN = 't'; };",
      ),
      'a.spec.ts': spec("test('x', ({ request }) => request.get('/'));"),
    },
  );
  const ran = () => project.html().outcomes.map((line) => line.replace(': expected', ''));
  const all = ['ui › x', 'v1 › x', 'v1 › y', 'v2 › x', 'v2 › y'];
  await project.run('test --shards 2');
  expect([ran(), project.notes()]).toEqual([all, ['server', 'setup']]);
  await project.run('test --project v2 --grep x$');
  expect(ran()).toEqual(['v2 › x']);

  const { shards } = JSON.parse((await project.run('plan --shards 2 --format json')).stdout);
  expect(shards.map((shard) => shard.tests.length)).toEqual([3, 2]);
  for (const shard of ['1/2', '2/2']) await project.run(`test --shard ${shard}`);
  await project.run('merge-reports --reporter html');
  expect(ran()).toEqual(all);
  expect(project.notes()).toEqual(expect.arrayContaining(['setup 1 1/2', 'setup 2 2/2']));

  project.write({ 'api/b.api.ts': "import { test } from 'shardwright/api'; test.only('z', () => {});" });
  expect((await project.run('test --list')).stdout).toContain('Total: 2 tests');
  await project.expectNothingLeft();
});

test('--browser still works for a Playwright config without projects', async () => {
  const project = apiProject(
    "test('call', () => {});",
    {},
    { 'playwright.config.ts': config({}), 'a.spec.ts': spec("test('x', () => {});") },
  );
  await project.run('test --browser firefox');
  expect(project.html().outcomes).toEqual(['api › call: expected', 'firefox › x: expected']);
});
