import { expect, test } from 'shardwright/test';
import { SESSION_FILE } from './accounts.ts';

test('signs in', async ({ page }) => {
  await page.goto('/');
  await page.getByLabel('Name').fill('demo');
  await page.getByLabel('Password').fill(String(process.env.EXAMPLE_PASSWORD));
  await page.getByRole('button', { name: 'Sign in' }).click();
  await expect(page.getByRole('heading', { name: 'Your boards' })).toBeVisible();
  await page.context().storageState({ path: SESSION_FILE });
});
