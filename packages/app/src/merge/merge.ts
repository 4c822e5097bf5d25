// The merge: find blobs, read them, judge the run, write the reports.

import { createReadStream, existsSync, rmdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { sumOf } from '@shardwright/core/collections';
import { addToHistory, type History, originOf, samplesOf } from '@shardwright/core/history/history';
import type { Quarantine } from '@shardwright/core/quarantine/quarantine';
import type { Revision } from '@shardwright/core/records/manifest';
import type { QueuedRun } from '@shardwright/core/records/queued-run';
import type { MergedRun, Recording } from '@shardwright/core/records/results';
import { type NextStep, nextSteps, type Places } from '@shardwright/core/triage/next-steps';
import { type FailureGroup, hasFailed, triage } from '@shardwright/core/triage/triage';
import type { Expectations } from '@shardwright/core/verdict/expectations';
import { afterReporters, type ReportersOutcome } from '@shardwright/core/verdict/reporters';
import type { Reporters } from '@shardwright/report/choose-reporters';
import { checkReportFolder } from '@shardwright/report/html/folder';
import { type Output, ReportWriter } from '@shardwright/report/write-reports';
import { findSources } from '@shardwright/results/read/find-sources';
import { readAll } from '@shardwright/results/read/read-all';
import type { Needs, SpooledRecording } from '@shardwright/results/recording';
import { makeTemporaryDir, removeTemporary, sweepTemporaryDirs } from '@shardwright/system/temporary';
import { MergeThreads } from './threads.ts';

export interface MergeRequest {
  /** Folders, zips or globs. */
  inputs: readonly string[];
  /** What a shared queue holds of the run under each of its labels, which makes up for blobs that are missing. */
  queued?: readonly QueuedRun[];
  reporters: Reporters;
  /** Set if the reporters that run inside Playwright have heard the run live. It ends them, in place of a replay. */
  endReporters?(run: MergedRun): Promise<ReportersOutcome>;
  expected: Expectations;
  foldReruns: boolean;
  quarantine?: Quarantine;
  /** Past runs, by which failures are labelled. */
  history?: History;
  /** Whether `MergeResult.history` should be `history` with this run added. */
  extendsHistory: boolean;
  /** Returns the revision of the code that a blob tested. Blobs of plain Playwright do not record it. */
  revisionOf(recording: Recording): Promise<Revision>;
  /** What the commands that we suggest need to find the project and the blobs. */
  places: Places;
  exitCodeOf(result: Pick<MergeResult, 'run' | 'reporterFailed'>): number;
  /** Called with a share from 0 to 1, and with undefined before anything else prints. */
  onProgress?(share: number | undefined): void;
}

export interface MergeResult {
  run: MergedRun<SpooledRecording>;
  /** The failures by their cause. */
  groups: FailureGroup[];
  steps: NextStep[];
  history?: History;
  exitCode: number;
  outputs: Output[];
  /** A reporter could not run, or failed a run that had passed. */
  reporterFailed: boolean;
}

const STORE_PREFIX = '.shardwright-merge-';
const READING_SHARE = 0.6;

function needsOf({ reporters, extendsHistory, endReporters, quarantine }: MergeRequest): Needs {
  const replay = Boolean((!endReporters && reporters.delegated.length) || reporters.blobFiles.length);
  const everything = replay || Boolean(reporters.html.length);
  const details = everything || Boolean(reporters.junit.length);
  return {
    details,
    files: details,
    steps: everything || extendsHistory,
    namesByContent: everything,
    inlineFiles: everything,
    replay,
    quarantinedTexts: quarantine?.entries.map(({ error }) => error) ?? [],
  };
}

/** Loads the code that every merge needs ahead of time, so that a later merge starts sooner. */
export async function preload(): Promise<void> {
  await Promise.all([import('@shardwright/results/read/read-source'), import('@shardwright/report/render')]);
}

export async function merge(request: MergeRequest): Promise<MergeResult> {
  const { inputs, queued, reporters, expected, foldReruns, onProgress = () => {} } = request;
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
  const threads = await MergeThreads.start(totalBytes);
  try {
    let readBytes = 0;
    const onRead = ({ bytes }: { bytes: number }): void => {
      readBytes += bytes;
      onProgress((READING_SHARE * readBytes) / (totalBytes || 1));
    };
    const judged = await readAll(found, {
      readSource: (task) => threads.run('readSource', task),
      inputs,
      queued,
      expected,
      foldReruns,
      quarantine: request.quarantine,
      needs: needsOf(request),
      workDir,
      storeDir,
      onRead,
    });
    const { groups, history } = await compareWithHistory(judged.run, request);

    if (reporters.ownsStdout) onProgress(undefined);
    const onRendered = (share: number): void =>
      reporters.ownsStdout ? undefined : onProgress(READING_SHARE + (1 - READING_SHARE) * share);
    const writer = new ReportWriter(judged, reporters, {
      render: (task) => threads.run('render', task),
      workDir,
      storeDir,
      onProgress: onRendered,
    });
    await writer.writeOwn(history, groups);
    onProgress(undefined);
    const outcome = await (request.endReporters?.(judged.run) ?? writer.writeDelegated());
    await printReport(reporters.stdoutFile);
    const run = afterReporters(judged.run, outcome);
    const reporterFailed = outcome.faults.length > 0 || (judged.run.verdict === 'passed' && run.verdict === 'failed');
    const exitCode = request.exitCodeOf({ run, reporterFailed });
    const steps = nextSteps(groups, request.places);
    writer.writeSummaries(run, { groups, steps }, exitCode);
    writer.pruneAttachments();
    return { run, groups, steps, history, exitCode, outputs: writer.outputs, reporterFailed };
  } finally {
    onProgress(undefined);
    await threads.close();
    for (const dir of [workDir, storeDir]) removeTemporary(dir);
    if (!parentExisted) removeIfEmpty(storeParent);
  }
}

async function compareWithHistory(
  run: MergedRun,
  request: MergeRequest,
): Promise<Pick<MergeResult, 'groups' | 'history'>> {
  const { history, extendsHistory, places } = request;
  if (!extendsHistory && !run.tests.some(hasFailed)) return { groups: [] };
  const origins = await Promise.all(run.recordings.map(async (own) => originOf(own, await request.revisionOf(own))));
  const groups = triage(run, history, origins);
  for (const { rerun } of groups.flatMap(({ failures }) => failures)) rerun.push(...places.flags);
  return { groups, history: history && extendsHistory ? addToHistory(history, samplesOf(run, origins)) : undefined };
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
