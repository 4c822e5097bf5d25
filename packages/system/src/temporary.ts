// Temporary files and folders that are removed even when a signal ends the process.

import { mkdirSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { writeError } from '@shardwright/core/errors';
import { isAlive } from './process-tree.ts';

const pending = new Set<string>();

function removeAll(): void {
  for (const path of pending) removeTemporary(path);
}

export function markTemporary(path: string): string {
  if (pending.size === 0) process.on('exit', removeAll);
  pending.add(path);
  return path;
}

export function removeTemporary(path: string): void {
  pending.delete(path);
  if (pending.size === 0) process.off('exit', removeAll);
  try {
    rmSync(path, { recursive: true, force: true, maxRetries: 3 });
  } catch {
    // A path that was never made, or cannot be removed, must not hide the outcome of the run behind another error.
  }
}

export function makeTemporaryDir(parent: string, prefix: string): string {
  try {
    mkdirSync(parent, { recursive: true });
    return markTemporary(mkdtempSync(join(parent, `${prefix}${process.pid}-`)));
  } catch (cause) {
    throw writeError('usage', parent, cause);
  }
}

/** Removes the folders that `makeTemporaryDir` made for processes which were killed outright. */
export function sweepTemporaryDirs(parent: string, prefix: string): void {
  for (const name of readdirSync(parent).filter((candidate) => candidate.startsWith(prefix))) {
    const pid = /^(\d+)-\w{6}$/.exec(name.slice(prefix.length))?.[1];
    if (pid && !isAlive(Number(pid))) removeTemporary(join(parent, name));
  }
}
