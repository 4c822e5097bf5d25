// `shardwright merge-reports`

import { existsSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import type { Observer } from '@shardwright/coordinator/request';
import { unique } from '@shardwright/core/collections';
import { messageOf, ShardwrightError } from '@shardwright/core/errors';
import type { QueuedRun } from '@shardwright/core/records/queued-run';
import { type ExitCode, exitCodeOf } from '@shardwright/core/verdict/exit-codes';
import { locateLastRun, recordWholeRun } from '@shardwright/playwright/last-run';
import type { ReporterDescription } from '@shardwright/playwright/protocol';
import type { QueueOptions } from '@shardwright/queue/redis/redis-queue';
import { type MergeResult, merge } from '@shardwright/report/merge';
import { chooseReporters } from '@shardwright/report/reporter-options';
import { localRootDir } from '@shardwright/report/write/merged-config';
import { readHistory } from '@shardwright/store/history-file';
import { readPlan } from '@shardwright/store/plan-file';
import { flagValues, has, toWord } from '../arguments/command-line.ts';
import { parseLabel, parseList, parseReporters } from '../arguments/values.ts';
import { mergeProgress } from '../display/bar.ts';
import { printSummary } from '../display/summary.ts';
import { type CommandContext, coordinate, offerReport } from './command.ts';

const MOST_NAMED_FAILURES = 20;

export async function mergeReports(command: CommandContext): Promise<ExitCode> {
  const { workspace, terminal } = command;
  const { line, location, namedHistoryFile } = workspace;
  const names = parseReporters(flagValues(line.own, '--reporter'));
  const planFile = workspace.flag('--plan');
  const expected = {
    plan: planFile === undefined ? undefined : readPlan(planFile),
    projects: parseList(flagValues(line.own, '--expect-projects')),
    labels: parseList(flagValues(line.own, '--expect-labels')).map((label) => parseLabel('--expect-labels', label)),
    judgedIn: workspace.origin,
  };
  const history = namedHistoryFile ? readHistory(namedHistoryFile) : undefined;

  const notes: string[] = [];
  const configured = names || !location.file ? undefined : await configuredReporters(command, notes);
  // A config that nobody asked for and that has no say is left out, so that it need not even load.
  const config = has(line.own, '--config') || configured ? location : { dir: location.dir };
  const reporters = chooseReporters({ config, names, configured });
  if (reporters.ownsStdout) terminal.useStderr();
  await terminal.prepareLive();

  const queued = workspace.queue && (await readQueuedRun(workspace.queue));
  const given = line.filters.length > 0 ? line.filters : [workspace.blobDir];
  // With a queue to go by, it is no error that no runner has left a blob.
  const inputs = queued ? given.filter((input) => /[*?{[]/.test(input) || existsSync(input)) : given;
  const result = await merge({
    inputs,
    queued,
    reporters,
    expected,
    foldReruns: has(line.own, '--fold-reruns'),
    history,
    onProgress: mergeProgress(terminal),
  });
  const { run } = result;
  if (result.history && namedHistoryFile) workspace.saveHistory(namedHistoryFile, result.history, notes);
  run.notes.push(...notes, ...result.reporterFaults);
  const rerun = [
    ...rerunFilters(result, location.dir),
    ...line.own.filter(({ name }) => name === '--config').map(toWord),
  ];
  printSummary(terminal, { run, outputs: result.outputs, rerun: rerun[0] === 'test' ? rerun : [] });
  await offerReport(terminal, result, reporters);
  return exitCodeOf(run.verdict, {
    exitZero: has(line.own, '--exit-zero'),
    reporterFailed: result.reporterFaults.length > 0,
  });
}

async function readQueuedRun(options: QueueOptions): Promise<QueuedRun[]> {
  const queue = await (await import('@shardwright/coordinator/shared-run')).openQueue(options);
  return queue.readRuns().finally(() => queue.close());
}

/** Only Playwright can load its config. A merge job may lack what that takes, and HTML and JUnit do not need it. */
async function configuredReporters(
  command: CommandContext,
  notes: string[],
): Promise<ReporterDescription[] | undefined> {
  const { workspace } = command;
  let printed = '';
  try {
    const request = workspace.request(undefined);
    const invocation = { ...request.invocation, args: ['^$', '--list', '--pass-with-no-tests'] };
    const { inspectConfig } = await import('@shardwright/coordinator/discover');
    const observer: Observer = {
      onEvent(event) {
        if (event.type === 'output') printed += event.text;
      },
    };
    return (await coordinate(command, { ...request, invocation, projects: new Map() }, observer, inspectConfig))
      ?.reporters;
  } catch (error) {
    if (!(error instanceof ShardwrightError) || has(workspace.line.own, '--config') || command.signals.exitCode) {
      process.stderr.write(printed);
      throw error;
    }
    const cause = /^\w*Error\b.*/m.exec(printed)?.[0] ?? messageOf(error);
    notes.push(`${workspace.location.file} could not be loaded, so the default reporters ran. ${cause}`);
    return undefined;
  }
}

/** Where the tests ran in this very folder, `--last-failed` is brought up to date. Elsewhere the failures are named. */
function rerunFilters({ run }: MergeResult, configDir: string): string[] {
  const rootDir = localRootDir(run, configDir);
  const project = run.recordings.find((recording) => recording.config.rootDir === rootDir)?.projects[0];
  const lastRunFile = project && locateLastRun(resolve(rootDir, project.outputDir));
  // The folder comes from a blob, so it must be one in which Playwright has left its record before.
  if (
    lastRunFile &&
    existsSync(lastRunFile.path) &&
    !relative(process.cwd(), dirname(lastRunFile.path)).startsWith('..')
  ) {
    recordWholeRun(lastRunFile, run);
    return ['test', '--last-failed'];
  }
  const failed = run.tests.filter(({ outcome }) => outcome === 'failed');
  const places = unique(
    failed.map(({ file, location }) => (location.file === file ? `${file}:${location.line}` : file)),
  );
  if (places.length === 0 || places.length > MOST_NAMED_FAILURES) return [];
  // Playwright reads a filter as a regular expression.
  const filters = places.map((place) => place.replace(/[\\^$*+?()[\]{}|]/g, '\\$&'));
  return ['test', ...filters, ...unique(failed.flatMap(({ project }) => (project ? `--project=${project}` : [])))];
}
