// Which work must wait while the setup projects run.

import { isIndependent } from './beside-setup.ts';
import type { Run, Task } from './state.ts';

export const isSetupRunning = (run: Run, task: Task): boolean =>
  run.tasks.some((other) => other !== task && other.layout.role === 'setup' && other.status !== 'ended');

/** Whether the task must not claim work of this project yet. */
export const awaitsSetup = (run: Run, task: Task, project: string): boolean =>
  isSetupRunning(run, task) && !isIndependent(run.plan?.layout.suite.projects ?? [], project);
