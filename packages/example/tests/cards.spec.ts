import { cardPayload, expect, test } from './fixtures.ts';

test('adds a card, and keeps it after a reload', async ({ page, openBoard }) => {
  await openBoard({ 'To do': [] });
  await page.getByLabel('New card').fill('Water the plants');
  await page.getByRole('button', { name: 'Add card' }).click();
  await expect(page.getByRole('status')).toHaveText('0 of 1 done');
  await page.reload();
  await expect(page.getByRole('checkbox', { name: 'Water the plants' })).toBeVisible();
});

test('counts the cards that are done', async ({ page, openBoard }) => {
  await openBoard({ 'To do': ['Sweep', 'Mop'] });
  await page.getByRole('checkbox', { name: 'Sweep' }).check();
  await expect(page.getByRole('status')).toHaveText('1 of 2 done');
});

test('moves a card to the next list', async ({ page, openBoard }) => {
  await openBoard({ 'To do': ['Sweep'], Doing: [] });
  await page.getByRole('button', { name: 'Move Sweep' }).click();
  await expect(page.getByRole('region', { name: 'Doing' }).getByRole('listitem')).toContainText('Sweep');
  await expect(page.getByRole('region', { name: 'To do' }).getByRole('listitem')).toHaveCount(0);
});

test('deletes a card', async ({ page, openBoard }) => {
  await openBoard({ 'To do': ['Sweep', 'Mop'] });
  await page.getByRole('button', { name: 'Delete Sweep' }).click();
  await expect(page.getByRole('listitem')).toHaveText([/Mop/]);
});

test('shows forty cards that were added four at a time', async ({ page, openBoard, api, batch }) => {
  const { listIds } = await openBoard({ Backlog: [] });
  const add = (index: number) =>
    api.post(`/api/lists/${listIds[0]}/cards`, { json: cardPayload({ title: `Card ${index}` }) });
  await batch(40, add, { concurrency: 4 });
  await page.reload();
  await expect(page.getByRole('status')).toHaveText('0 of 40 done');
});
