// `shardwright test`

import type { Observer, RunRequest, RunResult } from '@shardwright/coordinator/request';
import type { RunContext } from '@shardwright/coordinator/run-context';
import { usageError } from '@shardwright/core/errors';
import { ExitCode } from '@shardwright/core/exit-codes';
import { formatShard, type ShardPosition } from '@shardwright/core/manifest';
import { INTERACTIVE_FLAGS } from '@shardwright/playwright/flags';
import { runInForeground } from '@shardwright/playwright/foreground';
import { requirePlaywright } from '@shardwright/playwright/install';
import { readLastFailed, writeLastRun } from '@shardwright/playwright/last-run';
import type { ReporterDescription } from '@shardwright/playwright/protocol';
import { checkReportFolder } from '@shardwright/report/html/folder';
import { chooseReporters, type Reporters } from '@shardwright/report/reporter-options';
import { readHistory } from '@shardwright/report/stored/history-file';
import { readPlan } from '@shardwright/report/stored/plan-file';
import { flagValues, has, toWord } from '../arguments/command-line.ts';
import { parseReporters, parseShard, parseShards } from '../arguments/values.ts';
import { mergeProgress } from '../display/bar.ts';
import { RunDisplay } from '../display/run-display.ts';
import { printSummary } from '../display/summary.ts';
import type { Workspace } from '../workspace.ts';
import { type CommandContext, coordinate, exitCodeOf, offerReport } from './command.ts';

type Mode = { kind: 'job'; shard: ShardPosition } | { kind: 'local'; shards: number | 'project' | undefined };

function modeOf(workspace: Workspace): Mode {
  const [shard, shards] = [workspace.flag('--shard'), workspace.flag('--shards')];
  if (shard !== undefined && shards !== undefined)
    throw usageError('--shard runs one shard of several, and --shards runs them all. Pass one or the other.');
  if (shard !== undefined) return { kind: 'job', shard: parseShard(shard) };
  return { kind: 'local', shards: shards === undefined ? workspace.config.shards : parseShards(shards) };
}

function withPlan(request: RunRequest, mode: Mode, file: string | undefined): [RunRequest, Mode] {
  if (file === undefined) return [request, mode];
  const plan = readPlan(file);
  const total = plan.shards.length;
  if (mode.kind === 'local')
    return [
      { ...request, plan },
      { kind: 'local', shards: total },
    ];
  if (mode.shard.total !== total)
    throw usageError(
      `The plan in ${file} has ${total} shards, so --shard ${formatShard(mode.shard)} is none of them. Use 1/${total} to ${total}/${total}.`,
    );
  return [{ ...request, plan }, mode];
}

async function runShards(context: RunContext, mode: Mode): Promise<RunResult> {
  if (mode.kind === 'local' && (mode.shards ?? 1) !== 1)
    return (await import('@shardwright/coordinator/local-run')).runLocal(context, mode.shards ?? 1);
  return (await import('@shardwright/coordinator/single-run')).runSingle(
    context,
    mode.kind === 'job' ? mode.shard : undefined,
  );
}

/** With `--ui`, `--debug` or a plain `--list` there is nothing to shard. */
function handOver({ line, location }: Workspace): Promise<number> {
  const flags = [...line.own.filter(({ name }) => name === '--config' || name === '--reporter'), ...line.playwright];
  return runInForeground([
    requirePlaywright(location.dir).cli,
    'test',
    ...line.filters,
    ...flags.map(toWord),
    ...line.rest,
  ]);
}

export async function test(command: CommandContext): Promise<number> {
  const { workspace, terminal, signals } = command;
  const { line, location } = workspace;
  const asked = modeOf(workspace);
  const listing = has(line.playwright, '--list');
  if (has(line.playwright, ...INTERACTIVE_FLAGS) || (listing && asked.kind === 'local')) {
    return signals.whileRunning({ stop() {}, kill() {} }, () => handOver(workspace));
  }
  const historyFile = asked.kind === 'job' ? workspace.namedHistoryFile : workspace.localHistoryFile;
  const [request, mode] = withPlan(workspace.request(historyFile), asked, workspace.flag('--plan'));
  if (listing && mode.kind === 'job') return (await import('./list-shard.ts')).listShard(command, request, mode.shard);

  const [names, added] = [
    parseReporters(flagValues(line.own, '--reporter')),
    parseReporters(flagValues(line.playwright, '--add-reporter')),
  ];
  let reporters: Reporters | undefined;
  // Choosing early finds a bad report folder before the tests run, and keeps standard output clear for a report.
  const choose = (configured?: ReporterDescription[]): void => {
    reporters = chooseReporters({ config: location, names, added, configured });
    if (reporters.ownsStdout) terminal.useStderr();
    for (const { folder } of reporters.html) checkReportFolder(folder);
  };
  if (mode.kind === 'local' && names) choose();
  if (mode.kind === 'job' && names?.some((name) => name !== 'blob'))
    terminal.print('A single shard only writes its blob. Pass --reporter to merge-reports.');

  const display = new RunDisplay(terminal);
  const observer: Observer = {
    onEvent: (event) => display.onEvent(event),
    onDeclared: (declared) => (mode.kind === 'local' ? choose(declared.reporters) : undefined),
  };
  const { kind, blobs, lastRunFile, killed } = await coordinate(command, request, observer, async (context) => {
    const result = await runShards(context, mode).finally(() => display.close());
    return { ...result, lastRunFile: context.facts.lastRunFile, killed: context.killed };
  });
  if (blobs.length === 0 || killed) return signals.exitCode ?? ExitCode.incomplete;

  // One project's job in a matrix is a single shard too, and only its merge sees the whole run.
  const isWhole =
    kind === 'local' &&
    !(request.inMatrix && request.projectPatterns.length > 0 && workspace.flag('--shards') === undefined);
  const { merge } = await import('@shardwright/report/merge');
  const result = await merge({
    inputs: blobs,
    reporters: kind === 'local' ? reporters : undefined,
    expected: { singleJob: kind === 'job' },
    foldReruns: false,
    history: isWhole && historyFile ? readHistory(historyFile) : undefined,
    onProgress: mergeProgress(terminal),
  });
  const { run, history } = result;
  if (history && historyFile) workspace.saveHistory(historyFile, history, run.notes);
  // Under --last-failed, the file is what sibling jobs plan from, so a job must not change it.
  if (lastRunFile && kind === 'local') writeLastRun(lastRunFile, run);
  else if (lastRunFile && !request.lastFailed) writeLastRun(lastRunFile, run, readLastFailed(lastRunFile));

  run.notes.push(...result.reporterFaults);
  const kept = [
    ...line.own.filter(({ name }) => ['--config', '--shards', '--blob-dir'].includes(name)),
    ...line.playwright.filter(({ name }) => name !== '--last-failed'),
  ];
  printSummary(terminal, {
    run,
    outputs: [
      ...result.outputs,
      kind === 'job' ? { kind: 'Blob', path: blobs[0] ?? '' } : { kind: 'Blobs', path: request.blobDir },
    ],
    rerun: ['test', '--last-failed', ...line.filters, ...kept.map(toWord), ...line.rest],
    shownErrors: display.shownErrors,
  });
  if (signals.exitCode) return signals.exitCode;
  if (reporters) await offerReport(terminal, result, reporters);
  return exitCodeOf(result);
}
