// Writes a file under a temporary name and renames it, so that a reader sees all of it or none.

import { randomBytes } from 'node:crypto';
import { existsSync, lstatSync, mkdirSync, readdirSync, readlinkSync, realpathSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { writeError } from '@shardwright/core/errors';
import { renameWhenFree } from './platform.ts';
import { isAlive } from './process-tree.ts';
import { markTemporary, removeTemporary } from './temporary.ts';

/** Where a link leads, so that a write replaces the file and not the link. A path with nothing there is kept. */
export function realPathOf(path: string): string {
  if (existsSync(path)) return realpathSync(path);
  const isLink = lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink();
  return isLink ? resolve(dirname(path), readlinkSync(path)) : path;
}

/**
 * Returns a temporary path beside the file. It first removes the temporary files that killed writers have left there,
 * which could otherwise end up in a commit.
 */
function temporaryFor(path: string): string {
  const dir = dirname(path);
  const prefix = `${basename(path)}.`;
  mkdirSync(dir, { recursive: true });
  for (const name of readdirSync(dir).filter((candidate) => candidate.startsWith(prefix))) {
    const [isTemporary, pid] = /^(?:(\d+)-)?[\da-f]{8}\.tmp$/.exec(name.slice(prefix.length)) ?? [];
    if (isTemporary && !(pid && isAlive(Number(pid)))) removeTemporary(join(dir, name));
  }
  return markTemporary(`${path}.${process.pid}-${randomBytes(4).toString('hex')}.tmp`);
}

export async function writeAtomically(path: string, write: (temporary: string) => Promise<void>): Promise<void> {
  let temporary: string | undefined;
  try {
    temporary = temporaryFor(path);
    await write(temporary);
    renameWhenFree(temporary, path);
  } catch (cause) {
    throw writeError('incomplete', path, cause);
  } finally {
    if (temporary) removeTemporary(temporary);
  }
}

export function writeTextAtomically(path: string, text: string | Buffer): void {
  let temporary: string | undefined;
  try {
    temporary = temporaryFor(path);
    writeFileSync(temporary, text);
    renameWhenFree(temporary, path);
  } catch (cause) {
    throw writeError('incomplete', path, cause);
  } finally {
    if (temporary) removeTemporary(temporary);
  }
}
