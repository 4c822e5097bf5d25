// Ends a process that we or one of our Playwright processes started, with all that it started in turn.

import { spawnSync } from 'node:child_process';

/** On POSIX `pid` must lead a process group, or nothing happens: other processes go with their group's leader. */
export function killTree(pid: number, signal: 'SIGKILL' | 'SIGTERM' = 'SIGKILL'): void {
  if (process.platform === 'win32') {
    spawnSync('taskkill', ['/pid', String(pid), '/T', '/F'], { stdio: 'ignore', windowsHide: true });
    return;
  }
  try {
    process.kill(-pid, signal);
  } catch {
    // It has gone already.
  }
}

export function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}
