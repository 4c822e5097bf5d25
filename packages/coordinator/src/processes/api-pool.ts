// Threads for API tests. Each is a pool of its own, because only a new thread has a clean module cache and environment.

import { fileURLToPath } from 'node:url';
import type { Piscina } from 'piscina';
import { createThreadPool } from './create-pool.ts';

let spare: Piscina | undefined;

function start(): Piscina {
  return createThreadPool({
    filename: fileURLToPath(new URL('./api-thread.cjs', import.meta.url)),
    maxThreads: 1,
    idleTimeout: Number.POSITIVE_INFINITY,
  });
}

/** Starts the first API thread early, so that it loads its libraries while the main thread loads the coordinator. */
export function prepareApiThread(): void {
  spare ??= start();
  spare.run({}, { name: 'warmUp' }).catch(() => {});
}

export function takeApiPool(): Piscina {
  const pool = spare ?? start();
  spare = undefined;
  return pool;
}
