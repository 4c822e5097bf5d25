// Runs a suite, or one job's part of it, and reports on what ran.

import type { Observer, RunRequest, Trials } from '@shardwright/coordinator/request';
import { unique } from '@shardwright/core/collections';
import { usageError } from '@shardwright/core/errors';
import { PURPOSES } from '@shardwright/core/pipeline/purpose';
import type { Places } from '@shardwright/core/triage/next-steps';
import { has } from '@shardwright/playwright/flags';
import type { Declared } from '@shardwright/playwright/protocol';
import type { Reporters } from '@shardwright/report/choose-reporters';
import { checkReportFolder } from '@shardwright/report/html/folder';
import type { Controls, ReportControls } from '../controls.ts';
import { planningHistory } from '../history/open.ts';
import { type JobOptions, jobRequest } from '../job/job.ts';
import { type QueueAddress, queueOptions } from '../job/queue-options.ts';
import { type Project, readQuarantine } from '../project.ts';
import type { SuiteArguments } from '../suite/arguments.ts';
import { reportersOf } from '../suite/reporters.ts';
import { loadRequest } from '../suite/request.ts';
import { finishRun, type SuiteResult } from './finish-run.ts';
import { modeOf, runsAllShards, type SplitOptions } from './mode.ts';

export interface RunOptions {
  args: SuiteArguments;
  split: SplitOptions;
  job: JobOptions;
  queue?: QueueAddress;
  /** Overrules the config's `retryCutoff`. */
  retryCutoff?: number;
  trials?: Trials;
  /** What the commands that we suggest need to find the project and the blobs. */
  places: Places;
}

/** Narrows a run to the projects of one browser. Only Playwright knows those, so this loads its config. */
export async function withOnlyBrowser(
  project: Project,
  options: RunOptions,
  browser: string,
  controls: Controls,
): Promise<RunOptions> {
  const { chooseBrowser } = await import('./only-browser.ts');
  const { flags, choice } = await chooseBrowser(project, browser, options.args, controls);
  return { ...options, args: { ...options.args, flags }, job: { ...options.job, browser: choice } };
}

/** Checks the options, and reads the history and the quarantine. Nothing is started. */
export async function runRequest(
  project: Project,
  { args, split, job, queue, retryCutoff, trials }: RunOptions,
  controls: Controls,
): Promise<RunRequest> {
  const queued =
    queue &&
    queueOptions(queue, jobRequest(project, { ...job, purpose: args.purpose }), job.runId, project.config.queue);
  const mode = modeOf(project, split, queued, has(args.flags, '--shuffle'));
  const history = runsAllShards(mode) ? project.localHistory : project.namedHistory;
  const planning = await planningHistory(project, history, controls.warn);
  const request = loadRequest(project, { args, job, planning, mode });
  return {
    ...request,
    blobDir: project.blobDir,
    trials,
    retryCutoff: retryCutoff ?? project.config.retryCutoff,
    quarantine: PURPOSES[request.job.origin.purpose].usesQuarantine ? await readQuarantine(project) : undefined,
  };
}

/** There is no result if a signal ended the run before it had one, or told it not to wait for the reports. */
export async function runSuite(
  project: Project,
  options: RunOptions,
  controls: ReportControls,
): Promise<SuiteResult | undefined> {
  // The first thread loads its libraries while this one loads the coordinator, which saves about 70 ms.
  if (project.hasApiTests) (await import('@shardwright/coordinator/processes/api-pool')).prepareApiThread();
  const request = await runRequest(project, options, controls);
  const { work } = request.mode;
  const { rerunFrom } = options.job;
  if (rerunFrom && work.from === 'shared-queue')
    controls.warn('--rerun-from is not needed here: a later attempt of a queue runs only what is left.');
  else if (rerunFrom && request.choice.lastFailed)
    throw usageError('--rerun-from and --last-failed both choose the tests to run again. Pass one or the other.');
  else if (rerunFrom)
    request.choice.earlier = await (await import('./earlier-attempt.ts')).readEarlierAttempt(rerunFrom);

  // Choosing the reporters early finds a bad report folder before the tests run, and keeps standard output clear for a
  // report.
  const choose = (declared?: Declared): Reporters => {
    const isJob = !runsAllShards(request.mode) || (declared?.isSharded && work.from === 'plan' && work.shards === 1);
    const chosen = reportersOf(project, options.args.flags, isJob ? 'job' : 'run', declared?.reporters);
    if (chosen.ownsStdout) controls.leaveStdout();
    if (declared || chosen.flags.names) for (const { folder } of chosen.html) checkReportFolder(folder);
    return chosen;
  };
  let reporters = choose();
  let _preloaded: Promise<unknown> | undefined;
  const { runTests } = await import('@shardwright/coordinator/run');
  const ran = await controls.supervise(async (signals, show) => {
    const observer: Observer = {
      onEvent(event) {
        show(event);
        if (event.type === 'test-ended') _preloaded ??= preloadEnding();
      },
      onDeclared(declared) {
        reporters = choose(declared);
        const { delegated, waiting, blobCopies } = reporters;
        const names = unique(waiting.map(({ name }) => name)).join(', ');
        const message = `The config's reporters (${names}) wait for merge-reports. To run one in this job, pass --add-reporter NAME.`;
        if (names) show({ type: 'notice', message });
        return { reporters: [...waiting, ...delegated], blobCopies };
      },
    };
    const result = await runTests(request, observer, signals);
    // After a second signal the blobs are sealed, and nobody wants to wait for a report.
    return signals.kill.aborted ? void (await result?.close()) : result;
  });
  return ran && finishRun(project, { request, ran, reporters, options }, controls);
}

/** Loads the code that seals and merges while the tests run. That takes about 0.1 s off the end of a run. */
function preloadEnding(): Promise<unknown> {
  return Promise.allSettled([
    import('@shardwright/coordinator/processes/thread-pool').then(({ threadPool }) =>
      threadPool.run({}, { name: 'preload' }),
    ),
    import('../merge/merge.ts').then(({ preload }) => preload()),
  ]);
}
