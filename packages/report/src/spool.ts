// Scratch files through which bulk passes from the threads that read to those that write.

import { closeSync, openSync, readSync, writeFileSync } from 'node:fs';
import { getOrCreate } from '@shardwright/core/collections';
import { writeError } from '@shardwright/core/errors';

export type Extent = [offset: number, length: number];

const BUFFER_BYTES = 1024 * 1024;

export class SpoolWriter {
  readonly path: string;
  #file: number | undefined;
  #pending: Buffer[] = [];
  #flushed = 0;
  #size = 0;

  constructor(path: string) {
    this.path = path;
  }

  get size(): number {
    return this.#size;
  }

  append(data: string | Buffer): Extent {
    const bytes = typeof data === 'string' ? Buffer.from(data) : data;
    this.#pending.push(bytes);
    this.#size += bytes.length;
    if (this.#size - this.#flushed >= BUFFER_BYTES) this.#flush();
    return [this.#size - bytes.length, bytes.length];
  }

  close(): void {
    try {
      this.#flush();
    } finally {
      if (this.#file !== undefined) closeSync(this.#file);
      this.#file = undefined;
    }
  }

  #flush(): void {
    const pending = this.#pending.splice(0);
    try {
      this.#file ??= openSync(this.path, 'a');
      writeFileSync(this.#file, pending.length === 1 ? (pending[0] as Buffer) : Buffer.concat(pending));
    } catch (cause) {
      throw writeError('incomplete', this.path, cause);
    }
    this.#flushed = this.#size;
  }
}

export class SpoolReader {
  readonly #files = new Map<string, number>();

  read(path: string, [offset, length]: Extent): Buffer {
    // A run may have a thousand shards, and a process far fewer open files.
    if (this.#files.size >= 64 && !this.#files.has(path)) this.close();
    const file = getOrCreate(this.#files, path, () => openSync(path, 'r'));
    const bytes = Buffer.allocUnsafe(length);
    for (let done = 0; done < length; ) {
      const count = readSync(file, bytes, done, length - done, offset + done);
      if (count === 0) throw new Error(`${path} ends before byte ${offset + length}`);
      done += count;
    }
    return bytes;
  }

  close(): void {
    for (const file of this.#files.values()) closeSync(file);
    this.#files.clear();
  }
}
