// Which runners are alive, and what each says of itself. Some CI systems retry one job while its siblings go on,
// and two attempts share no locks or partitions, so the later one must wait for the runners of the earlier.

import { randomUUID } from 'node:crypto';
import { range } from '@shardwright/core/collections';
import type { HeldJob, JobPool } from './job-pool.ts';

/** Only advice: a note that is wrong or lost can cost time, and never a result. */
export interface RunnerNote {
  /** The patterns of its `--project`. */
  projects: readonly string[];
  /** The projects in which it has left work to others, and so may not come back for more. */
  passedOver: string[];
  /** Its time for a test, as a multiple of what history says. */
  pace?: number;
  /** For each of its workers, how long until that is free. */
  busyMs: number[];
}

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
    const text = JSON.stringify({ ...note, at: Date.now() + this.#clockOffset });
    if (this.#job) this.#store.writeNote(this.#job.id, text).catch(() => {});
  }

  /** The latest notes of the attempt's other live runners. */
  async others(): Promise<(RunnerNote & { ageMs: number })[]> {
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
