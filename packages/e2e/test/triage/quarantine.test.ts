// The quarantine in real runs. Its rules are tested in-process, in packages/cli/test/triage.

import { beforeAll, describe, expect, test } from 'vitest';
import { FAILED, PASSED } from '../../support/exit-codes.ts';
import { validJunit } from '../../support/junit.ts';
import { config, Project, spec } from '../../support/project.ts';
import { entryFor, QUARANTINE_FILE, quarantineOf } from '../../support/quarantine.ts';
import { onNewestAndOldest } from '../../support/versions.ts';

onNewestAndOldest((newProject) =>
  describe('a muted failure, before another test and with maxFailures: 1', () => {
    let project: Project;
    let stdout: string;
    beforeAll(async () => {
      project = newProject({
        'playwright.config.ts': config({ workers: 1, maxFailures: 1 }),
        'a.spec.ts': spec(`
          test.describe('cart', () => {
            test('syncs', () => {
              throw new Error('The sync was late');
            });
          });
          test('next', () => {});`),
        ...quarantineOf(entryFor('cart > syncs', { owner: 'payments' })),
      });
      await project.run('test --shard 1/1', PASSED);
      ({ stdout } = await project.run('merge-reports', PASSED, { env: { GITHUB_STEP_SUMMARY: 'summary.md' } }));
    });

    test('does not hold the other test back', () => expect(stdout).toContain('Passed: 1 quarantined, 1 passed'));

    test('is no pass in the summary', () => expect(project.read('summary.md')).toContain('**quarantined**'));

    test('is skipped in HTML', () =>
      expect(project.html().outcomes).toEqual(['cart › syncs: skipped', 'next: expected']));

    test('has a tag in HTML', () => expect(project.html().test('cart › syncs').tags).toContain('@quarantined'));

    test('is skipped in JUnit', async () =>
      expect((await validJunit(project)).root).toMatchObject({ failures: '0', errors: '0', skipped: '1' }));

    test('has its reason and its error in JUnit', async () =>
      expect(JSON.stringify((await validJunit(project)).cases[0].skipped)).toMatch(
        /Slow sync.*The sync was late|The sync was late.*Slow sync/,
      ));
  }),
);

test('the entry that "quarantine add" writes mutes the next run, whose error has another port', async () => {
  const project = new Project({
    'playwright.config.ts': config({}),
    'a.spec.ts': spec(`
      test('syncs', () => {
        throw new Error('No answer on port ' + (1024 + (process.pid % 60000)));
      });`),
  });
  await project.run('test --reporter null', FAILED);
  await project.run(['quarantine', 'add', '--test', 'a.spec.ts > syncs']);
  await project.run('test --reporter null', PASSED);
});

test('commands that add entries at once all keep theirs', async () => {
  const project = new Project(quarantineOf());
  const titles = ['t1', 't2', 't3'];
  await Promise.all(
    titles.map((title) => project.run(['quarantine', 'add', `--test=b.spec.ts › ${title}`, '--error=late'])),
  );
  const { tests: entries } = JSON.parse(project.read(QUARANTINE_FILE));
  expect(entries.map(({ title }) => title).sort()).toEqual(titles);
});
