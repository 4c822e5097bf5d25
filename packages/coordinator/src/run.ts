// One run of `shardwright test`: puts together the parts that its mode asks for, and carries out each command of
// `core/run/step` with one of them.

import { messageOf } from '@shardwright/core/errors';
import type { TestError } from '@shardwright/core/records/results';
import type { Remaining } from '@shardwright/core/rerun/remaining';
import type { ClaimResult, Command, ProcessEnd, RunEvent, RunPlan } from '@shardwright/core/run/messages';
import { anyTestBegan, isAtWork } from '@shardwright/core/run/state';
import { serve } from '@shardwright/services/server';
import { Journals } from './journal/journals.ts';
import { Loop } from './loop.ts';
import { whatRemains } from './planning/narrow.ts';
import { nothingToRerun, prepareSuite, quarantineOf, settingByProject } from './planning/prepare-suite.ts';
import { reportedRun } from './planning/reported-run.ts';
import { couldNotStart } from './planning/settings.ts';
import { startApiTask } from './processes/api-task.ts';
import { Launcher } from './processes/launcher.ts';
import { startPlaywrightTask } from './processes/playwright-task.ts';
import { TaskOutputs } from './processes/task-outputs.ts';
import type { TaskProcess } from './processes/task-process.ts';
import type { Observer, RunRequest, RunResult, StopSignals } from './request.ts';
import { hostedSetup } from './setup/hosted-setup.ts';
import { inProcessSetup } from './setup/in-process-setup.ts';
import { LocalWork } from './work/local-work.ts';
import { openQueue, SharedWork } from './work/shared-work.ts';
import type { WorkSource } from './work/work-source.ts';

const NO_WORK: ClaimResult = { kind: 'none', mayReturn: false };
const INTERRUPTED: ProcessEnd = { kind: 'ended', status: 'interrupted' };

