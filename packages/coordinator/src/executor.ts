// Carries out each command of `core/run/step` with one of the parts of a run.

import type { ClaimResult, Command, ProcessEnd, RunEvent, RunPlan } from '@shardwright/core/run/messages';
import { anyTestBegan, isAtWork } from '@shardwright/core/run/state';
import type { Journals } from './journal/journals.ts';
import type { Loop } from './loop.ts';
import { planRun } from './planning/plan-run.ts';
import { startApiTask } from './processes/api-task.ts';
import type { Launcher } from './processes/launcher.ts';
import { startPlaywrightTask } from './processes/playwright-task.ts';
import type { TaskOutputs } from './processes/task-outputs.ts';
import type { TaskProcess } from './processes/task-process.ts';
import type { RunRequest } from './request.ts';
import type { Setup } from './setup/setup.ts';
import type { WorkSource } from './work/work-source.ts';

interface Parts {
  loop: Loop;
  work: WorkSource;
  launcher: Launcher;
  setup: Setup;
  journals: Journals;
  outputs: TaskOutputs;
}

const NO_WORK: ClaimResult = { kind: 'none', mayReturn: false };
const INTERRUPTED: ProcessEnd = { kind: 'ended', status: 'interrupted' };

/** The function that this returns never rejects, and answers each command for which `step` waits. */
export function executorOf(
  request: RunRequest,
  { loop, work, launcher, setup, journals, outputs }: Parts,
): (command: Command) => Promise<RunEvent | undefined> {
  const processes = new Map<number, TaskProcess>();
  const planning = new AbortController();
  /** An error before the first test, such as one of usage, leaves no blob. */
  const leavesNothing = (): boolean => loop.failure !== undefined && !anyTestBegan(loop.state);
  /** Fails the run, unless the error only says that the queue is lost: that loss has stopped the run already. */
  const fail = (error: unknown): undefined => void (work.isLoss(error) || loop.fail(error));
  const orFail = <T>(result: Promise<T>, fallback: T): Promise<T> => result.catch((error) => fail(error) ?? fallback);

  async function plan(): Promise<RunPlan | undefined> {
    await work.join(planning.signal, (message) => launcher.show({ type: 'notice', message }));
    const loaded = planning.signal.aborted ? undefined : await setup.load(planning.signal);
    return loaded && planRun(request, loaded, work, launcher, journals);
  }

  async function close(): Promise<boolean> {
    const [{ errors, isSuiteBroken }] = await Promise.all([setup.close(), ...loop.pending]);
    if (!setup.settings || leavesNothing()) return isSuiteBroken;
    await journals.openUnplanned(setup.settings);
    journals.at(0).recordErrors([...(await outputs.writeSnapshots(setup.settings, launcher)), ...errors]);
    await work.storeSetupAndTeardown(false);
    return isSuiteBroken;
  }

  async function runProcess({ task, layout }: Command & { type: 'start-process' }): Promise<ProcessEnd> {
    const started = (layout.kind === 'api' ? startApiTask : startPlaywrightTask)(layout, launcher, setup, outputs, {
      emit: (event) => loop.dispatch({ ...event, task }),
      isAtWork: () => isAtWork(loop.state.tasks[task]),
      journal: () => journals.at(layout.shard),
      fill: (project, groups) => work.fill(project, groups),
    });
    processes.set(task, started);
    return started.ended;
  }

  async function carryOut(command: Command): Promise<RunEvent | undefined> {
    switch (command.type) {
      case 'plan':
        return { type: 'planned', plan: await orFail(plan(), undefined) };
      case 'start-process':
        return { ...command, type: 'exited', end: await orFail(runProcess(command), INTERRUPTED) };
      case 'claim':
        return {
          ...command,
          type: 'claimed',
          result: await orFail(work.claim(command.claimId, command.project), NO_WORK),
        };
      case 'lock':
        return { ...command, type: 'locked', isGranted: await orFail(work.lock(command.claimId), false) };
      case 'complete':
        return { ...command, type: 'completed', acceptance: await orFail(work.complete(command), 'unknown') };
      case 'count-failure':
        return { ...command, type: 'failure-counted', count: await orFail(work.countFailure(command.counter), 0) };
      case 'close':
        return { type: 'closed', isSuiteBroken: await orFail(close(), false) };
      case 'seal':
        if (!leavesNothing())
          await orFail(
            launcher.reporting.catchUp().then(() => work.storeEdits()),
            undefined,
          );
        await orFail(leavesNothing() ? journals.discard() : journals.seal(command.ends, launcher.errors), undefined);
        return { type: 'sealed' };
    }
    if (command.type === 'abort-planning') planning.abort();
    else if (command.type === 'tell-process') processes.get(command.task)?.tell(command.command);
    else if (command.type === 'kill-processes') launcher.killAll(command.reason);
    else if (command.type === 'unlock') await work.unlock(command.claimId);
    else if (command.type === 'hand-back') await work.handBack(command.claimId);
    else if (command.type === 'announce-withheld') await work.announceWithheld(command.projects, command.reason);
    else if (command.type === 'store-setup-and-teardown') await work.storeSetupAndTeardown(command.teardownFailed);
    else if (command.type === 'set-timer') setTimeout(loop.dispatch, command.ms, { type: 'timer', task: command.task });
    else if (command.type === 'add-to-blob') journals.at(command.shard).addTests(command.tests);
    else if (command.type === 'record-result') journals.at(command.shard).recordResult(command);
    else if (command.type === 'record-errors') journals.at(command.shard).recordErrors(command.errors);
    else launcher.show(command.event);
    return undefined;
  }
  return (command) => carryOut(command).catch(fail);
}
