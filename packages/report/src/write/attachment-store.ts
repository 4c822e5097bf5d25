// Attachments, each written once under a hash that tells it from the others, and then linked to where reports want it.

import { createHash, randomUUID } from 'node:crypto';
import { copyFileSync, existsSync, linkSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { writeError } from '@shardwright/core/errors';
import { renameWhenFree } from '@shardwright/system/platform';
import { SpoolWriter } from '../spool.ts';

/** Playwright's HTML reporter names its files in the same way. */
const STORED_NAME = /^[0-9a-f]{40}(\.[^./\\]+)?$/;

export class StoredFile {
  readonly #storeDir: string;
  readonly #writer: SpoolWriter;
  readonly #hashesContent: boolean;
  readonly #hash = createHash('sha1');

  /** With an `identity` that stands for the content, the content itself need not be hashed. */
  constructor(storeDir: string, identity?: string) {
    this.#storeDir = storeDir;
    this.#hashesContent = identity === undefined;
    this.#hash.update(identity ?? '');
    this.#writer = new SpoolWriter(join(storeDir, randomUUID()));
  }

  write(chunk: Buffer): this {
    if (this.#hashesContent) this.#hash.update(chunk);
    this.#writer.append(chunk);
    return this;
  }

  /** Answers with the file's name in the store. */
  finish(extension: string): string {
    const name = `${this.#hash.digest('hex')}.${/^[\w-]{1,24}$/.test(extension) ? extension : 'dat'}`;
    this.#writer.close();
    if (!existsSync(join(this.#storeDir, name))) renameWhenFree(this.#writer.path, join(this.#storeDir, name));
    return name;
  }

  abandon(): void {
    this.#writer.close();
  }
}

/** Links or copies files from the store into `targetDir`. It removes none, so an earlier report there stays whole. */
export function publishFiles(storeDir: string, names: ReadonlySet<string>, targetDir: string): void {
  try {
    if (names.size > 0) mkdirSync(targetDir, { recursive: true });
    for (const name of names) {
      const [source, target] = [join(storeDir, name), join(targetDir, name)];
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
