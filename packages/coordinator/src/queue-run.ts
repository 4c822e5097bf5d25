// One runner of a shared queue, from connecting to Redis to what it can say of the whole run.

import type { QueueOptions } from '@shardwright/queue/redis/redis-queue';
import { runHosted } from './hosted-run.ts';
import type { RunResult } from './request.ts';
import type { RunContext } from './run-context.ts';
import { openQueue, SharedRun } from './shared-run.ts';

export async function runFromQueue(context: RunContext, options: QueueOptions): Promise<RunResult> {
  const shared = new SharedRun(context, await openQueue(options), options.stage);
  try {
    await shared.join();
    if (context.stopped) return context.endedBeforeStart();
    const result = await runHosted(context, { kind: 'queue', shared });
    return { ...result, idleRunner: await shared.foundNoWork() };
  } finally {
    await shared.close();
  }
}
