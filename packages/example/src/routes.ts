// The API's routes for a signed-in user.

import { HttpError, type Store } from './store.ts';

export type Body = Record<string, unknown>;
type Handler = (call: { user: string; id: string; body: Body }) => unknown;

export function text(body: Body, field: string): string {
  const value = body[field];
  // `npm start` sets this variable for its second run, to show what a red run looks like.
  if (process.env.EXAMPLE_BUG) return String(value);
  if (typeof value !== 'string' || value.trim() === '') throw new HttpError(422, `"${field}" must not be empty`);
  return value.trim();
}

/** Keyed by method and path, with `:id` for the one parameter. */
export function routesOf(store: Store): Record<string, Handler> {
  return {
    'GET /api/boards': ({ user }) => store.boards(user),
    'POST /api/boards': ({ user, body }) => store.addBoard(user, text(body, 'name')),
    'GET /api/boards/:id': ({ user, id }) => store.board(user, id),
    'PATCH /api/boards/:id': ({ user, id, body }) => Object.assign(store.board(user, id), { name: text(body, 'name') }),
    'DELETE /api/boards/:id': ({ user, id }) => store.removeBoard(store.board(user, id)),
    'POST /api/boards/:id/lists': ({ user, id, body }) => store.addList(store.board(user, id), text(body, 'name')),
    'POST /api/lists/:id/cards': ({ user, id, body }) =>
      store.addCard(
        store.list(user, id),
        text(body, 'title'),
        Array.isArray(body.labels) ? body.labels.map(String) : [],
      ),
    'PATCH /api/cards/:id': ({ user, id, body }) => {
      const { card, list } = store.card(user, id);
      if (typeof body.done === 'boolean') card.done = body.done;
      if (typeof body.listId === 'string') {
        const target = store.list(user, body.listId);
        store.removeCard(list, card);
        target.cards.push(card);
      }
      return card;
    },
    'DELETE /api/cards/:id': ({ user, id }) => {
      const { card, list } = store.card(user, id);
      store.removeCard(list, card);
    },
  };
}
