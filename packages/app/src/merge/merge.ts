// The merge: find blobs, read them, judge the run, write the reports.

import { createReadStream, existsSync, rmdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { ResultEdit } from '@shardwright/blob/edits';
import { sumOf, unique } from '@shardwright/core/collections';
import type { MergePlace } from '@shardwright/core/pipeline/arrange/leave-out';
import { explainPipeline } from '@shardwright/core/pipeline/explain';
import type { Expectations } from '@shardwright/core/pipeline/judge/expectations';
import type { Quarantine } from '@shardwright/core/records/quarantine';
import type { QueuedRun } from '@shardwright/core/records/queued-run';
import type { MergedRun } from '@shardwright/core/records/results';
import { commonStep, explainStep, missingShardStep, type Places } from '@shardwright/core/triage/next-steps';
import type { NextStep } from '@shardwright/core/triage/step';
import type { FailureGroup, Flake } from '@shardwright/core/triage/triage';
import {
  afterReporters,
  type MergeConfig,
  neverRan,
  type ReportersOutcome,
  statusOf,
} from '@shardwright/core/verdict/reporters';
import type { MergeReporters } from '@shardwright/playwright/foreground';
import type { Reporters } from '@shardwright/report/choose-reporters';
import { checkReportFolder } from '@shardwright/report/html/folder';
import type { Advice } from '@shardwright/report/triage/advice';
import { type Output, ReportWriter } from '@shardwright/report/write-reports';
import { findSources } from '@shardwright/results/read/find-sources';
import { readAll } from '@shardwright/results/read/read-all';
import type { Judged, Needs, SpooledRecording } from '@shardwright/results/recording';
import { maskableSecrets } from '@shardwright/system/secrets';
import { makeTemporaryDir, removeTemporary, sweepTemporaryDirs } from '@shardwright/system/temporary';
import type { HistoryUse } from '../history/compare.ts';
import type { Project } from '../project.ts';
import { advise } from './advice.ts';
import { openPackages, type Package, packageOf } from './packages.ts';
import { MergeThreads } from './threads.ts';

export interface MergeRequest {
  /** Folders, zips or globs. */
  inputs: readonly string[];
  /** What a shared queue holds of the run under each of its labels, which makes up for blobs that are missing. */
  queued?: readonly QueuedRun[];
  reporters: Reporters;
  /**
   * Calls `onEnd` on the live reporters, so the merge need not replay events. Set only if the reporters followed the
   * run inside Playwright.
   */
  endReporters?(run: MergedRun): Promise<ReportersOutcome>;
  expected: Expectations;
  mergedIn?: MergePlace;
  foldReruns: boolean;
  quarantine?: Quarantine;
  history?: HistoryUse;
  /** Absent if the user has chosen the reporters, by name or by naming a config. */
  config?: MergeConfig;
  /** What the commands that we suggest need to find the project and the blobs. */
  places: Places;
  exitCodeOf(run: MergedRun): number;
  /** Called with the merge's progress from 0 to 1, and with undefined before anything else prints. */
  onProgress?(share: number | undefined): void;
}

export interface MergeResult {
  run: MergedRun<SpooledRecording>;
  /** Draws the tree of the blobs. */
  explain(): string[];
  /** The failures by their cause. */
  groups: FailureGroup[];
  flakes: Flake[];
  /** The commands that are suggested at the end of a red run, other than running its failures again. */
  steps: NextStep[];
  exitCode: number;
  outputs: Output[];
  packages: Package[];
  reporters: Reporters;
}

const STORE_PREFIX = '.shardwright-merge-';
const READING_SHARE = 0.6;

function needsOf({ reporters, endReporters }: MergeRequest, packages: readonly Package[]): Needs {
  const events = Boolean((!endReporters && reporters.delegated.length) || reporters.blobFiles.length);
  const everything = events || reporters.html.length + reporters.triagePages.length > 0;
  const details = everything || Boolean(reporters.junit.length);
  const quarantined = packages.flatMap(({ quarantine }) => quarantine?.entries ?? []);
  return {
    details,
    files: details,
    steps:
      everything || packages.some(({ history }) => history?.addsRun) || quarantined.some(({ timesOut }) => timesOut),
    costs: reporters.html.length > 0,
    namesByContent: everything,
    inlineFiles: everything,
    events,
    quarantined,
  };
}

/** Loads the code that every merge needs ahead of time, so that a later merge starts sooner. */
export async function preload(): Promise<void> {
  await Promise.all([import('@shardwright/results/read/read-source'), import('@shardwright/report/render')]);
}

export async function merge(project: Project, request: MergeRequest): Promise<MergeResult> {
  const { inputs, queued, reporters, expected, mergedIn, foldReruns, onProgress = () => {} } = request;
  for (const { folder } of reporters.html) checkReportFolder(folder);
  const found = await findSources(inputs);
  const totalBytes = sumOf(found.sources, (source) => source.bytes);

  // On the report's own file system, attachments can be linked into place and need no second copy.
  const junitFile = reporters.junit[0]?.file;
  const storeParent = reporters.html[0]?.folder ?? (junitFile ? dirname(junitFile) : tmpdir());
  const parentExisted = existsSync(storeParent);
  const workDir = makeTemporaryDir(tmpdir(), 'shardwright-');
  const storeDir = makeTemporaryDir(storeParent, STORE_PREFIX);
  sweepTemporaryDirs(storeParent, STORE_PREFIX);
  const threads = MergeThreads.start(totalBytes);
  let delegated: MergeReporters | undefined;
  try {
    let readBytes = 0;
    const onRead = ({ bytes }: { bytes: number }): void => {
      readBytes += bytes;
      onProgress((READING_SHARE * readBytes) / (totalBytes || 1));
    };
    const merging = { project, quarantine: request.quarantine, history: request.history, places: request.places };
    let packages: Package[] = [merging];
    const read = (edits?: ResultEdit[]): Promise<Judged> =>
      readAll(found, {
        ...{ inputs, queued, expected, mergedIn, foldReruns, workDir, storeDir, edits },
        quarantineOf: (recording) => packageOf(packages, recording)?.quarantine,
        secrets: maskableSecrets(),
        needs: needsOf(request, packages),
        readSource: (task) => threads.run('readSource', task),
        onRead: readBytes > 0 ? undefined : onRead,
      });
    const isDelegated = !request.endReporters && reporters.delegated.length > 0;
    const isQuiet = reporters.ownsStdout || isDelegated;
    let first = await read();
    // Only the blobs say which packages they are of, and errors are compared with a quarantine as they are read.
    if (!expected.isOwnRun) packages = await openPackages(merging, first.run.recordings);
    if (packages.some(({ quarantine }) => quarantine !== request.quarantine)) first = await read();
    const writer = new ReportWriter(first, reporters, {
      configDirs: new Map(packages.map((opened) => [opened.name, opened.project.location.dir])),
      render: (task) => threads.run('render', task),
      workDir,
      storeDir,
      onProgress: (share) => isQuiet || onProgress(READING_SHARE + (1 - READING_SHARE) * share),
    });
    if (isQuiet) onProgress(undefined);
    // Reporters get the results before our reports are written, because they may edit results. Their `onEnd` comes
    // afterwards, because they may read our reports.
    delegated = isDelegated ? await writer.startDelegated() : undefined;
    if (delegated?.edits.length) writer.judged = await read(delegated.edits);
    const { run: judged, pipeline: tree, terms } = writer.judged;
    const { groups, flakes, history } = await advise(judged, packages);
    const missingShard = expected.isOwnRun ? undefined : missingShardStep(tree, (packages[0] ?? request).places);
    const closing =
      judged.verdict === 'incomplete' ? [missingShard, explainStep(request.places)] : [commonStep(groups)];
    const steps = closing.flatMap((step) => step ?? []);
    const advice = { groups, flakes, steps };
    await writer.writeOwnReports(history, advice);
    onProgress(undefined);
    const outcome = (await (request.endReporters?.(judged) ?? delegated?.end(statusOf(judged)))) ?? { faults: [] };
    if (request.config) outcome.faults.push(...neverRan(judged, request.config));
    await printReport(reporters.stdoutFile);
    const run = afterReporters(judged, outcome);
    const exitCode = request.exitCodeOf(run);
    writer.correctPages(run, advice, history);
    writer.writeSummaries(run, advice, exitCode);
    writer.pruneAttachments();
    if (reporters.comment) await comment(project, run, advice, request);
    const explain = (): string[] => explainPipeline(tree, terms.unreadable);
    return { run, explain, groups, flakes, steps, exitCode, outputs: writer.outputs, reporters, packages };
  } finally {
    onProgress(undefined);
    delegated?.abandon();
    await threads.close();
    for (const dir of [workDir, storeDir]) removeTemporary(dir);
    if (!parentExisted) removeIfEmpty(storeParent);
  }
}

async function comment(
  project: Project,
  run: MergedRun,
  advice: Advice,
  { reporters, expected: { isOwnRun, judgedIn } }: MergeRequest,
): Promise<void> {
  const { updateComment } = await import('@shardwright/report/github/comment');
  const labels = unique(run.recordings.map(({ manifest }) => manifest?.job?.label));
  // Rows of a matrix that each make a whole run are told apart by their filters.
  const filters = isOwnRun ? run.recordings[0]?.manifest?.filters : undefined;
  const suite = [judgedIn?.config, judgedIn?.place?.index, labels.length === 1 ? labels[0] : undefined, filters];
  const options = { ...reporters.comment, suite, token: project.given.token, triagePage: reporters.triagePages[0] };
  const fault = await updateComment(run, advice, options, process.env);
  if (fault) run.notes.push(fault);
}

async function printReport(file: string | undefined): Promise<void> {
  if (!file || !existsSync(file)) return;
  await pipeline(createReadStream(file), process.stdout, { end: false });
  process.stdout.write('\n');
  removeTemporary(file);
}

function removeIfEmpty(dir: string): void {
  try {
    rmdirSync(dir);
  } catch {
    // The folder is not empty, because it holds a report.
  }
}
