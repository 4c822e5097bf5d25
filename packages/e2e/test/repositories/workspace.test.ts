// Two packages that each have a config and a `login.spec.ts`, and one merge at the root.

import { expect, test } from 'vitest';
import { checked, config, Project, spec } from '../../support/project.ts';

const packageOf = (name, files = {}) =>
  Object.fromEntries(
    Object.entries({
      'package.json': '{}',
      'playwright.config.ts': config({ testDir: 'tests' }),
      'shardwright.config.mjs': `export default { history: '../../../history-${name}.json' };`,
      'tests/login.spec.ts': spec(`test('signs in', () => { note('${name}');
        if (process.env.BROKEN?.includes('${name}')) throw new Error('the form of ${name}'); });`),
      ...files,
    }).map(([path, text]) => [`apps/${name}/${path}`, text]),
  );

test('each result names its package, and has its own quarantine, history, sources and commands', async () => {
  const entry = {
    file: 'login.spec.ts',
    title: 'signs in',
    error: 'the form of',
    reason: 'known',
    until: '2999-01-01',
  };
  const project = new Project({
    ...packageOf('admin', { 'shardwright.quarantine.json': JSON.stringify({ version: 1, tests: [entry] }) }),
    ...packageOf('shop'),
  });
  const pipeline = async (BROKEN, code) => {
    project.commit();
    const job = (name) => project.run('test --shard 1/1', null, { cwd: `apps/${name}`, env: { BROKEN } });
    await Promise.all(['admin', 'shop'].map(job));
    await project.run(['merge-reports', 'apps/*/blob-reports', '--reporter=html,triage'], code);
    const tests = JSON.parse(project.read('test-results/triage.json')).groups.flatMap((group) => group.tests);
    return Object.fromEntries(tests.map((failure) => [failure.package, failure]));
  };
  expect(await pipeline('admin', 0)).toMatchObject({ 'apps/admin': { quarantined: true } });
  const failures = await pipeline('admin shop', 1);
  expect(failures).toMatchObject({
    'apps/admin': { quarantined: true, label: 'failing-on-base' },
    'apps/shop': {
      quarantined: false,
      label: 'new',
      command: 'npx shardwright test login.spec.ts:2 --config=apps/shop',
    },
  });
  const { report, data } = project.html();
  expect(report.files.map(({ fileName }) => fileName).sort()).toEqual([
    'apps/admin: login.spec.ts',
    'apps/shop: login.spec.ts',
  ]);
  for (const { fileName, fileId } of report.files)
    expect(data[`${fileId}.json`].tests[0].results[0].errors[0].codeframe).toContain(
      `note('${/apps\/(\w+)/.exec(fileName)[1]}')`,
    );

  project.clearNotes();
  const pasted = failures['apps/shop'].command.replace('npx shardwright', `"${process.execPath}" "${project.cli}"`);
  checked(await project.spawn('sh', ['-c', pasted]).done, 0);
  expect(project.notes()).toEqual(['shop']);

  const add = ['quarantine', 'add', 'apps/*/blob-reports', '--test=login.spec.ts › signs in'];
  expect((await project.run(add, 2)).stderr).toContain('Name one with --config');
  await project.run([...add, '--config=apps/shop']);
  expect(JSON.parse(project.read('apps/shop/shardwright.quarantine.json')).tests).toMatchObject([
    { error: expect.stringContaining('the form of shop') },
  ]);
});

test('without git, the packages of a workspace are still told apart', async () => {
  const project = new Project({
    'package.json': '{"workspaces":["apps/*"]}',
    ...packageOf('admin'),
    ...packageOf('shop'),
  });
  for (const name of ['admin', 'shop'])
    await project.run('test --shard 1/1 --blob-dir ../../blobs', null, {
      cwd: `apps/${name}`,
      env: { BROKEN: 'admin' },
    });
  expect((await project.run('merge-reports blobs --reporter null', 1)).stdout).toContain('1 failed, 1 passed');
});

test("a merge beside another config uses the blobs' own quarantine, and misses their reporter", {
  tags: 'long',
}, async () => {
  const entry = { file: 'login.spec.ts', title: 'signs in', error: 'the form', reason: 'known', until: '2999-01-01' };
  const project = new Project({
    'playwright.config.ts': config({}),
    ...packageOf('shop', {
      'playwright.config.ts': config({ testDir: 'tests', reporter: './gate.ts' }),
      'gate.ts': 'export default class {}',
      'shardwright.quarantine.json': JSON.stringify({ version: 1, tests: [entry] }),
    }),
  });
  project.commit();
  await project.run('test -c apps/shop --shard 1/1', 0, { env: { BROKEN: 'shop' } });
  expect((await project.run('merge-reports', 1)).stdout).toMatch(/gate\.ts to the merge, and it ran nowhere/);
  await project.run('merge-reports --reporter html');
});
