// One run of `shardwright test`: puts together the parts that its mode asks for, and runs the loop with them.

import { messageOf } from '@shardwright/core/errors';
import { reliedOn } from '@shardwright/core/pipeline/job';
import { jobOf } from '@shardwright/core/pipeline/read';
import type { TestError } from '@shardwright/core/records/playwright-types';
import { serve } from '@shardwright/services/server';
import { secretNames } from '@shardwright/system/secrets';
import { executorOf } from './executor.ts';
import { Journals } from './journal/journals.ts';
import { Loop } from './loop.ts';
import { couldNotStart } from './planning/settings.ts';
import { Launcher } from './processes/launcher.ts';
import { TaskOutputs } from './processes/task-outputs.ts';
import type { Observer, RunRequest, RunResult, StopSignals } from './request.ts';
import { hostedSetup } from './setup/hosted-setup.ts';
import { inProcessSetup } from './setup/in-process-setup.ts';
import { LocalWork } from './work/local-work.ts';
import { openQueue, SharedWork } from './work/shared-work.ts';
import type { WorkSource } from './work/work-source.ts';

/** Runs the tests and seals their blobs. There is no result if the run was stopped before the config had loaded. */
export async function runTests(
  request: RunRequest,
  observer: Observer,
  signals: StopSignals,
): Promise<RunResult | undefined> {
  const { mode } = request;
  // Git is asked now, so that it works while Playwright starts and sees the files before any test changes them.
  void request.job.checkout();
  const loop = new Loop(mode.setup);
  // The trials of a replay are many runs with the same signals, so each run takes its listeners back when it closes.
  const listening = new AbortController();
  for (const type of ['stop', 'kill'] as const)
    signals[type].addEventListener('abort', () => loop.dispatch({ type, stop: signals[type].reason }), {
      signal: listening.signal,
    });
  const journals = new Journals(request, {
    notify: (message) => observer.onEvent({ type: 'notice', message }),
    blobCopies: () => launcher.outputs.blobCopies,
    startUp: () => launcher.startUp,
    onRecorded: (file) => launcher.reporting.follow(file)(),
  });
  const work: WorkSource =
    mode.work.from === 'shared-queue'
      ? new SharedWork(request, await openQueue(mode.work.options), journals, loop.dispatch)
      : new LocalWork(request, mode.work, request.trials);
  const launcher: Launcher = new Launcher(request.suite, request.job, observer, await serve(work.services));
  launcher.forTests = {
    quarantined: secretNames().length > 0 ? request.quarantine?.entries : undefined,
    trialDir: request.trials?.dir,
  };
  const setup =
    mode.setup === 'in-process'
      ? inProcessSetup(request, launcher, journals)
      : hostedSetup(request, launcher, loop.dispatch);
  const outputs = new TaskOutputs();
  const close = async (errors: TestError[] = []): Promise<void> => {
    await launcher.reporting.abandon(errors);
    await launcher.close();
    listening.abort();
  };

  try {
    await loop.run(executorOf(request, { loop, work, launcher, setup, journals, outputs }));
    if (loop.failure) throw loop.failure.error;
    if (!setup.settings && loop.state.stop) return void (await close());
    if (!setup.settings) throw couldNotStart(request.suite);
    return {
      kind: setup.settings.record.kind,
      lastRunFile: setup.settings.lastRunFile,
      excessWorkers: setup.settings.excessWorkers,
      failedLastTime: setup.settings.failedLastTime,
      idleRunner: await work.idleRunner(),
      blobs: journals.blobs,
      isPartial: reliedOn(jobOf(journals.at(0).manifest)).length > 0,
      endpoints: outputs.endpoints,
      reporters: launcher.reporting,
      close,
    };
  } catch (error) {
    await close([{ message: messageOf(error) }]);
    throw error;
  } finally {
    await work.close();
  }
}
