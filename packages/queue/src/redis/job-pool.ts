// One BullMQ queue whose jobs are taken one by one. BullMQ's lock says who holds a job, and its
// check for stalled jobs returns those of a runner that has stopped renewing them.

import { randomUUID } from 'node:crypto';
import { createRedisBackend, type Job, Queue, Worker } from 'bullmq';
import type { Connection } from './connection.ts';

export interface PoolOptions {
  prefix: string;
  /**
   * How long a silent runner keeps its jobs. Other runners can take them after two more checks for stalled jobs. BullMQ
   * skips a check now and then, so no caller may count on how soon that is.
   */
  lockMs: number;
  /** How long keys live after their last use. */
  keepMs: number;
}

export interface HeldJob<Data> {
  id: string;
  data: Data;
  stalls: number;
  /** `renew` and `complete` return false if the lock was lost. */
  renew(): Promise<boolean>;
  complete(value: string): Promise<boolean>;
  release(): Promise<void>;
}

const ADD_AT_ONCE = 1000;
/** BullMQ's codes for a job that is gone, is not locked, is not active, or is locked by another. */
const NOT_OURS = [-1, -2, -3, -6];

function unlessLost<T>(action: Promise<T>): Promise<boolean> {
  return action.then(
    () => true,
    (error) => (NOT_OURS.includes(error?.code) ? false : Promise.reject(error)),
  );
}

export class JobPool<Data = null> {
  readonly #connection: Connection;
  readonly #options: PoolOptions;
  readonly #queue: Queue;
  readonly #held = new Set<Job>();
  #worker: Worker | undefined;
  #renewal: NodeJS.Timeout | undefined;

  constructor(connection: Connection, name: string, options: PoolOptions) {
    this.#connection = connection;
    this.#options = options;
    // Nobody listens to BullMQ's events, which would otherwise take more room than the jobs.
    const settings = {
      connection: connection.redis,
      prefix: options.prefix,
      skipVersionCheck: true,
      streams: { events: { maxLen: 1 } },
    };
    this.#queue = new Queue(name, settings).on('error', () => {});
  }

  /** A job whose id is already known is left as it is, whatever state it is in. Priorities start at 1, which goes first. */
  async add(jobs: readonly { id: string; priority: number; data: Data }[], mostHeld?: number): Promise<void> {
    await this.#connection.guard(async () => {
      if (mostHeld) await this.#queue.setGlobalConcurrency(mostHeld);
      for (let start = 0; start < jobs.length; start += ADD_AT_ONCE) {
        const some = jobs.slice(start, start + ADD_AT_ONCE);
        await this.#queue.addBulk(
          some.map(({ id, priority, data }) => ({ name: 'work', data, opts: { jobId: `j${id}`, priority } })),
        );
        await this.#expire(some.map(({ id }) => this.#queue.toKey(`j${id}`)));
      }
    });
  }

  async take(): Promise<HeldJob<Data> | undefined> {
    const connection = this.#connection;
    const token = randomUUID();
    const job: Job | undefined = await connection.guard(() => this.#startWorker().getNextJob(token, { block: false }));
    if (!job) return undefined;
    this.#held.add(job);
    const end = (action: () => Promise<unknown>): Promise<boolean> =>
      connection.guard(() => unlessLost(action())).finally(() => this.#held.delete(job));
    return {
      id: job.id?.slice(1) ?? '',
      data: job.data,
      stalls: job.stalledCounter,
      renew: async () => (await connection.guard(() => job.extendLock(token, this.#options.lockMs))) === 1,
      complete: (value) => end(() => job.moveToCompleted(value, token, false)),
      release: async () => void (await end(() => job.moveToWait(token))),
    };
  }

  /**
   * The ids of the jobs that runners hold. A silent runner's jobs are listed until the check for stalled jobs has
   * returned them to the queue, so this method starts that check.
   */
  async heldIds(): Promise<string[]> {
    this.#startWorker();
    return (await this.#connection.guard(() => this.#queue.getRanges(['active'], 0, -1))).map((id) => id.slice(1));
  }

  /** Whether the job's lock has run out, and the check for stalled jobs has yet to return the job to the queue. */
  async isStalled(id: string): Promise<boolean> {
    if (!(await this.heldIds()).includes(id)) return false;
    const lock = `${this.#queue.toKey(`j${id}`)}:lock`;
    return (await this.#connection.guard(() => this.#connection.redis.exists(lock))) === 0;
  }

  completedCount(): Promise<number> {
    return this.#connection.guard(() => this.#queue.getCompletedCount());
  }

  async completedValues(): Promise<string[]> {
    const values: string[] = [];
    for (let start = 0, count = await this.completedCount(); start < count; start += ADD_AT_ONCE) {
      const jobs = await this.#connection.guard(() =>
        this.#queue.getJobs('completed', start, start + ADD_AT_ONCE - 1, true),
      );
      values.push(...jobs.flatMap((job) => job?.returnvalue ?? []));
    }
    return values;
  }

  async close(): Promise<void> {
    clearInterval(this.#renewal);
    if (!this.#connection.down.aborted) await this.#connection.guard(() => this.#expire([])).catch(() => {});
    // Closing talks to Redis, and must not wait for one that has gone.
    void this.#worker?.close(true).catch(() => {});
    void this.#queue.close().catch(() => {});
  }

  #startWorker(): Worker {
    if (this.#worker) return this.#worker;
    const { prefix, lockMs } = this.#options;
    // BullMQ must never fail a job for stalling too often. The caller decides that, and words the error.
    const timing = {
      lockDuration: lockMs,
      stalledInterval: Math.ceil(lockMs / 4),
      maxStalledCount: Number.MAX_SAFE_INTEGER,
    };
    const settings = { connection: this.#connection.redis, prefix, skipVersionCheck: true, autorun: false, ...timing };
    // By itself, each worker would open a further connection on which to wait for jobs, and ours never wait.
    this.#worker = new Worker(this.#queue.name, null, settings, (name, options) =>
      createRedisBackend(name, options),
    ).on('error', () => {});
    void this.#worker.startStalledCheckTimer();
    // This runs in the coordinator's own thread, which no test can keep busy.
    this.#renewal = setInterval(() => {
      for (const job of this.#held) job.extendLock(job.token ?? '', lockMs).catch(() => {});
      this.#expire([]).catch(() => {});
    }, lockMs / 4);
    return this.#worker;
  }

  /** BullMQ makes its lists anew as they fill and empty, so their expiry is set again and again. */
  async #expire(jobKeys: readonly string[]): Promise<void> {
    const lists = Object.values(this.#queue.keys).filter((key) => !key.endsWith(':stalled-check'));
    await this.#connection.redis
      .pipeline([...jobKeys, ...lists].map((key) => ['pexpire', key, this.#options.keepMs]))
      .exec();
  }
}
