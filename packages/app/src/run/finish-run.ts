// The end of a run: the merge of its own blobs, the reporters' end, and the record of the last run.

import type { RunRequest, RunResult } from '@shardwright/coordinator/request';
import type { Endpoints } from '@shardwright/core/endpoints';
import { runsOwnFailures } from '@shardwright/core/pipeline/job';
import { PURPOSES } from '@shardwright/core/pipeline/purpose';
import { jobOf } from '@shardwright/core/pipeline/read';
import { isPartialManualRun } from '@shardwright/core/pipeline/starting/blob-cleanup';
import type { Manifest } from '@shardwright/core/records/manifest';
import type { MergedRun } from '@shardwright/core/records/results';
import type { Places } from '@shardwright/core/triage/next-steps';
import { exitCodeOf } from '@shardwright/core/verdict/exit-codes';
import { problemsAsErrors, type ReportersOutcome, statusOf } from '@shardwright/core/verdict/reporters';
import { recordJob, recordWholeRun } from '@shardwright/playwright/last-run';
import type { Reporters } from '@shardwright/report/choose-reporters';
import { existingInputs } from '@shardwright/results/read/find-sources';
import type { ReportControls } from '../controls.ts';
import type { JobOptions } from '../job/job.ts';
import type { MergeResult } from '../merge/merge.ts';
import { historyToRead, type Project } from '../project.ts';
import { runsAllShards, type SplitOptions } from './mode.ts';

interface FinishedRun {
  request: RunRequest;
  ran: RunResult;
  reporters: Reporters;
  options: { split: SplitOptions; job: JobOptions; places: Places };
}

export interface SuiteResult extends MergeResult {
  kind: Manifest['kind'];
  blobs: string[];
  /**
   * True for a `--shard` job of a pipeline. Its re-run is on another machine, which has the job's blob but not its
   * last-run file.
   */
  isInPipeline: boolean;
  endpoints: Endpoints;
}

export async function finishRun(
  project: Project,
  finished: FinishedRun,
  controls: ReportControls,
): Promise<SuiteResult> {
  const { request, ran } = finished;
  const { kind, blobs, endpoints } = ran;
  const lastRunFile = PURPOSES[request.job.origin.purpose].recordsLastRun ? ran.lastRunFile : undefined;
  const result = await mergeRun(project, finished, controls).finally(() => ran.close());
  const { run } = result;
  if (ran.excessWorkers && run.counts.failed + run.counts.flaky > 0) run.notes.push(ran.excessWorkers);
  const manifest = run.recordings[0]?.manifest;
  // Sibling jobs that split the last failures among them must all find the file as it was.
  const splitsLastFailures =
    request.choice.lastFailed && manifest && manifest.shard?.total !== 1 && !runsOwnFailures(jobOf(manifest));
  if (lastRunFile && kind === 'local')
    recordWholeRun(
      lastRunFile,
      run,
      manifest && { failedTests: ran.failedLastTime, isPartial: isPartialManualRun(manifest) },
    );
  else if (lastRunFile && manifest && !splitsLastFailures) await recordJob(lastRunFile, run, manifest);
  return { ...result, kind, blobs, endpoints, isInPipeline: kind === 'job' && request.job.inMatrix };
}

async function mergeRun(
  project: Project,
  { request, ran, reporters, options }: FinishedRun,
  controls: ReportControls,
): Promise<MergeResult> {
  const { kind, blobs, idleRunner } = ran;
  // One project's job in a matrix is a single shard too, and only its merge sees the whole run.
  const isRowOfMatrix =
    request.job.inMatrix && request.choice.projectPatterns.length > 0 && options.split.shards === undefined;
  const endReporters = (run: MergedRun): Promise<ReportersOutcome> => {
    const testIds = kind === 'queue' ? run.tests.map(({ sourceId }) => sourceId) : undefined;
    return ran.reporters.end({ status: statusOf(run), errors: problemsAsErrors(run), testIds });
  };
  const { canEnd } = ran.reporters;
  if (!canEnd && reporters.delegated.length > 0 && project.location.file)
    controls.warn("The reporters' process was lost, so they start again and hear the whole run now.");
  const place = runsAllShards(request.mode) ? project.localHistory : historyToRead(project);
  const earlier = kind === 'local' && ran.isPartial ? existingInputs(options.job.rerunFrom ?? []) : [];
  const { merge } = await import('../merge/merge.ts');
  // A run reads its own zips back, as any merge does. Reading the journals instead would save at most 3% of the run.
  return merge(project, {
    inputs: [...earlier, ...blobs],
    reporters,
    endReporters: canEnd ? endReporters : undefined,
    expected: { singleJob: kind !== 'local', isOwnRun: true, judgedIn: request.job.origin, idleRunner },
    foldReruns: false,
    quarantine: request.quarantine,
    history: place === undefined ? undefined : { place, addsRun: kind === 'local' && !isRowOfMatrix },
    places: options.places,
    exitCodeOf: (run) => controls.stopCode() ?? exitCodeOf(run),
    onProgress: controls.onMergeProgress,
  });
}
