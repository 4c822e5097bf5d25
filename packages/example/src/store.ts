// Boards, lists and cards, in memory.

import { randomUUID } from 'node:crypto';

export interface Card {
  id: string;
  title: string;
  done: boolean;
  labels: string[];
}

export interface List {
  id: string;
  name: string;
  cards: Card[];
}

export interface Board {
  id: string;
  owner: string;
  name: string;
  lists: List[];
}

export class HttpError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

function found<T>(item: T | undefined, noun: string): T {
  if (!item) throw new HttpError(404, `No such ${noun}`);
  return item;
}

export class Store {
  readonly #boards = new Map<string, Board>();

  boards(owner: string): Board[] {
    return [...this.#boards.values()].filter((board) => board.owner === owner);
  }

  board(owner: string, id: string): Board {
    return found(
      this.boards(owner).find((board) => board.id === id),
      'board',
    );
  }

  list(owner: string, id: string): List {
    return found(
      this.#lists(owner).find((list) => list.id === id),
      'list',
    );
  }

  card(owner: string, id: string): { card: Card; list: List } {
    const list = found(
      this.#lists(owner).find(({ cards }) => cards.some((card) => card.id === id)),
      'card',
    );
    return {
      list,
      card: found(
        list.cards.find((card) => card.id === id),
        'card',
      ),
    };
  }

  addBoard(owner: string, name: string): Board {
    if (this.boards(owner).some((board) => board.name === name))
      throw new HttpError(409, `You already have a board named "${name}"`);
    const board = { id: randomUUID(), owner, name, lists: [] };
    this.#boards.set(board.id, board);
    return board;
  }

  removeBoard({ id }: Board): void {
    this.#boards.delete(id);
  }

  addList(board: Board, name: string): List {
    const list = { id: randomUUID(), name, cards: [] };
    board.lists.push(list);
    return list;
  }

  addCard(list: List, title: string, labels: string[]): Card {
    const card = { id: randomUUID(), title, done: false, labels };
    list.cards.push(card);
    return card;
  }

  removeCard(list: List, card: Card): void {
    list.cards.splice(list.cards.indexOf(card), 1);
  }

  #lists(owner: string): List[] {
    return this.boards(owner).flatMap((board) => board.lists);
  }
}
