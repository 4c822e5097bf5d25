import { expect, test } from 'shardwright/test';

// These pages are signed in through the login project. Every worker reads the one board, and none changes it.
test('shows the tour board of the demo account', async ({ page, request, shared, ids }) => {
  const tour = await shared('tour board', async () => {
    const response = await request.post('/api/boards', { data: { name: ids.name('Tour') } });
    return response.json();
  });
  await page.goto(`/boards/${tour.id}`);
  await expect(page.getByRole('heading', { level: 1 })).toHaveText(tour.name);
});
