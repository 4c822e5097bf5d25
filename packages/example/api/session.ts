import type { DataFixtures, Http } from 'shardwright/api';
import { ACCOUNTS } from '../tests/accounts.ts';

/** A client for an account that no other running test has. */
export async function signIn({ http, partition }: DataFixtures): Promise<Http> {
  const { body } = await http.post('/sessions', { json: partition.pick(ACCOUNTS) });
  return http.with({ headers: { authorization: `Bearer ${body.token}` } });
}

/** Signs in, and makes a board that is deleted when the test ends. */
export async function withBoard(fixtures: DataFixtures): Promise<{ api: Http; board: { id: string; name: string } }> {
  const api = await signIn(fixtures);
  const { body: board } = await api.post('/boards', { json: { name: fixtures.ids.name('Chores') } });
  fixtures.cleanup(() => api.delete(`/boards/${board.id}`));
  return { api, board };
}
