// Links the attachments of the store to where reports want them.

import { copyFileSync, existsSync, linkSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { writeError } from '@shardwright/core/errors';
import { renameWhenFree } from '@shardwright/system/platform';

/** Playwright's HTML reporter names its files in the same way. */
const STORED_NAME = /^[0-9a-f]{40}(\.[^./\\]+)?$/;

/** Links or copies files from the store into `targetDir`. It removes none, so an earlier report there stays whole. */
export function publishFiles(storeDir: string, names: ReadonlySet<string>, targetDir: string): void {
  try {
    if (names.size > 0) mkdirSync(targetDir, { recursive: true });
    for (const name of names) {
      const source = join(storeDir, name);
      const target = join(targetDir, name);
      if (existsSync(target)) continue;
      try {
        linkSync(source, target);
      } catch {
        copyFileSync(source, `${target}.tmp`);
        renameWhenFree(`${target}.tmp`, target);
      }
    }
  } catch (cause) {
    throw writeError('incomplete', targetDir, cause);
  }
}

/** Removes the attachments of earlier reports, and nothing else. */
export function pruneFiles(targetDir: string, names: ReadonlySet<string>): void {
  if (!existsSync(targetDir)) return;
  for (const name of readdirSync(targetDir))
    if (STORED_NAME.test(name) && !names.has(name)) rmSync(join(targetDir, name), { force: true });
}
