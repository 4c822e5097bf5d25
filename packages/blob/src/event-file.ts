// Reads the events in a file of lines, which may still be growing.

import { closeSync, openSync, readSync } from 'node:fs';
import type { BlobEvent } from './events.ts';
import { LineSplitter } from './lines.ts';

export class EventFile {
  readonly #path: string;
  readonly #chunk = Buffer.allocUnsafe(64 * 1024);
  readonly #lines: string[] = [];
  readonly #splitter = new LineSplitter((chunk, start, end) => this.#lines.push(chunk.toString('utf8', start, end)));
  #file: number | undefined;

  constructor(path: string) {
    this.#path = path;
  }

  /** The events that have been written since the last call. An unfinished last line waits for the next call. */
  *read(): Generator<BlobEvent> {
    try {
      this.#file ??= openSync(this.#path, 'r');
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return;
      throw error;
    }
    for (let length = readSync(this.#file, this.#chunk); length > 0; length = readSync(this.#file, this.#chunk)) {
      this.#splitter.push(this.#chunk.subarray(0, length));
      for (const line of this.#lines.splice(0)) yield JSON.parse(line);
    }
  }

  close(): void {
    if (this.#file !== undefined) closeSync(this.#file);
    this.#file = undefined;
  }
}
