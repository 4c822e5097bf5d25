import { beforeAll, describe, expect, test } from 'vitest';
import { lastFailed, modes, setup } from '../../support/core-cases.ts';
import { Project, spec } from '../../support/project.ts';
import { expectSameOutcome } from '../../support/same-outcome.ts';
import { sandboxWith } from '../../support/versions.ts';

/** The oldest, one from before `preprocess`, and the first with it. */
describe.each(['1.49.1', '1.56.1', '1.62.1'])('Playwright %s', (version) => {
  let sandbox: string;
  beforeAll(() => {
    sandbox = sandboxWith(version);
  });

  // The short run keeps one case, on the oldest version.
  test('modes, hooks, retries and marks', { tags: version === '1.49.1' ? [] : ['long'] }, () =>
    expectSameOutcome(modes(), { sandbox }),
  );
  test('setup of every kind', { tags: 'long' }, async () => expectSameOutcome(await setup(), { sandbox }));
  if (version !== '1.49.1') return;
  test('--last-failed', { tags: 'long' }, () => expectSameOutcome(lastFailed(), { sandbox }));
  test('its own blobs merge, with their attachments', async () => {
    const project = new Project(
      { 'a.spec.ts': spec("test('a', ({}, info) => info.attach('source', { path: 'package.json' }));") },
      { sandbox },
    );
    await project.playwright('test --reporter blob');
    await project.run('merge-reports blob-report');
    expect(project.read(`playwright-report/${project.html().tests[0].results[0].attachments[0].path}`)).toBe('{}');
  });
});
