// Scratch files through which bulk passes from the threads that read to those that write.

import { closeSync, openSync, readSync, writeFileSync } from 'node:fs';
import { getOrCreate } from '@shardwright/core/collections';
import { writeError } from '@shardwright/core/errors';

export type Extent = [offset: number, length: number];

/** A system call for each record would cost more than the record. */
const BUFFER_BYTES = 128 * 1024;
const READ_AHEAD_BYTES = 32 * 1024;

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

  /** Appends `data`, and returns where it lies in the file. The caller may reuse the buffer at once. */
  append(data: string | Buffer): Extent {
    const bytes = typeof data === 'string' || data.length < BUFFER_BYTES ? Buffer.from(data) : data;
    // A large piece is written as it is, and not copied together with what waits.
    if (bytes.length >= BUFFER_BYTES && this.#pending.length > 0) this.#flush();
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
  readonly #files = new Map<string, { file: number; start: number; bytes: Buffer }>();

  /** Records are mostly read in the order they were written, so each read takes in what follows it too. */
  read(path: string, [offset, length]: Extent): Buffer {
    // A run may have a thousand shards, which is more files than a process may keep open.
    if (this.#files.size >= 64 && !this.#files.has(path)) this.close();
    const open = getOrCreate(this.#files, path, () => ({
      file: openSync(path, 'r'),
      start: 0,
      bytes: Buffer.alloc(0),
    }));
    if (offset < open.start || offset + length > open.start + open.bytes.length) {
      const bytes = Buffer.allocUnsafe(Math.max(length, READ_AHEAD_BYTES));
      let done = 0;
      while (done < length) {
        const count = readSync(open.file, bytes, done, bytes.length - done, offset + done);
        if (count === 0) throw new Error(`${path} ends before byte ${offset + length}`);
        done += count;
      }
      Object.assign(open, { start: offset, bytes: bytes.subarray(0, done) });
    }
    return open.bytes.subarray(offset - open.start, offset - open.start + length);
  }

  close(): void {
    for (const { file } of this.#files.values()) closeSync(file);
    this.#files.clear();
  }
}
