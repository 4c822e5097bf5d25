// One run of `shardwright test`: puts together the parts that its mode asks for, and carries out each command of
// `core/run/step` with one of them. It decides nothing itself.

import type { Command, RunEvent, RunPlan } from '@shardwright/core/run/messages';
import { plannedEvent } from '@shardwright/core/run/progress';
import { anyTestBegan, isAtWork } from '@shardwright/core/run/state';
import { Journals } from './journal/journals.ts';
import { Loop } from './loop.ts';
import { nothingToRerun, prepareSuite, settingByProject, unknownProjectNotices } from './planning/prepare-suite.ts';
import { couldNotStart } from './planning/settings.ts';
import { Launcher } from './processes/launcher.ts';
import { ShardThreads } from './processes/shard-threads.ts';
import { TaskProcesses } from './processes/task-processes.ts';
import type { Observer, RunRequest, RunResult, StopSignals } from './request.ts';
import { HostedSetup } from './setup/hosted-setup.ts';
import { OwnSetup } from './setup/own-setup.ts';
import { LocalWork } from './work/local-work.ts';
import { SharedWork } from './work/shared-work.ts';
import type { WorkSource } from './work/work-source.ts';

/** Undefined if the run was stopped before it had anything to record. No process or temporary file outlasts it. */
export async function runTests(
  request: RunRequest,
  observer: Observer,
  signals: StopSignals,
): Promise<RunResult | undefined> {
  const { mode } = request;
  const loop = new Loop(mode.setup);
  const { dispatch } = loop;
  for (const type of ['stop', 'kill'] as const)
    signals[type].addEventListener('abort', () => dispatch({ type, stop: signals[type].reason }));
  const notify = (message: string): void => observer.onEvent({ type: 'notice', message });

  const threads = new ShardThreads();
  const journals = new Journals(request, threads, notify);
  const work: WorkSource =
    mode.work.from === 'shared-queue'
      ? await SharedWork.connect(request, mode.work.options, journals, dispatch)
      : new LocalWork(request, mode.work);
  const launcher = await Launcher.start(request, observer, work.services, threads);
  const setup =
    mode.setup === 'own'
      ? new OwnSetup(request, launcher, (settings) => journals.openUnplanned(settings))
      : new HostedSetup(request, launcher, dispatch);
  const processes = new TaskProcesses({ launcher, setup, journals, work, dispatch });
  const planning = new AbortController();
  const unfinished = new Set<Promise<unknown>>();
  /** An error before the first test, such as one of usage, leaves no blob. */
  const leavesNothing = (): boolean => loop.failure !== undefined && !anyTestBegan(loop.state);

  async function plan(): Promise<RunPlan | undefined> {
    await work.join(planning.signal, notify);
    const loaded = planning.signal.aborted ? undefined : await setup.load(planning.signal);
    if (!loaded) return undefined;
    const prepared = prepareSuite(request, loaded);
    for (const message of unknownProjectNotices(request, loaded.settings)) notify(message);
    const { layout, plan } = await work.layOut(prepared);
    await journals.openPlanned(loaded.settings, layout, plan);
    observer.onEvent(plannedEvent(layout, loaded.settings.job));
    const errors = nothingToRerun(request, prepared);
    for (const error of errors) observer.onEvent({ type: 'error', error });
    journals.at(0).recordErrors(errors);
    const { maxFailures, failOnFlakyTests = false } = loaded.settings.configured.config;
    return { layout, maxFailures, projectMaxFailures: settingByProject(request, 'maxFailures'), failOnFlakyTests };
  }

  async function close(): Promise<boolean> {
    const [{ errors, isSuiteBroken }] = await Promise.all([setup.close(), ...unfinished]);
    if (!setup.settings || leavesNothing()) return isSuiteBroken;
    await journals.openUnplanned(setup.settings);
    const snapshots = await processes.outputs.writeSnapshots(setup.settings, observer);
    journals.at(0).recordErrors([...snapshots, ...errors]);
    await work.storeSupport(false);
    return isSuiteBroken;
  }

  function carryOut(command: Command): unknown {
    switch (command.type) {
      case 'plan':
        return answer(plan(), undefined, (made) => ({ type: 'planned', plan: made }));
      case 'abort-planning':
        return planning.abort();
      case 'start-process': {
        const { task, layout } = command;
        const ended = processes.start(task, layout, () => isAtWork(loop.state.tasks[task]));
        return answer(ended, { kind: 'ended', status: 'interrupted' }, (end) => ({ type: 'exited', task, end }));
      }
      case 'tell-process':
        return processes.tell(command.task, command.command);
      case 'kill-processes':
        return launcher.killAll(command.reason);
      case 'claim':
        return answer(work.claim(command.claimId, command.project), { kind: 'none', mayReturn: false }, (result) => ({
          ...command,
          type: 'claimed',
          result,
        }));
      case 'lock':
        return answer(work.lock(command.claimId), false, (isGranted) => ({ ...command, type: 'locked', isGranted }));
      case 'unlock':
        return work.unlock(command.claimId);
      case 'complete':
        return answer(work.complete(command.claimId, command.passed), 'unknown', (acceptance) => ({
          ...command,
          type: 'completed',
          acceptance,
        }));
      case 'hand-back':
        return work.handBack(command.claimId);
      case 'count-failure':
        return answer(work.countFailure(command.counter), 0, (count) => ({
          ...command,
          type: 'failure-counted',
          count,
        }));
      case 'announce-withheld':
        return work.announceWithheld(command.projects, command.reason);
      case 'store-support':
        return work.storeSupport(command.teardownFailed);
      case 'set-timer':
        return setTimeout(dispatch, command.ms, { type: 'timer', task: command.task });
      case 'own':
        return journals.at(command.shard).own(command.tests);
      case 'record-result':
        return journals
          .at(command.shard)
          .record((writer) => writer.appendResult(command.id, command.status, command.errors));
      case 'record-errors':
        return journals.at(command.shard).recordErrors(command.errors);
      case 'close':
        return answer(close(), false, (isSuiteBroken) => ({ type: 'closed', isSuiteBroken }));
      case 'seal':
        return answer(
          leavesNothing() ? journals.discard() : journals.seal(command.shard, command.end),
          undefined,
          () => ({ type: 'sealed' }),
        );
      case 'show':
        return observer.onEvent(command.event);
    }
  }

  /** The state machine waits for the event, so it comes even if the work fails. */
  function answer<T>(result: Promise<T>, fallback: T, toEvent: (value: T) => RunEvent): void {
    const orFallback = result.catch((error) => {
      fail(error);
      return fallback;
    });
    void orFallback.then((value) => dispatch(toEvent(value)));
  }

  /** The loss of the queue has stopped the run already, and the errors that follow from it say nothing new. */
  function fail(error: unknown): void {
    if (!work.isLoss(error)) loop.fail(error);
  }

  try {
    await loop.run((command) => {
      try {
        const result = carryOut(command);
        if (!(result instanceof Promise)) return;
        const tracked: Promise<unknown> = result.catch(fail).finally(() => unfinished.delete(tracked));
        unfinished.add(tracked);
      } catch (error) {
        fail(error);
      }
    });
    if (loop.failure) throw loop.failure.error;
    if (!setup.settings && loop.state.stop) return undefined;
    if (!setup.settings) throw couldNotStart(request);
    const { kind, lastRunFile } = setup.settings;
    return {
      kind,
      lastRunFile,
      blobs: journals.blobs,
      endpoints: processes.endpoints,
      idleRunner: await work.idleRunner(),
    };
  } finally {
    await Promise.all([launcher.close(), work.close()]);
  }
}
