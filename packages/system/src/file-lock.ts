// Lets processes take turns at reading and rewriting one small file.

import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { codeOf } from '@shardwright/core/errors';
import { markTemporary, removeTemporary } from './temporary.ts';

/** A turn takes milliseconds, so a lock that lasts this long was left by a process that was killed. */
const MOST_WAIT_MS = 3000;
const POLL_MS = 10;

export async function withFileLock(path: string, work: () => void): Promise<void> {
  const lock = `${path}.lock`;
  for (let waitedMs = 0; waitedMs < MOST_WAIT_MS; waitedMs += POLL_MS) {
    try {
      mkdirSync(dirname(lock), { recursive: true });
      mkdirSync(lock);
      break;
    } catch (error) {
      // If the lock cannot be made at all, `work` will fail for the same cause, and its error tells the user why.
      if (codeOf(error) !== 'EEXIST') break;
      await delay(POLL_MS);
    }
  }
  markTemporary(lock);
  try {
    work();
  } finally {
    removeTemporary(lock);
  }
}
