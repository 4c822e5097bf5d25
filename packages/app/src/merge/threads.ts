// Shares a merge's tasks between this thread and a piscina thread for each further core.

import { availableParallelism } from 'node:os';
import { createThreadPool } from '@shardwright/coordinator/processes/create-pool';
import { range } from '@shardwright/core/collections';
import { type Settled, unsettle } from '@shardwright/core/errors';
import perform, { type Call, type Tasks } from './tasks.ts';

/** With less input than this, starting a thread takes longer than the work. */
const LEAST_BYTES_FOR_THREADS = 1_000_000;
/** Each thread adds its own heap, and past this many the disk is the limit. */
const MOST_THREADS = 4;

type Performer = (call: Call) => Promise<Settled<unknown>>;

export class MergeThreads {
  readonly #idle: Performer[] = [perform];
  readonly #waiting: ((performer: Performer) => void)[] = [];
  readonly #running = new Set<Promise<unknown>>();
  #destroyPool: (() => Promise<void>) | undefined;

  static start(inputBytes: number): MergeThreads {
    const threads = new MergeThreads();
    const count = inputBytes < LEAST_BYTES_FOR_THREADS ? 0 : Math.min(availableParallelism(), MOST_THREADS) - 1;
    if (count === 0) return threads;
    const filename = new URL('./merge-thread.mjs', import.meta.url).href;
    const pool = createThreadPool({ filename, minThreads: count, maxThreads: count });
    threads.#idle.push(...range(count).map((): Performer => (call) => pool.run(call)));
    threads.#destroyPool = () => pool.destroy();
    return threads;
  }

  async run<Name extends keyof Tasks>(name: Name, task: Tasks[Name][0]): Promise<Tasks[Name][1]> {
    const performer = this.#idle.shift() ?? (await new Promise<Performer>((resolve) => this.#waiting.push(resolve)));
    // The task starts in the next turn of the event loop. A task on this thread may never yield, and would then keep
    // the other threads from being handed their next tasks.
    const result = new Promise(setImmediate).then(() => performer({ name, task } as Call));
    this.#running.add(result);
    try {
      return unsettle(await result) as Tasks[Name][1];
    } finally {
      this.#running.delete(result);
      const next = this.#waiting.shift();
      if (next) next(performer);
      else this.#idle.push(performer);
    }
  }

  /** Drops the tasks that have not begun. When this settles, nothing writes to the work folder any more. */
  async close(): Promise<void> {
    this.#waiting.length = 0;
    await Promise.allSettled([...this.#running, this.#destroyPool?.()]);
  }
}
