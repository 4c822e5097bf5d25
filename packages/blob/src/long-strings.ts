// Shortens a line of JSON that is too long to hold, as it streams by, by cutting each long string in it.

import { CUT_MARK } from './values.ts';

const QUOTE = 34;
const BACKSLASH = 92;
const LETTER_U = 117;
const MOST_STRING_BYTES = 1024 * 1024;
const MARK = Buffer.from(CUT_MARK);

export class LongStringCutter {
  /** The length so far, in bytes, of the string that is being read. Undefined between strings. */
  #stringBytes: number | undefined;
  /** How many bytes of an escape are still to come, or -1 right after its backslash. A cut must not split one. */
  #escapeLeft = 0;
  #isDropping = false;

  /** Takes the line's pieces in order, and returns what is left of each. */
  cut(piece: Buffer): Buffer {
    const kept: Buffer[] = [];
    let from = 0;
    for (let index = 0; index < piece.length; index++) {
      const byte = piece[index];
      if (this.#stringBytes !== undefined) this.#stringBytes++;
      if (this.#stringBytes === undefined) {
        if (byte === QUOTE) this.#stringBytes = 0;
      } else if (this.#escapeLeft !== 0) {
        this.#escapeLeft = this.#escapeLeft > 0 ? this.#escapeLeft - 1 : byte === LETTER_U ? 4 : 0;
      } else if (byte === QUOTE) {
        if (this.#isDropping) from = index;
        this.#stringBytes = undefined;
        this.#isDropping = false;
      } else {
        if (this.#stringBytes >= MOST_STRING_BYTES && !this.#isDropping) {
          kept.push(piece.subarray(from, index), MARK);
          this.#isDropping = true;
        }
        if (byte === BACKSLASH) this.#escapeLeft = -1;
      }
    }
    if (!this.#isDropping) kept.push(piece.subarray(from));
    return Buffer.concat(kept);
  }
}
