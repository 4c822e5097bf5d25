// Starts the right kind of process for each task, and keeps what outlasts a single process.

import { Endpoints } from '@shardwright/core/run/endpoints';
import type { TaskLayout } from '@shardwright/core/run/layout';
import type { ProcessCommand, ProcessEnd } from '@shardwright/core/run/messages';
import type { Slots } from '@shardwright/core/run/slots';
import type { Journals } from '../journal/journals.ts';
import type { Dispatch } from '../loop.ts';
import type { Setup } from '../setup/setup.ts';
import type { WorkSource } from '../work/work-source.ts';
import { ApiTask } from './api-task.ts';
import type { Launcher } from './launcher.ts';
import { PlaywrightTask } from './playwright-task.ts';
import type { TaskLinks, TaskProcess } from './task-process.ts';
import { WorkerOutputs } from './worker-outputs.ts';

interface Parts {
  launcher: Launcher;
  setup: Setup;
  journals: Pick<Journals, 'at'>;
  work: Pick<WorkSource, 'fill'>;
  dispatch: Dispatch;
}

export class TaskProcesses {
  readonly outputs: WorkerOutputs = new WorkerOutputs();
  readonly endpoints: Endpoints = new Endpoints();
  readonly #parts: Parts;
  readonly #current = new Map<number, TaskProcess>();
  /** By API project. All shards of the machine share these. */
  readonly #slots = new Map<string, Slots>();

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  start(task: number, layout: TaskLayout, isAtWork: () => boolean): Promise<ProcessEnd> {
    const { launcher, setup, journals, work, dispatch } = this.#parts;
    const links: TaskLinks = {
      layout,
      emit: (event) => dispatch({ ...event, task }),
      fault: (message) => dispatch({ type: 'fault', message }),
      journal: () => journals.at(layout.shard),
      fill: (project, groups) => work.fill(project, groups),
    };
    const process =
      layout.kind === 'api'
        ? new ApiTask(links, launcher, setup, this.#slots, this.endpoints)
        : new PlaywrightTask(links, launcher, setup, this.outputs, isAtWork);
    this.#current.set(task, process);
    return process.run();
  }

  tell(task: number, command: ProcessCommand): void {
    this.#current.get(task)?.tell(command);
  }
}
