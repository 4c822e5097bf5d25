// What the quarantine mutes in a merge, and what it never mutes.

import { describe, expect, test } from 'vitest';
import { failing, shard, withBlobs } from '../../../e2e/support/blobs.ts';
import { BAD_USAGE, FAILED, INCOMPLETE, PASSED } from '../../../e2e/support/exit-codes.ts';
import { config, Project, spec } from '../../../e2e/support/project.ts';
import { entryFor, QUARANTINE_FILE, quarantineOf } from '../../../e2e/support/quarantine.ts';
import { recording } from '../../../e2e/support/recording.ts';

const LATE = "throw new Error('The sync was late');";

const lateTest = (title) => `
  test('${title}', () => {
    ${LATE}
  });`;

const merged = async (project, code) => (await project.call('merge-reports --reporter null', code)).stdout;

describe('a job with a quarantine', () => {
  const checkout = { 'playwright.config.ts': config({}), 'a.spec.ts': spec(lateTest('a')) };
  const recorded = recording('muted', { ...checkout, ...quarantineOf(entryFor('a')) }, (project) =>
    project.run('test --shard 1/1'),
  );

  test('carries it to a merge without a checkout', async () =>
    expect(await merged(await recorded(), PASSED)).toContain('1 quarantined'));

  test('is overruled by a checkout without one', async () => {
    await merged(await recorded(checkout), FAILED);
  });
});

test.each([
  [
    'another error beside the known one',
    `
    test('a', () => {
      expect.soft('early').toBe(1);
      ${LATE}
    });`,
    {},
    'it failed with another error',
  ],
  ['an error outside tests', lateTest('a'), { globalTeardown: './broken.ts' }, 'Errors outside of tests'],
  [
    'a setup project',
    lateTest('a'),
    { projects: [{ name: 'setup' }, { name: 'main', dependencies: ['setup'] }] },
    'never muted',
  ],
  [
    'the rest of a serial group',
    `
    test.describe.configure({ mode: 'serial' });
    ${lateTest('a')}
    test('b', () => {});`,
    {},
    'Skipped after a failure',
  ],
])('it never mutes %s', async (name, body, settings, message) => {
  const files = {
    'playwright.config.ts': config({ workers: 1, ...settings }),
    'broken.ts': `export default () => { ${LATE} };`,
    'a.spec.ts': spec(body),
    ...quarantineOf(entryFor('a')),
  };
  const recorded = recording(`unmuted/${name.replaceAll(' ', '-')}`, files, (project) =>
    project.run('test --reporter null', FAILED),
  );
  expect(await merged(await recorded(files), FAILED)).toContain(message);
});

describe('with entries for a setup project and for a flaky test', () => {
  const files = {
    'playwright.config.ts': config(`{
      retries: 1,
      failOnFlakyTests: true,
      projects: [{ name: 'setup', grep: /login/ }, { name: 'main', grep: /syncs/, dependencies: ['setup'] }],
    }`),
    'a.spec.ts': spec(`
      ${lateTest('login')}
      test('syncs', ({}, { retry }) => {
        if (!retry) throw new Error(process.env.WHY);
      });`),
    ...quarantineOf(entryFor('login'), entryFor('syncs')),
  };
  const recorded = recording('setup-and-flake', files, async (project) => {
    await project.run('test --project setup --reporter null --blob-dir setup', FAILED);
    const runFlaky = (WHY, code) =>
      project.run(`test --project main --no-deps --reporter null --blob-dir ${WHY}`, code, { env: { WHY } });
    await runFlaky('late', PASSED);
    await runFlaky('early', FAILED);
  });

  test.each([
    ['the setup project is not muted when it runs by name', 'setup', FAILED, 'never muted'],
    ['the known flake does not count for failOnFlakyTests', 'late', PASSED, '1 flaky'],
    ['a flake with another error counts for it', 'early', FAILED, '1 flaky'],
  ])('%s', async (_, dir, code, said) =>
    expect((await (await recorded(files)).call(`merge-reports ${dir} --reporter null`, code)).stdout).toContain(said),
  );
});

describe('with entries for six failures', () => {
  const titles = [...'abcdef'];
  const [first, ...others] = titles.map((title) => entryFor(title, { error: 'toBe' }));
  const HIGHER_CAP = { 'shardwright.config.mjs': 'export default { quarantineCap: 6 };' };
  const withSix = async (firstEntry, files) => {
    const project = await withBlobs({ '1.zip': shard(1, 1, ...titles.map((title) => failing(title))) });
    return project.write({ ...quarantineOf(firstEntry, ...others), ...files });
  };

  test('an incomplete run stays incomplete', async () => {
    const project = await withBlobs({ '1.zip': shard(1, 2, failing('a')) });
    await merged(project.write(quarantineOf(first, ...others)), INCOMPLETE);
  });

  test('the cap of five is exceeded', async () =>
    expect(await merged(await withSix(first), FAILED)).toContain(
      '6 quarantined tests failed, which is more than the cap of 5',
    ));

  test('a higher cap mutes them', async () => {
    await merged(await withSix(first, HIGHER_CAP), PASSED);
  });

  test.each([
    ['an expired entry', { until: '2020-01-01' }, 'its entry expired on 2020-01-01'],
    ['a misspelt entry', { title: 'A.' }, 'an entry has the title "A."'],
  ])('%s mutes nothing', async (_, change, said) =>
    expect(await merged(await withSix({ ...first, ...change }, HIGHER_CAP), FAILED)).toContain(said),
  );
});

describe('a broken file', () => {
  const broken = () =>
    new Project({
      'a.spec.ts': spec(`
        test('a', () => {
          note('ran');
        });`),
      [QUARANTINE_FILE]: '{\n"version": 1\n"tests": []}',
    });

  test('is refused with its line', async () =>
    expect((await broken().call('test', BAD_USAGE)).stderr).toContain('line 3'));

  test('stops the run before any test', async () => {
    const project = broken();
    await project.call('test', BAD_USAGE);
    expect(project.notes()).toEqual([]);
  });
});
