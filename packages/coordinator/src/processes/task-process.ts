// What the two kinds of process that run a task's tests have in common.

import type { ProcessCommand, ProcessEnd, ProcessEvent } from '@shardwright/core/run/messages';
import type { TaskLayout } from '@shardwright/core/run/task-layout';
import type { ShardJournal } from '../journal/shard-journal.ts';
import type { Setup } from '../setup/setup.ts';
import type { Launcher } from './launcher.ts';
import type { TaskOutputs } from './task-outputs.ts';

export interface TaskProcess {
  ended: Promise<ProcessEnd>;
  tell(command: ProcessCommand): void;
}

export interface TaskHooks {
  emit(event: ProcessEvent): void;
  /** While this is true, silence from the process is a hang. */
  isAtWork(): boolean;
  /** In a run without a host, there is no journal until the first process has reported the config. */
  journal(): ShardJournal;
  /** Puts a project's work into the queue, unless it is there already. */
  fill(project: string, groups?: readonly string[][]): Promise<void>;
}

export type StartTask = (
  layout: TaskLayout,
  launcher: Launcher,
  setup: Setup,
  outputs: TaskOutputs,
  hooks: TaskHooks,
) => TaskProcess;
