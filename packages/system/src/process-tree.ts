// Ends a process that we or one of our Playwright processes started, with all that it started in turn.

import { spawnSync } from 'node:child_process';

/**
 * Ends `pid` and its descendants. On POSIX this signals the process group that `pid` leads. If `pid` leads no group,
 * nothing happens, unless `fallBackToPid` asks to signal that one process.
 */
export function killTree(
  pid: number,
  { signal = 'SIGKILL', fallBackToPid = false }: { signal?: 'SIGKILL' | 'SIGTERM'; fallBackToPid?: boolean } = {},
): void {
  if (process.platform === 'win32') {
    spawnSync('taskkill', ['/pid', String(pid), '/T', '/F'], { stdio: 'ignore', windowsHide: true });
    return;
  }
  for (const target of fallBackToPid ? [-pid, pid] : [-pid]) {
    try {
      process.kill(target, signal);
      return;
    } catch {
      // There is no such group, or the process has gone already.
    }
  }
}

export function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}
