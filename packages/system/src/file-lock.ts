// Lets processes take turns at reading and rewriting one file.

import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { codeOf, writeError } from '@shardwright/core/errors';

/**
 * A lock older than this was left by a killed process. The limit is long because `work` is synchronous, so the holder
 * cannot renew its lock meanwhile.
 */
const STALE_MS = 20_000;
const POLL_MS = 20;

export async function withFileLock(path: string, work: () => void): Promise<void> {
  const { lock } = await import('proper-lockfile');
  const take = async (): Promise<() => Promise<void>> => {
    mkdirSync(dirname(path), { recursive: true });
    return lock(path, { realpath: false, stale: STALE_MS, onCompromised() {} }).catch(async (error) => {
      if (codeOf(error) !== 'ELOCKED') throw error;
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
      return take();
    });
  };
  const release = await take().catch((cause) => Promise.reject(writeError('incomplete', path, cause)));
  try {
    work();
  } finally {
    await release().catch(() => {});
  }
}
