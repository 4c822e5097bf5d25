// Which runners are alive, and what each says of itself. Some CI systems retry one job while its siblings go on,
// and two attempts share no locks or partitions, so the later one must wait for the runners of the earlier.

import { randomUUID } from 'node:crypto';
import { range } from '@shardwright/core/collections';
import type { ReadNote, RunnerNote } from '@shardwright/core/runner-notes';
import type { HeldJob, JobPool } from './job-pool.ts';

/** A runner that polls for work says the same again and again. */
const REPEAT_MS = 1000;

export interface PresenceStore {
  attempt: number;
  pool(attempt: number): JobPool;
  /** By the clock of Redis, because those of the runners may differ. */
  now(): Promise<number>;
  writeNote(runner: string, text: string): Promise<unknown>;
  readNotes(): Promise<Record<string, string>>;
}

export class Presence {
  readonly #store: PresenceStore;
  #job: HeldJob<null> | undefined;
  #clockOffset = 0;
  #told = { text: '', at: 0 };

  constructor(store: PresenceStore) {
    this.#store = store;
  }

  /** The runner holds a job for as long as it lives. */
  async enter(): Promise<void> {
    const pool = this.#store.pool(this.#store.attempt);
    this.#clockOffset = (await this.#store.now()) - Date.now();
    while (!this.#job) {
      await pool.add([{ id: randomUUID(), priority: 1, data: null }]);
      this.#job = await pool.take();
    }
  }

  async leave(): Promise<void> {
    await this.#job?.release();
  }

  /** Redis has the note before any later command of this runner, so there is nothing to wait for. */
  tell(note: RunnerNote): void {
    const [text, at] = [JSON.stringify(note), Date.now() + this.#clockOffset];
    if (!this.#job || (text === this.#told.text && at - this.#told.at < REPEAT_MS)) return;
    this.#told = { text, at };
    // A failure has given up the connection, which stops the run.
    this.#store.writeNote(this.#job.id, JSON.stringify({ ...note, at })).catch(() => {});
  }

  /** The latest notes of the attempt's other live runners. */
  async others(): Promise<ReadNote[]> {
    const store = this.#store;
    const [notes, live] = await Promise.all([store.readNotes(), store.pool(store.attempt).heldIds()]);
    return live
      .flatMap((id) => (id !== this.#job?.id && notes[id]) || [])
      .map((text) => {
        const { at, ...note } = JSON.parse(text);
        return { ...note, ageMs: Date.now() + this.#clockOffset - at };
      });
  }

  async anyInEarlierAttempts(): Promise<boolean> {
    const live = await Promise.all(
      range(this.#store.attempt - 1).map((index) => this.#store.pool(index + 1).heldIds()),
    );
    return live.flat().length > 0;
  }
}
