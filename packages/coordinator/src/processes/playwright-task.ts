// Runs a task in a Playwright process: turns what the process says into events, and commands into its answers.

import type { Assignment, ProcessCommand, ProcessEnd, ProcessEvent } from '@shardwright/core/run/messages';
import type { SuiteProject } from '@shardwright/core/suite/suite';
import { findTitleChange } from '@shardwright/core/suite/unstable-titles';
import type { Configured, Directions, Notice, Questions } from '@shardwright/playwright/protocol';
import { readLastBegun } from '@shardwright/playwright/worker/notes';
import type { Setup } from '../setup/setup.ts';
import type { Launcher } from './launcher.ts';
import type { PlaywrightProcess } from './playwright-process.ts';
import type { TaskLinks, TaskProcess } from './task-process.ts';
import type { WorkerOutputs } from './worker-outputs.ts';

export class PlaywrightTask implements TaskProcess {
  readonly #links: TaskLinks;
  readonly #launcher: Launcher;
  readonly #setup: Setup;
  readonly #outputs: WorkerOutputs;
  readonly #isAtWork: () => boolean;
  #process: PlaywrightProcess | undefined;
  /** The process blocks on each question, so only one is ever open. */
  #answer: (answer: never) => void = () => {};
  #projects: SuiteProject[] = [];
  #withheld: string[] = [];
  #isStopped = false;

  constructor(links: TaskLinks, launcher: Launcher, setup: Setup, outputs: WorkerOutputs, isAtWork: () => boolean) {
    this.#links = links;
    this.#launcher = launcher;
    this.#setup = setup;
    this.#outputs = outputs;
    this.#isAtWork = isAtWork;
  }

  async run(): Promise<ProcessEnd> {
    const { layout, fault, fill } = this.#links;
    this.#process = this.#launcher.startPlaywright(await this.#setup.roleOf(layout), {
      configured: (configured) => this.#direct(configured),
      loaded: ({ suite }) => {
        const change = findTitleChange(this.#setup.firstSuite(suite).tests, suite.tests);
        if (change) fault(`Two Playwright processes loaded different tests. ${change.advice}`);
        this.#projects = suite.projects;
        return this.#ask({ type: 'loaded' });
      },
      async ready({ groups }) {
        for (const [project, own] of groups) await fill(project, own);
        return {};
      },
      claim: ({ project, position }) => this.#ask({ type: 'worker-free', project, position, nowMs: Date.now() }),
      failed: ({ report }) => this.#ask({ type: 'test-ended', report }),
      notice: (notice) => this.#onNotice(notice),
      isAtWork: this.#isAtWork,
    });
    const { scratchDir, ended } = this.#process;
    const end = await ended;
    // Where a shard runs its own setup projects, Playwright itself hands their variables on.
    this.#outputs.collect(scratchDir, { withVariables: this.#setup.sharesSetupProjects });
    return end.kind === 'died' ? { ...end, lastBegun: readLastBegun(scratchDir) } : end;
  }

  tell(command: ProcessCommand): void {
    if (command.type === 'assign') this.#reply<'loaded'>(this.#translate(command.assignment));
    else if (command.type === 'give')
      this.#reply<'claim'>({ granted: [...command.positions], skipBefore: command.skipBefore });
    else if (command.type === 'resume') this.#reply<'failed'>({ withheld: this.#withheld });
    else {
      if (command.type === 'withdraw') this.#withheld = command.projects;
      else this.#isStopped = true;
      this.#process?.order(command);
    }
  }

  #ask(event: ProcessEvent): Promise<never> {
    return new Promise((resolve) => {
      this.#answer = resolve;
      this.#links.emit(event);
    });
  }

  #reply<Type extends keyof Questions>(answer: Questions[Type]['answer']): void {
    this.#answer(answer as never);
  }

  async #direct(configured: Configured): Promise<Directions | null> {
    if (this.#isStopped) return null;
    const directions = await this.#setup.direct(this.#links.layout, configured);
    return {
      ...directions,
      journal: this.#links.journal().nextEventFile(),
      lastRunFile: this.#setup.settings?.lastRunFile?.path,
    };
  }

  #translate({ layout, tests, knownIds, isAlone, workersUsed }: Assignment): Questions['loaded']['answer'] {
    const { numbering, partitions, queue, workers } = layout;
    return {
      testIds: tests.map(({ id }) => id),
      reorder: layout.longFirst && workers > 1,
      queue: queue && { testIds: queue.testIds, settled: [...knownIds] },
      workers: isAlone ? 1 : workers,
      // Worker indexes go on from those of the task's earlier processes.
      numbering: numbering && {
        ...numbering,
        firstWorkerIndex: numbering.firstWorkerIndex + workersUsed * numbering.workerIndexStride,
      },
      partitions,
      env: { SHARDWRIGHT_PARTITIONS: String(layout.partitionCount) },
      projectEnv: this.#projects.map(({ name }) => [name, this.#outputs.inheritedBy(name, this.#projects)]),
    };
  }

  #onNotice(notice: Notice): void {
    const { emit, fault } = this.#links;
    if (notice.type === 'fault') fault(notice.message);
    else if (notice.type === 'web-server-died') emit({ ...notice, type: 'server-died' });
    else if (
      notice.type === 'began' ||
      notice.type === 'error' ||
      notice.type === 'test-began' ||
      notice.type === 'test-ended'
    )
      emit(notice);
  }
}
