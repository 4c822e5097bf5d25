import { expect, test } from './fixtures.ts';

test('lists a new board on the home page', async ({ page, openBoard }) => {
  const { name } = await openBoard();
  await page.getByRole('link', { name: 'Boards' }).click();
  await page.getByRole('link', { name }).click();
  await expect(page.getByRole('heading', { level: 1 })).toHaveText(name);
});

test('adds a list', async ({ page, openBoard }) => {
  await openBoard({ 'To do': [] });
  await page.getByLabel('New list').fill('Done');
  await page.getByRole('button', { name: 'Add list' }).click();
  await expect(page.getByRole('heading', { level: 2 })).toHaveText(['To do', 'Done']);
});

test('refuses a list without a name', async ({ page, openBoard }) => {
  await openBoard();
  await page.getByRole('button', { name: 'Add list' }).click();
  await expect(page.getByRole('alert')).toHaveText('"name" must not be empty');
});
