// An attachment on its way into the store, where it is kept once under a hash that tells it from the others.

import { createHash, randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { renameWhenFree } from '@shardwright/system/platform';
import { SpoolWriter } from './spool.ts';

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

  /** Moves the file into the store, and returns its name there. */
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
