// Threads for API tests. Each is a pool of its own, because only a new thread has a clean module cache and environment.

import { fileURLToPath } from 'node:url';
import { Piscina } from 'piscina';

let spare: Piscina | undefined;

function start(): Piscina {
  return new Piscina({
    filename: fileURLToPath(new URL('./api-thread.cjs', import.meta.url)),
    minThreads: 0,
    maxThreads: 1,
    idleTimeout: Number.POSITIVE_INFINITY,
    atomics: 'disabled',
    recordTiming: false,
  }).on('error', () => {});
}

/** Starts the first API thread early, so that it loads its libraries while the main thread loads the coordinator. */
export function prepareApiThread(): void {
  const pool = spare ?? start();
  spare = pool;
  // If its thread fails as it loads, piscina would keep the next task waiting for ever.
  pool.run({}, { name: 'warmUp' }).catch(() => {
    if (spare === pool) spare = undefined;
    return pool.destroy();
  });
}

export function takeApiPool(): Piscina {
  const pool = spare ?? start();
  spare = undefined;
  return pool;
}
