// Merges the blobs of a run's jobs into reports, and says whether the run was whole.

import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { jobsEndedBadly } from '@shardwright/core/pipeline/judge/expectations';
import type { QueuedRun } from '@shardwright/core/records/queued-run';
import type { Places } from '@shardwright/core/triage/next-steps';
import { exitCodeOf } from '@shardwright/core/verdict/exit-codes';
import { type Flag, isCustomReporter } from '@shardwright/playwright/flags';
import { locateLastRun, recordWholeRun } from '@shardwright/playwright/last-run';
import type { Declared } from '@shardwright/playwright/protocol';
import type { QueueOptions } from '@shardwright/queue/redis/redis-queue';
import { takesConfigOptions } from '@shardwright/report/choose-reporters';
import { localRootDir } from '@shardwright/report/merged-config';
import { existingInputs } from '@shardwright/results/read/find-sources';
import { readPlan } from '@shardwright/store/plan-file';
import { isInside } from '@shardwright/system/paths';
import { secretNames, secretWarnings } from '@shardwright/system/secrets';
import type { Controls, ReportControls } from '../controls.ts';
import { historyForMerge } from '../history/compare.ts';
import { jobRequest, mergePlaceOf } from '../job/job.ts';
import { type QueueAddress, queueOptions } from '../job/queue-options.ts';
import { blobsIn, type Project, readQuarantine } from '../project.ts';
import { reporterFlagsOf, reportersOf } from '../suite/reporters.ts';
import { type MergeResult, merge } from './merge.ts';

export interface MergeOptions {
  /** Folders, zips or globs. By default it is the blob folder. */
  inputs: string[];
  /** `--reporter` and `--add-reporter`. */
  reporterFlags: Flag[];
  /** `--` and what follows, for the user's config. */
  rest: string[];
  expect: { plan?: string; projects: string[]; labels: string[] };
  queue?: QueueAddress;
  runId?: string;
  foldReruns: boolean;
  exitZero: boolean;
  places: Places;
}

/** `hasLastRun` says that the tests ran in this very folder, so that `--last-failed` now chooses the run's failures. */
export async function mergeReports(
  project: Project,
  options: MergeOptions,
  controls: ReportControls,
): Promise<MergeResult & { hasLastRun: boolean }> {
  const { location } = project;
  const { names, added } = reporterFlagsOf(options.reporterFlags);
  const job = jobRequest(project, options);
  const plan = options.expect.plan === undefined ? undefined : readPlan(options.expect.plan);
  const quarantine = await readQuarantine(project);
  const history = await historyForMerge(project);

  // With `--reporter`, the config is needed only if one of our reporters takes options from it, or if a custom reporter
  // may read it.
  const wantsConfig =
    location.file && (names?.some((name) => takesConfigOptions(name) || isCustomReporter(name)) ?? true);
  // The config may also be what sets the secrets, as with `dotenv`.
  const lacksSecrets = location.file && secretNames().some((name) => !process.env[name]);
  const { declared, fault } = wantsConfig || lacksSecrets ? await tryConfig(project, options.rest, controls) : {};
  const place = declared || project.isNamed ? location : { dir: location.dir };
  const reporters = reportersOf({ ...project, location: place }, options.reporterFlags, 'merge', declared?.reporters);
  if (reporters.ownsStdout) controls.leaveStdout();

  const queued =
    options.queue && (await readQueuedRun(queueOptions(options.queue, job, options.runId, project.config.queue)));
  const jobsResult = process.env.SHARDWRIGHT_JOBS_RESULT || undefined;
  const expected = { ...options.expect, plan, judgedIn: job.origin, jobsResult };
  const given = blobsIn(project, options.inputs);
  const existing = existingInputs(given);
  // A missing folder is no mistake of the user's if a queue holds the results, or if the jobs failed and left nothing.
  const inputs = queued || (existing.length === 0 && jobsEndedBadly(expected)) ? existing : given;
  // A config's blob folder is where the jobs put their blobs, and a merge never writes into its input.
  if (!names)
    reporters.blobFiles = reporters.blobFiles.filter((file) => !inputs.some((input) => isInside(file, input)));
  const withoutConfig = fault
    ? `${location.file} could not be loaded. ${fault}`
    : `there is no Playwright config in ${location.dir}.`;
  const ran = [...added, ...(declared?.reporters ?? []).map(([name]) => name)];
  const config = declared ? { ran, path: job.origin.config } : { ran, lack: withoutConfig };
  const result = await merge(project, {
    inputs,
    queued,
    reporters,
    expected,
    mergedIn: await mergePlaceOf(project, job, options.runId),
    foldReruns: options.foldReruns,
    quarantine,
    history,
    config: names || (declared && project.isNamed) ? undefined : config,
    places: options.places,
    exitCodeOf: (run) => exitCodeOf(run, options.exitZero),
    onProgress: controls.onMergeProgress,
  });
  const isDone = (name: string): boolean =>
    result.run.recordings.every(({ manifest }) => manifest?.masked?.includes(name));
  result.run.notes.push(...secretWarnings(secretNames().filter((name) => !isDone(name))));
  if (fault)
    result.run.notes.push(
      `${location.file} could not be loaded, so ${names ? 'the reporters ran without it' : 'the default reporters ran'}. ${fault}`,
    );
  return { ...result, hasLastRun: result.packages.length === 1 && updateLastRun(result, location.dir) };
}

async function readQueuedRun(options: QueueOptions): Promise<QueuedRun[]> {
  const queue = await (await import('@shardwright/coordinator/work/shared-work')).openQueue(options);
  return queue.readRuns().finally(() => queue.close());
}

/** Unless the user named the config, one that does not load is no error, because HTML and JUnit need none. */
async function tryConfig(
  project: Project,
  rest: string[],
  controls: Controls,
): Promise<{ declared?: Declared; fault?: string }> {
  const { requirePlaywrightConfig, tryPlaywrightConfig } = await import('../suite/load.ts');
  return (project.isNamed ? requirePlaywrightConfig : tryPlaywrightConfig)(project, rest, controls);
}

function updateLastRun({ run }: MergeResult, configDir: string): boolean {
  const rootDir = localRootDir(run, configDir);
  const project = run.recordings.find((recording) => recording.config.rootDir === rootDir)?.projects[0];
  const file = project && locateLastRun(resolve(rootDir, project.outputDir));
  // The folder comes from a blob, so it must be one in which Playwright has left its record before.
  if (!file || !existsSync(file.path) || !isInside(dirname(file.path), process.cwd())) return false;
  recordWholeRun(file, run);
  return true;
}
