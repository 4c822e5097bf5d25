// Ends a process that we or one of our Playwright processes started, with all that it started in turn.

import { spawnSync } from 'node:child_process';

/** On POSIX this ends the process group that `pid` leads. If `pid` leads no group, it is ended only with `orAlone`. */
export function killTree(
  pid: number,
  { signal = 'SIGKILL', orAlone = false }: { signal?: 'SIGKILL' | 'SIGTERM'; orAlone?: boolean } = {},
): void {
  if (process.platform === 'win32') {
    spawnSync('taskkill', ['/pid', String(pid), '/T', '/F'], { stdio: 'ignore', windowsHide: true });
    return;
  }
  for (const target of orAlone ? [-pid, pid] : [-pid]) {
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
