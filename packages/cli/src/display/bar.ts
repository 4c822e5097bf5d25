// Progress bars.

import type { Terminal } from './terminal.ts';

export function bar(share: number, width: number): string {
  const filled = Math.floor(Math.min(1, Math.max(0, share)) * width);
  return '█'.repeat(filled) + '░'.repeat(width - filled);
}

const QUIET_MS = 500;
const PLAIN_EVERY_MS = 10_000;

/**
 * Returns a function that shows a merge's progress, and hides it when called with undefined. A quick merge shows
 * nothing.
 */
export function mergeProgress(terminal: Terminal): (share: number | undefined) => void {
  let shownAt = Date.now();
  void terminal.prepareLive();
  return (share) => {
    if (share === undefined) return terminal.hideLive();
    const percent = `${Math.floor(share * 100)}%`;
    if (terminal.isLive && Date.now() - shownAt > QUIET_MS)
      terminal.showLive([`Merging ${bar(share, Math.max(1, Math.min(30, terminal.columns - 16)))} ${percent}`]);
    else if (!terminal.isLive && Date.now() - shownAt > PLAIN_EVERY_MS) {
      shownAt = Date.now();
      terminal.print(`Merging: ${percent}`);
    }
  };
}
