import { randomUUID } from 'node:crypto';
import { test as base } from '@playwright/test';

export { expect } from '@playwright/test';

type Lists = Record<string, string[]>;

export const test = base.extend<{ openBoard: (lists?: Lists) => Promise<{ name: string }> }>({
  /** Makes a board of the test's own through the API, and opens it in the page. */
  openBoard: async ({ request, page }, use) => {
    const post = async (path: string, data: object) => (await request.post(`/api${path}`, { data })).json();
    await use(async (lists = {}) => {
      const board = await post('/boards', { name: `Chores ${randomUUID()}` });
      for (const [name, titles] of Object.entries(lists)) {
        const list = await post(`/boards/${board.id}/lists`, { name });
        for (const title of titles) await post(`/lists/${list.id}/cards`, { title });
      }
      await page.goto(`/boards/${board.id}`);
      return board;
    });
  },
});
