import { test as base, type Http, template } from 'shardwright/test';
import { ACCOUNTS } from './accounts.ts';

export { expect } from 'shardwright/test';

export const cardPayload = template({ title: 'Sweep', labels: ['home'] });

interface Board {
  id: string;
  name: string;
  listIds: string[];
}

interface Fixtures {
  /** A client that is signed in as this worker's account. */
  api: Http;
  /** Makes a board of the test's own through the API, and opens it in the page. */
  openBoard: (lists?: Record<string, string[]>) => Promise<Board>;
}

export const test = base.extend<Fixtures, { token: string }>({
  token: [
    async ({ workerHttp, partition }, use) => {
      const { body } = await workerHttp.post('/api/sessions', { json: partition.pick(ACCOUNTS) });
      await use(body.token);
    },
    { scope: 'worker' },
  ],

  api: ({ http, token }, use) => use(http.with({ headers: { authorization: `Bearer ${token}` } })),

  openBoard: async ({ api, token, page, baseURL, ids, cleanup, log }, use) => {
    await page.context().addCookies([{ name: 'session', value: token, url: baseURL }]);
    await use(async (lists = {}) => {
      const { body: board } = await api.post('/api/boards', { json: { name: ids.name('Chores') } });
      cleanup(() => api.delete(`/api/boards/${board.id}`));
      log('Made', board);
      const listIds: string[] = [];
      for (const [name, titles] of Object.entries(lists)) {
        const { body: list } = await api.post(`/api/boards/${board.id}/lists`, { json: { name } });
        for (const title of titles) await api.post(`/api/lists/${list.id}/cards`, { json: cardPayload({ title }) });
        listIds.push(list.id);
      }
      await page.goto(`/boards/${board.id}`);
      return { ...board, listIds };
    });
  },
});
