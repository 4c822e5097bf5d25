import { expect, test } from 'vitest';
import { lastFailed, modes, setup } from '../../support/core-cases.ts';
import { config, spec } from '../../support/project.ts';
import { expectSameOutcome } from '../../support/same-outcome.ts';

test('modes, hooks, retries, marks, timeouts, and files that wrap helpers', () => expectSameOutcome(modes()));

test(
  'chains of dependencies, storage state, several web servers, and a global setup that returns its teardown',
  { tags: 'long' },
  async () => expectSameOutcome(await setup()),
);

test("--last-failed after Playwright's run", { tags: 'long' }, () => expectSameOutcome(lastFailed()));

test(
  'fixtures of every kind, projects that differ by an option, repeatEach, locks and metadata',
  { tags: 'long' },
  () =>
    expectSameOutcome({
      tests: 9,
      files: {
        'playwright.config.ts': config({
          workers: 2,
          metadata: { team: 'a' },
          projects: [
            { name: 'en', repeatEach: 2 },
            { name: 'fr', use: { language: 'fr' } },
          ],
        }),
        'fixtures.ts': `import { test as base, expect as baseExpect } from '@playwright/test';
        export const expect = baseExpect.extend({ toBeEven: (n) => ({ pass: n % 2 === 0, message: () => 'odd' }) });
        export const test = base.extend({
          language: ['en', { option: true }],
          greeting: ({ language }, use) => use({ en: 'hello', fr: 'bonjour' }[language]),
          browser: [({}, use, info) => use({ project: info.project.name, fits: info.parallelIndex < info.config.workers }), { scope: 'worker' }],
          page: ({ browser }, use) => use({ ...browser, own: true }),
          stamp: [async ({}, use, info) => { await use(); await info.attach('stamp', { body: info.status }); }, { auto: true }],
        });`,
        'a.spec.ts': spec(
          `test('greets', ({ greeting, page }) => console.log(greeting, JSON.stringify(page)));
        test('knows itself', { lock: 'one' }, ({}, info) => {
          expect(2).toBeEven();
          const folder = info.outputDir.split(/[\\\\/]/).at(-1);
          console.log(info.titlePath, info.repeatEachIndex, folder, info.config.metadata.team, info.config.configFile.endsWith('playwright.config.ts'));
          expect([process.env.TEST_WORKER_INDEX, process.env.TEST_PARALLEL_INDEX]).toEqual([info.workerIndex, info.parallelIndex].map(String));
        });`,
          './fixtures',
        ),
        'b.spec.ts': spec(
          "test.use({ language: 'fr' }); test('overrides', { lock: 'one' }, ({ greeting }) => console.log(greeting));",
          './fixtures',
        ),
      },
    }),
);

test('failOnFlakyTests, preserveOutput, quiet and a failing beforeAll', { tags: 'long' }, () =>
  expectSameOutcome({
    code: 1,
    tests: 3,
    files: {
      'playwright.config.ts': config({
        workers: 1,
        retries: 1,
        failOnFlakyTests: true,
        preserveOutput: 'failures-only',
        quiet: true,
      }),
      'a.spec.ts': spec(`test('wobbles', ({}, info) => {
        console.log('chatter'.toUpperCase());
        fs.writeFileSync(info.outputPath('try.txt'), '');
        info.attachments.push({ name: 'try', contentType: 'text/plain', path: info.outputPath('try.txt') });
        expect(info.retry).toBe(1);
      });`),
      'b.spec.ts': spec(
        "test.beforeAll(({}, info) => expect(info.retry).toBe(1)); test('first', () => {}); test('second', () => {});",
      ),
    },
    check(project, _, { output }) {
      expect(output).not.toContain('CHATTER');
      expect(project.tree('test-results').filter((name) => name.endsWith('try.txt'))).toEqual([
        expect.stringMatching(/a-wobbles\/try.txt$/),
      ]);
    },
  }),
);

test('snapshots are compared and updated in the same paths, and traces are kept', { tags: 'long' }, () =>
  expectSameOutcome({
    args: ['--update-snapshots', '--trace', 'on'],
    tests: 2,
    files: {
      'playwright.config.ts': config({
        fullyParallel: true,
        workers: 1,
        snapshotPathTemplate: 'golden/{testFileName}/{arg}{ext}',
      }),
      'a.spec.ts': spec(
        "for (const name of ['changed', 'new']) test(name, () => expect('now').toMatchSnapshot(name + '.txt'));",
      ),
      'golden/a.spec.ts/changed.txt': 'before',
    },
    check(project) {
      expect(project.tree('golden').map((name) => [name, project.read(`golden/${name}`)])).toEqual([
        ['a.spec.ts/changed.txt', 'now'],
        ['a.spec.ts/new.txt', 'now'],
      ]);
      expect(project.tree('test-results').filter((name) => name.endsWith('trace.zip'))).toHaveLength(2);
    },
  }),
);
