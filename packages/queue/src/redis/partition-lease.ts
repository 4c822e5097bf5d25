// A runner's block of partitions. A runner that is paused or cut off past its lock loses the block,
// and must have it again before it starts more work.

import { setTimeout as delay } from 'node:timers/promises';
import type { HeldJob, JobPool } from './job-pool.ts';

/**
 * How often to try, within `lockMs`, to take a lost block from the queue while another runner holds it. One try is not
 * enough, because a runner that looks for its own block holds the others for a moment.
 */
const TRIES_PER_LOCK = 20;

export class PartitionLease {
  readonly first: number;
  readonly #pool: JobPool<number>;
  readonly #lockMs: number;
  #job: HeldJob<number>;
  #confirming: Promise<boolean> | undefined;

  constructor(pool: JobPool<number>, job: HeldJob<number>, lockMs: number) {
    this.first = job.data;
    this.#pool = pool;
    this.#job = job;
    this.#lockMs = lockMs;
  }

  /** Renews the lease, or takes the block again if it was lost. Returns false if another runner has the block now. */
  confirm(): Promise<boolean> {
    this.#confirming ??= this.#job
      .renew()
      .then((isHeld) => isHeld || this.#takeAgain())
      .finally(() => {
        this.#confirming = undefined;
      });
    return this.#confirming;
  }

  release(): Promise<void> {
    return this.#job.release();
  }

  /** A stalled block is nobody's and will return to the queue, so the wait for it uses up no try. */
  async #takeAgain(): Promise<boolean> {
    await this.#job.release();
    let triesLeft = TRIES_PER_LOCK;
    while (triesLeft > 0) {
      const job = await this.#takeOwnBlock();
      if (job) {
        this.#job = job;
        return true;
      }
      if (!(await this.#pool.isStalled(this.#job.id))) triesLeft--;
      await delay(this.#lockMs / TRIES_PER_LOCK);
    }
    return false;
  }

  /** BullMQ cannot take a job by its id, so the blocks that are ahead in the queue are taken and handed back. */
  async #takeOwnBlock(): Promise<HeldJob<number> | undefined> {
    const others: HeldJob<number>[] = [];
    let job = await this.#pool.take();
    for (; job && job.data !== this.first; job = await this.#pool.take()) others.push(job);
    await Promise.all(others.map((other) => other.release()));
    return job;
  }
}
