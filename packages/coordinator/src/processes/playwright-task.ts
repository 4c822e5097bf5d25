// Runs a task in a Playwright process: turns what the process says into events, and commands into its answers.

import type { Assignment, ProcessCommand, ProcessEnd, ProcessEvent } from '@shardwright/core/run/messages';
import type { SuiteProject } from '@shardwright/core/suite/suite';
import { findTitleChange } from '@shardwright/core/suite/unstable-titles';
import type { Questions } from '@shardwright/playwright/protocol';
import { readLastBegun, writeInheritedEnv } from '@shardwright/playwright/worker/notes';
import type { Environment } from '@shardwright/system/environment';
import type { PlaywrightProcess } from './playwright-process.ts';
import type { StartTask } from './task-process.ts';

export const startPlaywrightTask: StartTask = (task, launcher, setup, outputs, { emit, isAtWork, journal, fill }) => {
  const { reporting } = launcher;
  let unfollow = (): void => {};
  let playwright: PlaywrightProcess | undefined;
  let projects: SuiteProject[] = [];
  let withheld: string[] = [];
  let lastProject: string | undefined;
  let isStopped: boolean = false;
  /** Answers the process's open question. The process blocks on each question, so only one is ever open. */
  let answer: (value: Questions[keyof Questions]['answer']) => void = () => {};
  const ask = (event: ProcessEvent): Promise<never> =>
    new Promise((resolve) => {
      answer = resolve as typeof answer;
      emit(event);
    });

  async function run(): Promise<ProcessEnd> {
    playwright = launcher.startPlaywright(await setup.optionsFor(task), {
      async configured(configured) {
        if (isStopped) return null;
        const directions = await setup.direct(task, configured);
        const file = journal().nextEventFile();
        const { choice } = reporting;
        unfollow = reporting.follow(file, task.numbering?.firstParallelIndex);
        return {
          ...directions,
          journal: file,
          choice,
          ...launcher.forTests,
          lastRunFile: setup.settings?.lastRunFile?.path,
        };
      },
      loaded({ suite }) {
        const advice = findTitleChange(setup.keepFirstSuite(suite).tests, suite.tests)?.advice;
        if (advice) emit({ type: 'fault', message: `Two Playwright processes loaded different tests. ${advice}` });
        projects = suite.projects;
        return ask({ type: 'loaded' });
      },
      async ready({ groups }) {
        for (const [project, projectGroups] of groups) await fill(project, projectGroups);
        return {};
      },
      claim: ({ project, position }) => ask({ type: 'worker-free', project, position, nowMs: Date.now() }),
      retry: ({ id, errors }) => ask({ type: 'wants-retry', id, errors }),
      failed: ({ report }) => ask({ type: 'test-ended', report }),
      notice(notice) {
        const { type } = notice;
        if (type === 'began' || type === 'test-began' || type === 'test-ended') emit(notice);
        else if (type === 'error' || type === 'fault' || type === 'server-died' || type === 'wants-isolation')
          emit(notice);
      },
      isAtWork,
    });
    const end = await playwright.ended.finally(() => unfollow());
    // Where a shard runs its own setup projects, Playwright itself hands their variables on.
    outputs.collect(playwright.scratchDir, { withVariables: setup.sharesSetupProjects });
    return end.kind === 'died' ? { ...end, lastBegun: readLastBegun(playwright.scratchDir) } : end;
  }

  function translate({ layout, tests, knownIds, isAlone }: Assignment): Questions['loaded']['answer'] {
    const { partitions, queue, workers, numbering } = layout;
    return {
      testIds: tests.map(({ id }) => id),
      reorder: layout.isOrdered,
      queue: queue && { testIds: queue.testIds, settled: knownIds },
      workers: isAlone ? 1 : workers,
      numbering,
      partitions,
      report: reporting.run,
      env: { SHARDWRIGHT_PARTITIONS: String(layout.partitionCount) },
    };
  }

  /**
   * Passes the setup projects' variables to this process's workers. The process may have started before they were set.
   */
  function handOnVariables(): void {
    const byProject = projects.map(({ name }): [string, Environment] => [name, outputs.inheritedBy(name, projects)]);
    const hasAny = byProject.some(([, env]) => Object.keys(env).length > 0);
    if (playwright?.isAlive && hasAny) writeInheritedEnv(playwright.scratchDir, byProject);
  }

  function tell(command: ProcessCommand): void {
    if (command.type === 'assign' || (command.type === 'give' && command.project !== lastProject)) handOnVariables();
    if (command.type === 'give') lastProject = command.project;
    if (command.type === 'withhold') withheld = command.projects;
    isStopped ||= command.type === 'stop';
    if (command.type === 'assign') answer(translate(command.assignment));
    else if (command.type === 'give') answer({ granted: command.positions, skipBefore: command.skipBefore });
    else if (command.type === 'resume') answer({ withheld });
    else if (command.type === 'rule-on-retry') answer({ cut: command.cut });
    else playwright?.order(command);
  }

  return { ended: run(), tell };
};
