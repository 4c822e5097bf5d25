// The piscina threads that supervise Playwright processes and seal blobs, so that the main thread stays free.

import { MOST_SHARDS } from '@shardwright/core/plan/plan';
import type { Piscina } from 'piscina';
import { createThreadPool } from './create-pool.ts';

/** `shard-thread.ts` has the tasks. A thread that dies at work fails its task, and an idle one is replaced. */
export const threadPool: Piscina = createThreadPool({
  filename: new URL('./shard-thread.mjs', import.meta.url).href,
  // Tasks mostly wait, and some wait for each other, so none may queue behind another.
  maxThreads: MOST_SHARDS + 2,
  idleTimeout: Number.POSITIVE_INFINITY,
  // These threads keep no message for long, and by default V8 would set 48 MB aside for new objects in each.
  resourceLimits: { maxYoungGenerationSizeMb: 3 },
});
