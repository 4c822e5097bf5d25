import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { expectPage, useBrowser } from '../../support/browser.ts';
import { rendered } from '../../support/markdown.ts';
import { checked, config, Project, spec } from '../../support/project.ts';

const newPage = useBrowser();
const HOSTILE = `<img src=x onerror="document.title='ran'"> it's $(touch ran) \`touch ran\` | [a](b)\n::error::x`;

test("users' text stays text in the page, the summary and the commands, and each command runs its test alone", async () => {
  const project = new Project({
    'playwright.config.ts': config({ workers: 1, projects: [{ name: "web 'one'" }, { name: 'other' }] }),
    'my (cart).spec.ts':
      spec(`for (const title of [${JSON.stringify(HOSTILE)}, 'plain']) test(title, ({}, { project }) => {
      note(title); if (title !== 'plain' && project.name !== 'other') throw new Error(title); });`),
  });
  const { stdout } = await project.run('test --reporter html,triage', 1, {
    env: { GITHUB_ACTIONS: 'true', GITHUB_STEP_SUMMARY: project.path('summary.md') },
  });
  expect(stdout).not.toMatch(/^\s*::error/m);
  expect(project.read('summary.md')).not.toMatch(/^::error/m);
  expect(rendered(project.read('summary.md'))).not.toContain('<img');

  const page = await newPage();
  await page.goto(pathToFileURL(project.path('playwright-report/triage.html')).href);
  await expectPage(page.locator('.cause .facts')).toContainText("only in web 'one'");
  await expectPage(page.locator('.cause > pre')).toContainText('<img src=x');
  await expectPage(page.locator('img')).toHaveCount(0);
  const command = await page.locator('.cause code').textContent();
  expect(page.errors).toEqual([]);
  await page.locator('.cause li a').click();
  await expectPage(page.locator('.test-error-view').first()).toContainText('onerror');
  // Playwright's report fetches a failure's error context, which a browser refuses to a page opened from a file.
  expect(page.errors.filter(({ message }) => message !== 'Failed to fetch')).toEqual([]);

  expect(JSON.parse(project.read('test-results/triage.json')).groups[0].tests[0].command).toBe(command);
  project.clearNotes();
  const typed = command.replace('npx shardwright', `node '${project.cli}'`);
  checked(await project.spawn('sh', ['-c', typed]).done, 1);
  expect([project.notes(), project.has('ran')]).toEqual([[HOSTILE], false]);
});

test('the command of a test in a serial group runs the tests before it too', async () => {
  const project = new Project({
    'a.spec.ts': spec(`test('free', () => note('free'));
      test.describe.serial('cart', { tag: '@shop' }, () => {
        test('adds', () => note('adds'));
        test('pays', () => { note('pays'); throw new Error('declined'); });
      });`),
  });
  await project.run('test --reporter triage', 1);
  const { command } = JSON.parse(project.read('test-results/triage.json')).groups[0].tests[0];
  project.clearNotes();
  checked(await project.spawn('sh', ['-c', command.replace('npx shardwright', `node '${project.cli}'`)]).done, 1);
  expect(project.notes()).toEqual(['adds', 'pays']);
});
