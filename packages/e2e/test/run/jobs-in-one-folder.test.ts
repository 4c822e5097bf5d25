import { basename } from 'node:path';
import { expect, test } from 'vitest';
import { config, Project, spec, tests } from '../../support/project.ts';

const tracing = () =>
  new Project({
    'playwright.config.ts': config({ fullyParallel: true, workers: 1, use: { trace: 'on' } }),
    'a.spec.ts': spec(tests('traced', 3, "await test.step('step', () => {});")),
  });
const traces = (project, dir) => project.tree(dir).filter((name) => name.endsWith('.zip'));
const SHARDS = ['1/3', '2/3', '3/3'];

test('three shards in turn leave three blobs and all traces, and one run again replaces only its own blob', {
  tags: 'long',
}, async () => {
  const project = tracing();
  for (const shard of SHARDS) await project.run(`test --shard ${shard}`);
  expect(project.has('playwright-report')).toBe(false);
  expect(traces(project, 'test-results')).toHaveLength(3);
  const [names, before] = [
    project.list('blob-reports'),
    project.list('blob-reports').map((name) => project.read(`blob-reports/${name}`)),
  ];
  expect(names).toHaveLength(3);

  await project.run('test --shard 2/3');
  expect(project.list('blob-reports')).toEqual(names);
  expect(names.map((name, index) => project.read(`blob-reports/${name}`) === before[index])).toEqual([
    true,
    false,
    true,
  ]);
  await project.run('merge-reports');
  expect(project.html().outcomes).toEqual(['traced 1: expected', 'traced 2: expected', 'traced 3: expected']);
  expect(traces(project, 'playwright-report/data')).toHaveLength(3);
});

test('three shards at once leave three blobs and all traces', async () => {
  const project = tracing();
  await Promise.all(SHARDS.map((shard) => project.run(`test --shard ${shard}`)));
  expect(project.blobs()).toHaveLength(3);
  expect(traces(project, 'test-results')).toHaveLength(3);
  await project.run('merge-reports --reporter html');
  expect(traces(project, 'playwright-report/data')).toHaveLength(3);
  await project.expectNothingLeft();
});

test('jobs for different browsers, systems or tags get different blob names, with no setting', {
  tags: 'long',
}, async () => {
  const project = new Project({
    'playwright.config.ts': config("{ tag: process.env.TAG, projects: [{ name: 'chromium' }, { name: 'firefox' }] }"),
    'a.spec.ts': spec("test('works', () => {});"),
    'as-macos.cjs':
      "if (process.argv[1]?.endsWith('cli.mjs')) Object.defineProperty(process, 'platform', { value: 'darwin' });",
  });
  await project.run('test --project chromium');
  await project.run('test --project firefox');
  await project.run('merge-reports --reporter html');
  expect(project.html().outcomes).toEqual(['chromium › works: expected', 'firefox › works: expected']);

  const jobs = [
    ['chromium', {}],
    ['firefox', {}],
    ['firefox', { TAG: '@staging' }],
    ['firefox', { NODE_OPTIONS: '--require ./as-macos.cjs' }],
  ];
  await Promise.all(
    jobs.map(([browser, env], job) =>
      project.run(`test --project ${browser} --shard 1/1 --blob-dir job${job}`, 0, { env }),
    ),
  );
  const names = jobs.flatMap((_, job) => project.blobs(`job${job}`)).map((path) => basename(path));
  expect(new Set(names).size).toBe(4);
  expect(names[3]).toMatch(/^firefox-macos-\w+-1-of-1\.zip$/);
});

test('blobs of an earlier run never leak into a report, and files that are not ours stay', {
  tags: 'long',
}, async () => {
  const project = new Project({
    'a.spec.ts': spec("test('old', () => expect(1).toBe(2));"),
    'b.spec.ts': spec("test('kept', () => {});"),
  });
  await project.playwright('test --reporter blob', 1, {
    env: { PLAYWRIGHT_BLOB_OUTPUT_FILE: 'blob-reports/theirs.zip' },
  });
  project.write({ 'blob-reports/notes.txt': 'mine', 'blob-reports/report-linux-00000000-1-of-3.zip': 'mine too' });
  const foreign = project.list('blob-reports');
  await project.run('test --shards 3', 1);

  project.write({ 'a.spec.ts': spec("test('new', () => {});") });
  await project.run('test --shards 2');
  expect(project.html().outcomes).toEqual(['kept: expected', 'new: expected']);
  const ours = () => project.list('blob-reports').filter((name) => !foreign.includes(name));
  expect(ours()).toEqual([expect.stringMatching(/1-of-2/), expect.stringMatching(/2-of-2/)]);

  await project.run('test --shard 1/1');
  expect(ours()).toEqual([expect.stringMatching(/1-of-1/)]);
  expect(project.list('blob-reports')).toEqual(expect.arrayContaining(foreign));
});

test('a local run removes the blobs of another commit, even those of deleted tests, and a merge refuses mixed commits', async () => {
  const project = new Project({
    'playwright.config.ts': config({}),
    'a.spec.ts': spec("test('a', () => {});"),
    'gone.spec.ts': spec("test('b', () => {});"),
  });
  await project.run('test gone --reporter null', 0, { env: { SHARDWRIGHT_COMMIT: 'aaa' } });
  project.copy(project.path('blob-reports'), 'kept').remove('gone.spec.ts');
  await project.run('test --reporter null', 0, { env: { SHARDWRIGHT_COMMIT: 'bbb' } });
  expect(project.blobs()).toHaveLength(1);
  expect((await project.run('merge-reports kept blob-reports --reporter null', 3)).stdout).toContain(
    'of different commits',
  );
});
