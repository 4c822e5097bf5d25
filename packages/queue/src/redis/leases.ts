// Locks, partitions, limits and shared values across runners. Each is a BullMQ job that one runner holds at a time, so
// whatever a lost runner held becomes free again in the same way as its work.

import { setTimeout as delay } from 'node:timers/promises';
import { getOrCreate, range } from '@shardwright/core/collections';
import { LocalServices, type RunServices } from '@shardwright/services/run-services';
import type { Release } from '../work-queue.ts';
import type { HeldJob, JobPool } from './job-pool.ts';
import { PartitionLease } from './partition-lease.ts';
import { poolName } from './run-keys.ts';

export interface LeaseStore {
  lockMs: number;
  pool<Data>(name: string): JobPool<Data>;
  /** Adds to a counter of the attempt, and returns its new value. */
  add(counter: string, amount: number): Promise<number>;
}

const POLL_MS = 50;

export class Leases implements RunServices {
  readonly #store: LeaseStore;
  /** Callers on this machine wait here, so that only one of them at a time asks Redis. */
  readonly #local = new LocalServices();
  readonly #stocked = new Map<string, Promise<JobPool>>();

  constructor(store: LeaseStore) {
    this.#store = store;
  }

  async tryLock(names: readonly string[]): Promise<Release | undefined> {
    const held: HeldJob<null>[] = [];
    const release: Release = async () => void (await Promise.all(held.map((job) => job.release())));
    for (const name of names.toSorted()) {
      const job = await (await this.#tokens(poolName('lock', name), 1)).take();
      if (!job) return release().then(() => undefined);
      held.push(job);
    }
    return release;
  }

  /** Leases a block of `count` partitions. It reuses a block that a runner has left or lost, or else adds a new one. */
  async partitions(count: number): Promise<PartitionLease> {
    const pool = this.#store.pool<number>(poolName('partitions', String(count)));
    for (;;) {
      const job = await pool.take();
      if (job) return new PartitionLease(pool, job, this.#store.lockMs);
      const first = (await this.#store.add('partitions', count)) - count;
      await pool.add([{ id: String(first), priority: first + 1, data: first }]);
    }
  }

  once(key: string, create: () => Promise<string>, signal?: AbortSignal): Promise<string> {
    const fetchOrCreate = async (): Promise<string> => {
      const pool = await this.#tokens(poolName('shared', key), 1);
      for (;;) {
        const [value] = await pool.completedValues();
        if (value !== undefined) return value;
        const job = await pool.take();
        if (!job) await delay(POLL_MS, undefined, { signal });
        else await create().then(job.complete, (error) => job.release().then(() => Promise.reject(error)));
      }
    };
    return this.#local.once(key, fetchOrCreate, signal);
  }

  async limit<T>(name: string, most: number, work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    const pool = await this.#tokens(poolName('limit', name), most);
    const take = async (): Promise<HeldJob<null>> => {
      for (;;) {
        const job = await pool.take();
        if (job) return job;
        await delay(POLL_MS / 5, undefined, { signal });
      }
    };
    const job = await this.#local.limit(name, 1, take, signal);
    return work().finally(job.release);
  }

  #tokens(name: string, count: number): Promise<JobPool> {
    return getOrCreate(this.#stocked, name, async () => {
      const pool = this.#store.pool<null>(name);
      await pool.add(range(count).map((index) => ({ id: String(index), priority: 1, data: null })));
      return pool;
    });
  }
}
