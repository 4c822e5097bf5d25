// Errors outside of tests, and commands that found no tests.

import { describe, expect, test } from 'vitest';
import { FAILED, PASSED } from '../../../e2e/support/exit-codes.ts';
import { config, script, spec, tests } from '../../../e2e/support/project.ts';
import { recording } from '../../../e2e/support/recording.ts';

const merged = async (recorded, words, code) =>
  (await (await recorded()).call(`merge-reports ${words} --reporter null`, code)).stdout;

test.each([
  ['global-timeout', 'Timed out waiting 5s for the test suite to run'],
  ['max-failures', 'Testing stopped early after 1 maximum allowed failures.'],
])("a fixture's error is not forgiven for being worded like Playwright's %s", async (name, message) => {
  const files = {
    'playwright.config.ts': config({ workers: 1 }),
    'a.spec.ts': spec(`
      async function leaky({}, use) {
        await use();
        if (process.env.FAILS) throw new Error('${message}');
      }
      const own = test.extend({ leaky: [leaky, { scope: 'worker' }] });
      own('leaks', ({ leaky }) => {});`),
    'b.spec.ts': spec(`
      test('mends', () => {
        expect(process.env.FAILS).toBeUndefined();
      });`),
  };
  const recorded = recording(`worded-like-${name}`, files, async (project) => {
    await project.run('test --shard 1/1', FAILED, { env: { FAILS: '1' } });
    await project.run('test --shard 1/1 --last-failed');
  });
  expect(await merged(recorded, '', FAILED)).toContain(message);
});

test('two global teardowns that throw the same message in every shard are each reported once', async () => {
  const teardown = script(`
    export default () => {
      throw new Error('cannot clean up');
    };`);
  const files = {
    'playwright.config.ts': config({ globalTeardown: ['./one.ts', './two.ts'], fullyParallel: true }),
    'one.ts': teardown,
    'two.ts': teardown,
    'a.spec.ts': spec(tests('case', 2)),
  };
  const project = await recording('two-teardowns', files, async (playing) => {
    for (const position of ['1/2', '2/2']) await playing.run(`test --shard ${position}`, FAILED);
  })();
  await project.call('merge-reports --reporter html', FAILED);
  const sources = project.html().report.errors.map((text) => /(one|two)\.ts/.exec(text)[1]);
  expect(sources.sort()).toEqual(['one', 'two']);
});

const SUITE = {
  'playwright.config.ts': config({ workers: 1, globalSetup: './setup.ts' }),
  'setup.ts': script(`
    export default () => {
      if (process.env.BREAK === 'setup') throw new Error('No database');
    };`),
  'a.spec.ts': spec(`
    if (process.env.BREAK === 'load') throw new Error('No module');
    test('a', () => {
      expect(process.env.BREAK).not.toBe('test');
    });`),
};

describe('--exit-zero', () => {
  const recorded = recording('three-faults', SUITE, async (project) => {
    for (const BREAK of ['test', 'load', 'setup'])
      await project.run(`test --shard 1/1 --blob-dir ${BREAK}`, FAILED, { env: { BREAK } });
  });

  test.each([
    ['forgives a failed test', 'test', PASSED],
    ['does not forgive a suite that did not load', 'load', FAILED],
    ['does not forgive a global setup that failed', 'setup', FAILED],
  ])('%s', (_, dir, code) => merged(recorded, `${dir} --exit-zero`, code));
});

describe('a command that found no tests', () => {
  const recorded = recording('no-tests', SUITE, async (project) => {
    await project.run('test --grep nosuch', FAILED);
    project.copy(project.path('blob-reports'), 'alone');
    await project.run('test');
    project.copy(project.path('blob-reports'), 'before-a-run');
    await project.run('test --last-failed', FAILED);
  });

  test('fails a merge of its blob alone, which is named', async () => {
    const [blob] = (await recorded()).list('alone');
    expect(await merged(recorded, 'alone', FAILED)).toContain(`is from alone/${blob}`);
  });

  test('loses its blob to a later run', async () => expect((await recorded()).blobs('before-a-run')).toHaveLength(1));

  test('does not fail the merge of an earlier run', async () =>
    expect(await merged(recorded, '', PASSED)).toContain('its command found no tests'));
});
