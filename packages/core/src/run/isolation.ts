// Decides when isolated retries may start. Their process waits until no other task of this machine runs a test, and the
// other tasks then start nothing until that process has ended.

import { type Run, type Task, tellProcess } from './state.ts';

/** A task whose work waits for a lock counts as quiet, because the task that wants isolation may hold that lock. */
function isQuiet({ process, layout, claims }: Task): boolean {
  if (process?.phase !== 'running') return process?.phase !== 'assigned';
  if (process.isolation) return process.isolation === 'wanted';
  return layout.kind === 'api' && process.open.size === 0 && claims.every(({ status }) => status !== 'held');
}

export function grantIsolation(run: Run): void {
  const task = run.tasks.find(({ process }) => process?.isolation === 'wanted' && !process.isStopping);
  if (!task?.process || !run.tasks.every((other) => isQuiet(other) && !other.isAsking)) return;
  task.process.isolation = 'granted';
  tellProcess(run, task, { type: 'go-alone' });
}

/** Whether another task has the machine to itself. A run that is stopping starts no test anyway. */
export function mustMakeWay(run: Run, task: Task): boolean {
  return !run.stop && run.tasks.some((other) => other !== task && other.process?.isolation === 'granted');
}