/** Runs the tests and seals their blobs. There is no result if the run was stopped before the config had loaded. */
export async function runTests(
  request: RunRequest,
  observer: Observer,
  signals: StopSignals,
): Promise<RunResult | undefined> {
  const { mode } = request;
  // Git is asked now, so that it works while Playwright starts and sees the files before any test changes them.
  void request.checkout();
  const loop = new Loop(mode.setup);
  const { dispatch } = loop;
  for (const type of ['stop', 'kill'] as const)
    signals[type].addEventListener('abort', () => dispatch({ type, stop: signals[type].reason }));
  const notify = (message: string): void => observer.onEvent({ type: 'notice', message });

  const journals = new Journals(request, {
    notify,
    blobCopies: () => launcher.outputs.blobCopies,
    onRecorded: (file) => launcher.reporting.follow(file)(),
  });
  const work: WorkSource =
    mode.work.from === 'shared-queue'
      ? new SharedWork(request, await openQueue(mode.work.options), journals, dispatch)
      : new LocalWork(request, mode.work);
  const launcher: Launcher = new Launcher(request, observer, await serve(work.services));
  const { reporting } = launcher;
  const setup =
    mode.setup === 'in-process'
      ? inProcessSetup(request, launcher, journals)
      : hostedSetup(request, launcher, dispatch);
  const processes = new Map<number, TaskProcess>();
  const outputs = new TaskOutputs();
  const planning = new AbortController();
  let remaining: Remaining | undefined;
  /** An error before the first test, such as one of usage, leaves no blob. */
  const leavesNothing = (): boolean => loop.failure !== undefined && !anyTestBegan(loop.state);

  async function plan(): Promise<RunPlan | undefined> {
    await work.join(planning.signal, notify);
    const loaded = planning.signal.aborted ? undefined : await setup.load(planning.signal);
    if (!loaded) return undefined;
    const prepared = await prepareSuite(request, loaded);
    for (const message of loaded.settings.warnings) notify(message);
    if (request.shuffleSeed) notify(`Tests are shuffled as with --shuffle=${request.shuffleSeed}.`);
    const whole = await work.layOut(prepared);
    remaining = await whatRemains(request, prepared, whole, launcher.outputs);
    if (remaining) notify(remaining.notice);
    const layout = remaining?.part ? await work.layOut({ ...prepared, only: remaining.part.testIds }) : whole;
    await journals.openPlanned(prepared, layout, remaining);
    const isHosted = mode.setup !== 'in-process';
    const quarantine = quarantineOf(request, prepared);
    reporting.run = reportedRun(loaded, layout, isHosted, quarantine);
    if (isHosted) await reporting.begin(reporting.run);
    const errors = nothingToRerun(request, prepared);
    for (const error of errors) observer.onEvent({ type: 'error', error });
    journals.at(0).recordErrors(errors);
    const { job, configured } = loaded.settings;
    const { maxFailures, failOnFlakyTests = false } = configured.config;
    return {
      layout,
      job,
      maxFailures,
      projectMaxFailures: settingByProject(request, 'maxFailures'),
      failOnFlakyTests,
      quarantine,
    };
  }

  async function close(): Promise<boolean> {
    const [{ errors, isSuiteBroken }] = await Promise.all([setup.close(), ...loop.pending]);
    if (!setup.settings || leavesNothing()) return isSuiteBroken;
    await journals.openUnplanned(setup.settings);
    journals.at(0).recordErrors([...(await outputs.writeSnapshots(setup.settings, observer)), ...errors]);
    await work.storeSetupAndTeardown(false);
    return isSuiteBroken;
  }

  async function runProcess({ task, layout }: Command & { type: 'start-process' }): Promise<ProcessEnd> {
    const started = (layout.kind === 'api' ? startApiTask : startPlaywrightTask)(layout, launcher, setup, outputs, {
      emit: (event) => dispatch({ ...event, task }),
      isAtWork: () => isAtWork(loop.state.tasks[task]),
      journal: () => journals.at(layout.shard),
      fill: (project, groups) => work.fill(project, groups),
    });
    processes.set(task, started);
    return started.ended;
  }

  /** Carries out one command. `step` waits for each answer, so `orFail` gives one even if the work fails. */
  async function carryOut(command: Command): Promise<RunEvent | undefined> {
    const orFail = <T>(result: Promise<T>, fallback: T): Promise<T> => result.catch((error) => fail(error) ?? fallback);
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
        if (!leavesNothing()) await reporting.catchUp();
        await orFail(leavesNothing() ? journals.discard() : journals.seal(command.ends), undefined);
        return { type: 'sealed' };
    }
    if (command.type === 'abort-planning') planning.abort();
    else if (command.type === 'tell-process') processes.get(command.task)?.tell(command.command);
    else if (command.type === 'kill-processes') launcher.killAll(command.reason);
    else if (command.type === 'unlock') await work.unlock(command.claimId);
    else if (command.type === 'hand-back') await work.handBack(command.claimId);
    else if (command.type === 'announce-withheld') await work.announceWithheld(command.projects, command.reason);
    else if (command.type === 'store-setup-and-teardown') await work.storeSetupAndTeardown(command.teardownFailed);
    else if (command.type === 'set-timer') setTimeout(dispatch, command.ms, { type: 'timer', task: command.task });
    else if (command.type === 'add-to-blob') journals.at(command.shard).addTests(command.tests);
    else if (command.type === 'record-result') journals.at(command.shard).recordResult(command);
    else if (command.type === 'record-errors') journals.at(command.shard).recordErrors(command.errors);
    else observer.onEvent(command.event);
    return undefined;
  }

  /** Fails the run, unless the error only says that the queue is lost: that loss has stopped the run already. */
  function fail(error: unknown): undefined {
    if (!work.isLoss(error)) loop.fail(error);
  }

  async function closeProcesses(errors: TestError[] = []): Promise<void> {
    await reporting.abandon(errors);
    await launcher.close();
  }

  try {
    await loop.run((command) => carryOut(command).catch(fail));
    if (loop.failure) throw loop.failure.error;
    if (!setup.settings && loop.state.stop) return void (await closeProcesses());
    if (!setup.settings) throw couldNotStart(request);
    const { kind, lastRunFile } = setup.settings;
    const [idleRunner, { blobs }, { endpoints }] = [await work.idleRunner(), journals, outputs];
    const isPartial = remaining?.part !== undefined;
    return { kind, lastRunFile, idleRunner, blobs, isPartial, endpoints, reporters: reporting, close: closeProcesses };
  } catch (error) {
    await closeProcesses([{ message: messageOf(error) }]);
    throw error;
  } finally {
    await work.close();
  }
}
