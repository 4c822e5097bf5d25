// Worker threads. Piscina is required and not imported, because Yarn's Plug'n'Play resolves imports only with a loader.

import { createRequire } from 'node:module';
import type { Piscina } from 'piscina';

type PoolOptions = ConstructorParameters<typeof Piscina>[0];

export function createThreadPool(options: PoolOptions): Piscina {
  const piscina: typeof import('piscina') = createRequire(import.meta.url)('piscina');
  const pool = new piscina.Piscina({ minThreads: 0, atomics: 'disabled', recordTiming: false, ...options });
  // A thread that fails as it loads leaves the tasks waiting for ever, unless their pool ends.
  return pool.on('error', () => void (pool.queueSize > 0 && pool.destroy()));
}
