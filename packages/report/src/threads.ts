// Runs a merge's tasks in piscina threads, or in this one where starting threads would take longer than the work.

import { availableParallelism } from 'node:os';
import { type Settled, unsettle } from '@shardwright/core/errors';
import perform, { type Tasks } from './tasks.ts';

export interface MergeThreads {
  run<Name extends keyof Tasks>(name: Name, task: Tasks[Name][0]): Promise<Tasks[Name][1]>;
  close(): Promise<void>;
}

const LEAST_BYTES_FOR_THREADS = 1_000_000;
/** Each thread adds its own heap, and past this many the disk is the limit. */
const MOST_THREADS = 4;

type Perform = (call: Parameters<typeof perform>[0]) => Promise<Settled<unknown>>;

function over(dispatch: Perform, close: () => Promise<void>): MergeThreads {
  return {
    run: async (name, task) => unsettle(await dispatch({ name, task } as Parameters<Perform>[0])) as never,
    close,
  };
}

export async function startThreads(inputBytes: number): Promise<MergeThreads> {
  if (inputBytes < LEAST_BYTES_FOR_THREADS) {
    // One at a time, as in a thread, so that a thousand small blobs are never open at once.
    let last: Promise<unknown> = Promise.resolve();
    let closed = false;
    const inTurn: Perform = (call) => {
      const result = last.then(() => (closed ? { error: { message: 'The merge has ended' } } : perform(call)));
      last = result;
      return result;
    };
    return over(inTurn, async () => {
      closed = true;
      await last;
    });
  }
  const { Piscina } = await import('piscina');
  const threads = Math.min(availableParallelism(), MOST_THREADS);
  const pool = new Piscina({
    filename: new URL('./merge-thread.mjs', import.meta.url).href,
    minThreads: threads,
    maxThreads: threads,
    recordTiming: false,
  });
  return over(
    (call) => pool.run(call),
    () => pool.destroy(),
  );
}
