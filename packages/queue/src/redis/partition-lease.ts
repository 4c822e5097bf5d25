// A runner's block of partitions. A runner that is paused or cut off past its lock loses the block,
// and must have it again before it starts more work.

import { setTimeout as delay } from 'node:timers/promises';
import type { HeldJob, JobPool } from './job-pool.ts';

/** How often to try, within `lockMs`, to take a lost block again. It is free within `lockMs / 2` of being lost. */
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

  async #takeAgain(): Promise<boolean> {
    await this.#job.release();
    for (let tries = 0; tries < TRIES_PER_LOCK; tries++) {
      const others: HeldJob<number>[] = [];
      let job = await this.#pool.take();
      for (; job && job.data !== this.first; job = await this.#pool.take()) others.push(job);
      await Promise.all(others.map((other) => other.release()));
      if (job) {
        this.#job = job;
        return true;
      }
      await delay(this.#lockMs / TRIES_PER_LOCK);
    }
    return false;
  }
}
