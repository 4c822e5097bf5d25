// The choices that differ on Windows. Each takes the system as an argument, so that all can be tested on any.

import { renameSync } from 'node:fs';

/**
 * Whether a child gets a process group of its own, in which Ctrl+C does not reach it. On Windows the same option
 * opens a console window, and elsewhere it also cuts the child off from the terminal.
 */
export function shouldDetach(needsTerminal: boolean, platform: string = process.platform): boolean {
  return platform !== 'win32' && !needsTerminal;
}

/**
 * Whether a signal must be passed on to a child. On Windows, Ctrl+C already reaches every process of the console, and
 * sending SIGINT would kill the child outright.
 */
export function mustForward(signal: string, platform: string = process.platform): boolean {
  return platform !== 'win32' || signal !== 'SIGINT';
}

/** The waits before further tries, in milliseconds. */
const RENAME_WAITS = [10, 20, 50, 100, 200, 500, 1000];

/**
 * Renames a file. On Windows it retries, because a rename fails while another program, such as a virus scanner, has
 * either file open.
 */
export function renameWhenFree(
  from: string,
  to: string,
  platform: string = process.platform,
  rename: typeof renameSync = renameSync,
): void {
  for (const waitMs of platform === 'win32' ? RENAME_WAITS : []) {
    try {
      rename(from, to);
      return;
    } catch (error) {
      if (!['EPERM', 'EACCES', 'EBUSY'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, waitMs);
    }
  }
  rename(from, to);
}
