import { expect, test } from 'shardwright/api';
import { signIn, withBoard } from './session.ts';

test('renames a board', async (fixtures) => {
  const { api, board } = await withBoard(fixtures);
  await api.patch(`/boards/${board.id}`, { json: { name: 'Errands' } });
  expect((await api.get(`/boards/${board.id}`)).body.name).toBe('Errands');
});

test('lists the boards of its own account alone', async (fixtures) => {
  const { api, board } = await withBoard(fixtures);
  expect((await api.get('/boards')).body).toEqual([expect.objectContaining({ id: board.id })]);
});

test('adds fifty cards at once', async (fixtures) => {
  const { api, board } = await withBoard(fixtures);
  const { body: list } = await api.post(`/boards/${board.id}/lists`, { json: { name: 'To do' } });
  await test.step('add the cards', () =>
    Promise.all(
      Array.from({ length: 50 }, () =>
        api.post(`/lists/${list.id}/cards`, { json: { title: fixtures.ids.name('Card') } }),
      ),
    ));
  expect((await api.get(`/boards/${board.id}`)).body.lists[0].cards).toHaveLength(50);
});

test.describe('refuses', { tag: '@validation' }, () => {
  for (const name of ['', '   ', 42, null]) {
    test(`a board named ${JSON.stringify(name)}`, async (fixtures) => {
      const api = await signIn(fixtures);
      expect((await api.post('/boards', { json: { name } })).status).toBe(422);
    });
  }

  test('a caller who has not signed in', async ({ http }) => {
    expect((await http.get('/boards')).status).toBe(401);
  });
});
