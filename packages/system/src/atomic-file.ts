// Writes a file under a temporary name and renames it, so that a reader sees all of it or none.

import { randomBytes } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import { writeError } from '@shardwright/core/errors';
import { renameWhenFree } from './platform.ts';
import { markTemporary, removeTemporary } from './temporary.ts';

function temporaryFor(path: string): string {
  return markTemporary(`${path}.${randomBytes(4).toString('hex')}.tmp`);
}

export async function writeAtomically(path: string, write: (temporary: string) => Promise<void>): Promise<void> {
  const temporary = temporaryFor(path);
  try {
    await mkdir(dirname(path), { recursive: true });
    await write(temporary);
    renameWhenFree(temporary, path);
  } catch (cause) {
    throw writeError('incomplete', path, cause);
  } finally {
    removeTemporary(temporary);
  }
}

export function writeTextAtomically(path: string, text: string): void {
  const temporary = temporaryFor(path);
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(temporary, text);
    renameWhenFree(temporary, path);
  } catch (cause) {
    throw writeError('incomplete', path, cause);
  } finally {
    removeTemporary(temporary);
  }
}
