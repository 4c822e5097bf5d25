// What the two kinds of process that run a task's tests have in common.

import type { TaskLayout } from '@shardwright/core/run/layout';
import type { ProcessCommand, ProcessEnd, ProcessEvent } from '@shardwright/core/run/messages';
import type { ShardJournal } from '../journal/shard-journal.ts';

export interface TaskProcess {
  /** Starts the process, and settles when it has gone. */
  run(): Promise<ProcessEnd>;
  tell(command: ProcessCommand): void;
}

/** A process's connections to the rest of the run. */
export interface TaskLinks {
  layout: TaskLayout;
  emit(event: ProcessEvent): void;
  fault(message: string): void;
  /** In a run without a host, there is no journal until the first process has reported the config. */
  journal(): ShardJournal;
  /** Puts a project's work into the queue, unless it is there already. */
  fill(project: string, groups?: readonly string[][]): Promise<void>;
}
