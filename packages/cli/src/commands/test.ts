// `shardwright test`

import type { Observer } from '@shardwright/coordinator/request';
import { ExitCode, exitCodeOf } from '@shardwright/core/verdict/exit-codes';
import { INTERACTIVE_FLAGS } from '@shardwright/playwright/flags';
import { runInForeground } from '@shardwright/playwright/foreground';
import { requirePlaywright } from '@shardwright/playwright/install';
import { recordJob, recordWholeRun } from '@shardwright/playwright/last-run';
import type { ReporterDescription } from '@shardwright/playwright/protocol';
import { chooseReporters, type Reporters } from '@shardwright/report/reporter-options';
import { checkReportFolder } from '@shardwright/report/write/html/folder';
import { readHistory } from '@shardwright/store/history-file';
import { flagValues, has, toWord } from '../arguments/command-line.ts';
import { parseReporters } from '../arguments/values.ts';
import { mergeProgress } from '../display/bar.ts';
import { printEndpoints } from '../display/endpoints.ts';
import { RunDisplay } from '../display/run-display.ts';
import { printSummary } from '../display/summary.ts';
import { modeOf, runMode } from '../request/mode.ts';
import type { Workspace } from '../request/workspace.ts';
import { type CommandContext, coordinate, offerReport } from './command.ts';

const WARM_UP_AFTER_MS = 1200;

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
  const mode = modeOf(workspace);
  const listing = has(line.playwright, '--list');
  if (has(line.playwright, ...INTERACTIVE_FLAGS) || (listing && mode.kind !== 'job' && !workspace.hasApiTests)) {
    return signals.whileRunning({ stop() {}, kill() {} }, () => handOver(workspace));
  }
  const historyFile = mode.kind === 'local' ? workspace.localHistoryFile : workspace.namedHistoryFile;
  const request = {
    ...workspace.request(historyFile),
    plan: mode.plan,
    shard: mode.kind === 'job' ? mode.shard : undefined,
  };
  if (listing)
    return (await import('./list-shard.ts')).listShard(
      command,
      request,
      mode.kind === 'job' ? mode.shard : { index: 1, total: 1 },
    );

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
  if (mode.kind !== 'local' && names?.some((name) => name !== 'blob'))
    terminal.print('A single shard only writes its blob. Pass --reporter to merge-reports.');

  const display = new RunDisplay(terminal);
  const observer: Observer = {
    onEvent: (event) => display.onEvent(event),
    onDeclared: (declared) => (mode.kind === 'local' ? choose(declared.reporters) : undefined),
  };
  const { kind, blobs, idleRunner, endpoints, lastRunFile, killed } = await coordinate(
    command,
    request,
    observer,
    async (context) => {
      // What ends a run is loaded while the tests wait.
      const warmUp = setTimeout(() => {
        context.threads.warmUp();
        import('@shardwright/report/merge').then(({ warmUp }) => warmUp()).catch(() => {});
      }, WARM_UP_AFTER_MS);
      const result = await runMode(context, mode).finally(() => {
        clearTimeout(warmUp);
        display.close();
      });
      return {
        ...result,
        endpoints: context.endpoints,
        lastRunFile: context.facts.lastRunFile,
        killed: context.killed,
      };
    },
  );
  if (blobs.length === 0 || killed) return signals.exitCode ?? ExitCode.incomplete;

  // One project's job in a matrix is a single shard too, and only its merge sees the whole run.
  const isWhole =
    kind === 'local' &&
    !(request.inMatrix && request.projectPatterns.length > 0 && workspace.flag('--shards') === undefined);
  const { merge } = await import('@shardwright/report/merge');
  const result = await merge({
    inputs: blobs,
    reporters: kind === 'local' ? reporters : undefined,
    expected: { singleJob: kind !== 'local', judgedIn: request.origin, idleRunner },
    foldReruns: false,
    history: isWhole && historyFile ? readHistory(historyFile) : undefined,
    onProgress: mergeProgress(terminal),
  });
  const { run, history } = result;
  if (history && historyFile) workspace.saveHistory(historyFile, history, run.notes);
  const manifest = run.recordings[0]?.manifest;
  // Sibling jobs that split the last failures among them must all find the file as it was.
  const splitsLastFailures = request.lastFailed && manifest?.shard?.total !== 1 && !manifest?.job?.rerunOf;
  if (lastRunFile && kind === 'local') recordWholeRun(lastRunFile, run);
  else if (lastRunFile && manifest && !splitsLastFailures) await recordJob(lastRunFile, run, manifest);

  run.notes.push(...result.reporterFaults);
  printEndpoints(terminal, endpoints);
  const kept = [
    ...line.own.filter(({ name }) => ['--config', '--shards', '--blob-dir', '--label'].includes(name)),
    ...line.playwright.filter(({ name }) => name !== '--last-failed'),
  ];
  printSummary(terminal, {
    run,
    outputs: [
      ...result.outputs,
      kind !== 'local' ? { kind: 'Blob', path: blobs[0] ?? '' } : { kind: 'Blobs', path: request.blobDir },
    ],
    rerun: ['test', '--last-failed', ...line.filters, ...kept.map(toWord), ...line.rest],
    shownErrors: display.shownErrors,
  });
  if (signals.exitCode) return signals.exitCode;
  if (reporters) await offerReport(terminal, result, reporters);
  return exitCodeOf(run.verdict, { reporterFailed: result.reporterFaults.length > 0 });
}
