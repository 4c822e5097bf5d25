// Reads a file that a person or a shell may have saved: with a byte-order mark, or in UTF-16.

import { readFileSync } from 'node:fs';
import { codeOf, messageOf, usageError } from '@shardwright/core/errors';

/** JSON and code start with an ASCII character, so UTF-16 shows in the first two bytes even without a mark. */
function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf-16be';
  return 'utf-8';
}

/** What Windows-1252 has from 0x80 to 0x9F. Some versions of Node decode it as Latin-1, which lacks these. */
const WINDOWS_1252 = '€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ';

const fromWindows1252 = (bytes: Buffer): string =>
  bytes.toString('latin1').replace(/[\u0080-\u009f]/g, (char) => WINDOWS_1252.charAt(char.charCodeAt(0) - 0x80));

/**
 * Returns the file's text, or undefined if there is no such file. `orWindows1252` falls back to that encoding, and is
 * for a file in which a misread letter can do no harm.
 */
export function readTextFile(
  path: string,
  { orWindows1252 = false }: { orWindows1252?: boolean } = {},
): string | undefined {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (cause) {
    if (codeOf(cause) === 'ENOENT') return undefined;
    throw usageError(
      `Cannot read ${path}: ${codeOf(cause) === 'EISDIR' ? 'it is a folder, and a file is needed.' : messageOf(cause)}`,
      cause,
    );
  }
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
  } catch (cause) {
    if (orWindows1252 && encodingOf(bytes) === 'utf-8') return fromWindows1252(bytes);
    throw usageError(`Cannot read ${path}: it is neither UTF-8 nor UTF-16. Save it as UTF-8.`, cause);
  }
}
