// Splits a byte stream into lines without copying or decoding those that the reader passes over.

import { checkLimit, LIMITS } from './limits.ts';
import { LongStringCutter } from './long-strings.ts';

const NEWLINE = 10;

/** The line is `chunk[start, end)`, without its line end, and is valid only during the call. */
export type LineHandler = (chunk: Buffer, start: number, end: number) => void;

export class LineSplitter {
  readonly #onLine: LineHandler;
  #pending: Buffer[] = [];
  #pendingBytes = 0;
  /** Set while the line that is being gathered is past the limit. */
  #cutter: LongStringCutter | undefined;

  constructor(onLine: LineHandler) {
    this.#onLine = onLine;
  }

  /** Keeps no reference to `chunk`, so the caller may reuse its memory. */
  push(chunk: Buffer): void {
    let start = 0;
    for (let end = chunk.indexOf(NEWLINE); end !== -1; end = chunk.indexOf(NEWLINE, start)) {
      if (this.#pending.length === 0) this.#onLine(chunk, start, end);
      else {
        this.#hold(chunk.subarray(start, end));
        this.flush();
      }
      start = end + 1;
    }
    if (start < chunk.length) this.#hold(Buffer.from(chunk.subarray(start)));
  }

  /** Hands over a last line that has no line end. A reader that distrusts such a line does not call this method. */
  flush(): void {
    if (this.#pending.length === 0) return;
    const line = Buffer.concat(this.#pending);
    this.#pending = [];
    this.#pendingBytes = 0;
    this.#cutter = undefined;
    this.#onLine(line, 0, line.length);
  }

  #hold(piece: Buffer): void {
    if (!this.#cutter && this.#pendingBytes + piece.length > LIMITS.lineBytes.most) {
      this.#cutter = new LongStringCutter();
      this.#pendingBytes = 0;
      for (const held of this.#pending.splice(0)) this.#hold(held);
    }
    const kept = this.#cutter?.cut(piece) ?? piece;
    this.#pendingBytes += kept.length;
    checkLimit(LIMITS.lineBytes, this.#pendingBytes);
    this.#pending.push(kept);
  }
}
