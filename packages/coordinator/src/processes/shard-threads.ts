// The piscina threads that supervise Playwright processes and seal blobs, so that the main thread stays free.

import type { MessagePort } from 'node:worker_threads';
import { unsettle } from '@shardwright/core/errors';
import { MOST_SHARDS } from '@shardwright/core/plan/plan';
import type { Launch } from '@shardwright/playwright/launch';
import { Piscina } from 'piscina';

export class ShardThreads {
  readonly #pool = new Piscina({
    filename: new URL('./shard-thread.mjs', import.meta.url).href,
    minThreads: 0,
    // Tasks mostly wait, and some wait for each other, so none may queue behind another.
    maxThreads: MOST_SHARDS + 2,
    idleTimeout: Number.POSITIVE_INFINITY,
    atomics: 'disabled',
    recordTiming: false,
    // What passes through these threads is garbage at once, and V8 would set 48 MB aside for it in each.
    resourceLimits: { maxYoungGenerationSizeMb: 3 },
  }).on('error', () => {
    // A thread that dies while idle is replaced. One that dies at work fails its task.
  });

  /** Rejects if the thread crashes. */
  supervise(launch: Launch, port: MessagePort): Promise<void> {
    return this.#pool.run({ launch, port }, { name: 'supervise', transferList: [port] });
  }

  async seal(journalDir: string, blobPath: string): Promise<void> {
    unsettle(await this.#pool.run({ journalDir, blobPath }, { name: 'seal' }));
  }

  close(): Promise<void> {
    return this.#pool.destroy();
  }
}
