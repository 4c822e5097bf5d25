// A small suite in Chromium. The test whose title is in the variable BROKEN fails.

import { config, spec } from '../../support/project.ts';

export const TITLES = ['cart', 'login', 'search', 'wishes'];

export const SUITE = {
  'playwright.config.ts': config({ testDir: 'tests', workers: 1, projects: [{ name: 'chromium' }] }),
  ...Object.fromEntries(
    TITLES.map((title) => [
      `tests/${title}.spec.ts`,
      spec(`test('${title}', () => { note('${title}'); expect(process.env.BROKEN).not.toBe('${title}'); });`),
    ]),
  ),
  'tests/login.page.spec.ts': spec(`test('shows a page', async ({ page }) => {
    note('page'); await page.setContent('<h1>Hello</h1>'); await expect(page.getByRole('heading')).toHaveText('Hello'); });`),
};

export const ALL_NOTES = [...TITLES, 'page'].sort();

export const within = (dir, files) =>
  Object.fromEntries(Object.entries(files).map(([path, text]) => [`${dir}/${path}`, text]));
