// Every command that a red run prints can be pasted into a shell, in any order, and does what it says.

import { expect, test } from 'vitest';
import { failuresIn, paste } from '../../support/paste.ts';
import { config, freePort, Project, spec } from '../../support/project.ts';

test('after the first command has run, the others still find their failures', { tags: 'long' }, async () => {
  const project = new Project({
    'playwright.config.ts': config({ workers: 1, snapshotPathTemplate: 'snapshots/{arg}{ext}' }),
    'snapshots/text.txt': 'old',
    'a.spec.ts': spec(`test('once', () => { note('once'); expect(process.env.MENDED).toBe('1'); });
      test('compares', () => { note('compares'); expect('new').toMatchSnapshot('text.txt'); });`),
    'data.spec.ts': spec("test('counts', () => { note('counts'); expect(Number(process.env.COUNT ?? 1)).toBe(0); });"),
  });
  const { stdout } = await project.run('test --config . --add-reporter triage', 1);
  const commandFor = (pattern) => stdout.match(new RegExp(`npx shardwright ${pattern}`))[0];
  expect(stdout).not.toContain('--config');
  await paste(project, commandFor("test --test='a.spec.ts › once'"), 0, { MENDED: '1' });
  expect(project.notes()).toEqual(['once']);

  await paste(project, commandFor('accept-snapshots'), 0);
  expect(project.read('snapshots/text.txt')).toBe('new');
  expect((await project.run('replay --test data.spec.ts:2', 1)).stdout).toContain('alone');
  await project.run(['quarantine', 'add', '--test=data.spec.ts › counts']);
  await paste(project, commandFor('test --last-failed.*'), 0);
  expect(project.notes()).toEqual(['compares', 'counts']);

  // The entry was made for "Received: 1".
  const other = await project.run('test', 1, { env: { MENDED: '1', COUNT: '1500' } });
  expect([other.stdout, project.has('blob-reports/.earlier')]).toEqual([
    expect.stringContaining('made for another failure'),
    false,
  ]);
});

test('a command keeps the flags that change how its test runs, and a repeated test has a rate', async () => {
  const project = new Project({
    'playwright.config.ts': config({ workers: 1 }),
    'ts/special.json': '{ "compilerOptions": { "baseUrl": ".", "paths": { "#limit": ["./limit.ts"] } } }',
    'ts/limit.ts': 'export const limit = 1;',
    'a.spec.ts': spec(`import { limit } from '#limit';
      for (const n of [1, 10]) test('item ' + n, ({}, info) => { note(n); if (n === 1) expect(info.repeatEachIndex).not.toBe(limit); });`),
  });
  const { stdout } = await project.run(
    ['test', '--tsconfig=ts/special.json', '--repeat-each=3', '--grep=item 1$', '--reporter=triage'],
    1,
  );
  expect(stdout).toContain('item 1 (failed 1 of 3)');
  await paste(project, failuresIn(project)[0].command, 1);
  expect(project.notes()).toEqual([1, 1, 1]);
  expect((await project.run('replay', 1)).output).toContain('--tsconfig=ts/special.json');
});

test('a failed setup project is the only failure, although its web server is stopped after it', async () => {
  const port = await freePort();
  const project = new Project({
    'server.cjs': `require('http').createServer((_, response) => response.end()).listen(${port}, '127.0.0.1');`,
    'playwright.config.ts': config({
      webServer: { command: 'node server.cjs', port },
      projects: [
        { name: 'setup', testMatch: 'login.ts' },
        { name: 'web', dependencies: ['setup'] },
      ],
    }),
    'login.ts': spec("test('signs in', () => { throw new Error('no account'); });"),
    'a.spec.ts': spec("test('a', () => {});"),
  });
  expect((await project.run('test', 1)).output).not.toContain('web server');
});

test('a browser that cannot start and a worker that dies are one cause each, and blame no change', {
  tags: 'long',
}, async () => {
  const project = new Project({
    'playwright.config.ts': config({ workers: 2, fullyParallel: true }),
    'a.spec.ts': spec("for (const n of [1, 2, 3]) test('opens ' + n, ({ page }) => {});"),
    'b.spec.ts': spec("for (const n of [1, 2, 3]) test('dies ' + n, () => process.exit(7));"),
  });
  const env = { PLAYWRIGHT_BROWSERS_PATH: project.path('no-browsers') };
  expect((await project.run('test a.spec.ts', 1, { env })).stdout).toMatch(
    /with 1 cause[\s\S]*not installed[\s\S]*playwright install(?![\s\S]*--bisect)/,
  );
  expect((await project.run('test b.spec.ts', 1)).stdout).toMatch(
    /with 1 cause[\s\S]*The worker process died \(exit code 7\)/,
  );
});

test('a replay names a test that ran at the same time behind a slow beforeAll', { tags: 'long' }, async () => {
  const project = new Project({
    'playwright.config.ts': config({ workers: 2 }),
    'a.spec.ts': spec(
      `test.beforeAll(async () => { note('hook'); await until(() => noted('failing')); await sleep(100); }); test('slow', () => {});`,
    ),
    'b.spec.ts':
      spec(`test('waits', async () => { if (!process.env.REPLAYED) await until(() => noted('hook')); await sleep(300); });
      test('fails', () => { note('failing'); expect(process.env.REPLAYED).toBe('1'); });`),
  });
  await project.run('test', 1);
  expect((await project.run('replay', 0, { env: { REPLAYED: '1' } })).stdout).toMatch(
    /same time[\s\S]*a\.spec\.ts.*slow/,
  );
});

test("for ordinary tests in another project's teardown, plan and quarantine say what holds them back", {
  tags: 'long',
}, async () => {
  const project = new Project({
    'playwright.config.ts': config({
      projects: [
        { name: 'web', testMatch: 'a.ts', teardown: 'last' },
        { name: 'last', testMatch: 'z.ts' },
      ],
    }),
    'a.ts': spec("test('a', () => {});"),
    'z.ts': spec("test('z', async () => { await sleep(1000); throw new Error('late'); });"),
  });
  await project.run('test', 1);
  expect((await project.run('plan --shards 2 --history .shardwright/history.json')).stdout).toMatch(
    /z\.ts \[last\] limits the run.*every shard runs all of it/,
  );
  expect((await project.run(['quarantine', 'add', '--test=z.ts › z'], 2)).stderr).toContain(
    '"last" is the teardown of "web"',
  );
});
