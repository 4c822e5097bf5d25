// An entry of the quarantine mutes only its own failure, also where the error says little.

import { describe, expect, test } from 'vitest';
import { chromiumLaunchOptions } from '../../../../configs/chromium.mjs';
import { FAILED, PASSED } from '../../../e2e/support/exit-codes.ts';
import { config, spec } from '../../../e2e/support/project.ts';
import { recording } from '../../../e2e/support/recording.ts';

/** Quarantines the failure in the folder `first`, and returns what a merge of the folder `later` prints. */
async function mergeAfterAdding(project, later, code) {
  await project.call('quarantine add first --test a.spec.ts:3');
  return (await project.call(`merge-reports ${later} --reporter null`, code)).stdout;
}

/** Runs that have the entry from their start must come to the same verdicts. Their blobs are not recorded. */
async function expectJobsToAgree(project, mutedEnv, unmutedEnv) {
  await project.run('quarantine add first --test a.spec.ts:3');
  await project.run('test --reporter null --blob-dir ../muted', PASSED, { env: mutedEnv });
  await project.run('test --reporter null --blob-dir ../unmuted', FAILED, { env: unmutedEnv });
}

describe('a timeout in the step "read the mail"', () => {
  const files = {
    'playwright.config.ts': config({}),
    'a.spec.ts': spec(`
      test('orders', async () => {
        for (const title of ['sign in', 'read the mail'])
          await test.step(title, async () => {
            if (title !== process.env.HANGS) return;
            test.setTimeout(1);
            await new Promise(() => {});
          });
      });`),
  };
  const recorded = recording('timeouts', files, async (project) => {
    for (const [dir, HANGS] of Object.entries({ first: 'read the mail', same: 'read the mail', other: 'sign in' }))
      await project.run(`test --reporter null --blob-dir ${dir}`, FAILED, { env: { HANGS } });
    await expectJobsToAgree(project, { HANGS: 'read the mail' }, { HANGS: 'sign in' });
  });

  test('is headed by its step', async () =>
    expect((await (await recorded()).call('merge-reports first --reporter null', FAILED)).stdout).toContain(
      'The step "read the mail" runs out of time',
    ));

  test('is muted when it comes again', async () => {
    await mergeAfterAdding(await recorded(files), 'same', PASSED);
  });

  test('is not muted in another step', async () =>
    expect(await mergeAfterAdding(await recorded(files), 'other', FAILED)).toContain(
      'for a timeout "in read the mail", and this one is "in sign in"',
    ));
});

describe('a screenshot that was quarantined for 16 pixels', () => {
  const files = {
    'playwright.config.ts': config({ use: { launchOptions: chromiumLaunchOptions() } }),
    'a.spec.ts': spec(`
      test('looks right', async ({ page }) => {
        await page.setContent('<div style="background: black; width: 4px; height: ' + process.env.HEIGHT + 'px">');
        await expect(page).toHaveScreenshot();
      });`),
  };
  const recorded = recording('screenshots', files, async (project) => {
    await project.run('test -u', PASSED, { env: { HEIGHT: '0' } });
    for (const [dir, HEIGHT] of Object.entries({ first: '4', similar: '6', broken: '600' }))
      await project.run(`test --blob-dir ${dir}`, FAILED, { env: { HEIGHT } });
    await expectJobsToAgree(project, { HEIGHT: '6' }, { HEIGHT: '600' });
  });

  test('is muted at 24', async () => {
    await mergeAfterAdding(await recorded(files), 'similar', PASSED);
  });

  test('is not muted when the page breaks', async () =>
    expect(await mergeAfterAdding(await recorded(files), 'broken', FAILED)).toContain(
      'about 16 pixels, and now 2,400 differ',
    ));
});

describe('a test whose retries fail on what its first attempt left behind', () => {
  const files = {
    'playwright.config.ts': config({ retries: 2 }),
    'a.spec.ts': spec(`
      test('signs up', () => {
        if (!firstTime('user')) throw new Error('The name is taken');
        expect(201).toBe(422);
      });`),
  };
  const recorded = recording('retries-differ', files, (project) => project.run('test --reporter null', FAILED));

  test('is shown with its first error, before that of the retries', async () =>
    expect((await (await recorded()).call('merge-reports --reporter null', FAILED)).stdout).toMatch(
      /Expected 422, received 201[\s\S]*A retry failed differently: .*The name is taken/,
    ));

  test('has its later errors in triage.json', async () => {
    const project = await recorded();
    await project.call('merge-reports --reporter triage', FAILED);
    expect(JSON.parse(project.read('test-results/triage.json')).groups).toMatchObject([
      { tests: [{ attemptsDiffered: true, laterErrors: [{ message: 'Error: The name is taken' }] }] },
    ]);
  });
});
