// Which runners are alive. Some CI systems retry one job while its siblings go on, and two attempts share
// no locks or partitions, so a runner of the later attempt must wait for those of the earlier one.

import { randomUUID } from 'node:crypto';
import { range } from '@shardwright/core/collections';
import type { HeldJob, JobPool } from './job-pool.ts';

export class Presence {
  readonly #attempt: number;
  readonly #poolOf: (attempt: number) => JobPool;
  #job: HeldJob<null> | undefined;

  constructor(attempt: number, poolOf: (attempt: number) => JobPool) {
    this.#attempt = attempt;
    this.#poolOf = poolOf;
  }

  /** Marks this runner as alive, by holding a BullMQ job until the runner leaves or is lost. */
  async enter(): Promise<void> {
    const pool = this.#poolOf(this.#attempt);
    while (!this.#job) {
      await pool.add([{ id: randomUUID(), priority: 1, data: null }]);
      this.#job = await pool.take();
    }
  }

  async leave(): Promise<void> {
    await this.#job?.release();
  }

  async anyInEarlierAttempts(): Promise<boolean> {
    const live = await Promise.all(range(this.#attempt - 1).map((index) => this.#poolOf(index + 1).heldIds()));
    return live.flat().length > 0;
  }
}
