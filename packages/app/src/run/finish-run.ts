// The end of `shardwright test`: the merge of its own blobs, the reporters' end, the records and the summary.

import { wordsOf } from '@shardwright/cli/arguments/options';
import { toWord } from '@shardwright/cli/arguments/playwright-flags';
import { type CommandContext, offerReport } from '@shardwright/cli/commands/command';
import { mergeProgress } from '@shardwright/cli/display/bar';
import { printEndpoints } from '@shardwright/cli/display/endpoints';
import { printSummary, showsFailures } from '@shardwright/cli/display/summary';
import type { RunRequest, RunResult } from '@shardwright/coordinator/request';
import type { MergedRun } from '@shardwright/core/records/results';
import { exitCodeOf } from '@shardwright/core/verdict/exit-codes';
import { problemsAsErrors, type ReportersOutcome, statusOf } from '@shardwright/core/verdict/reporters';
import { recordJob, recordWholeRun } from '@shardwright/playwright/last-run';
import type { Reporters } from '@shardwright/report/choose-reporters';
import { readHistory } from '@shardwright/store/history-file';
import { displayPath } from '@shardwright/system/paths';
import type { MergeResult } from '../merge/merge.ts';

export interface FinishedRun {
  request: RunRequest;
  ran: RunResult;
  reporters: Reporters;
  historyFile?: string;
  shownErrors: ReadonlySet<string>;
}

export async function finishRun(context: CommandContext, finished: FinishedRun): Promise<number> {
  const { workspace, terminal, signals } = context;
  const { request, ran, reporters, historyFile, shownErrors } = finished;
  const { kind, blobs, endpoints, lastRunFile } = ran;
  const { line } = workspace;
  const result = await mergeOwnBlobs(context, finished).finally(() => ran.close());
  terminal.flush();
  const { run, history } = result;
  if (history && historyFile) workspace.saveHistory(historyFile, history, run.notes);
  const manifest = run.recordings[0]?.manifest;
  // Sibling jobs that split the last failures among them must all find the file as it was.
  const splitsLastFailures = request.lastFailed && manifest?.shard?.total !== 1 && !manifest?.job?.rerunOf;
  if (lastRunFile && kind === 'local') recordWholeRun(lastRunFile, run);
  else if (lastRunFile && manifest && !splitsLastFailures) await recordJob(lastRunFile, run, manifest);

  printEndpoints(terminal, endpoints);
  const kept = [
    ...wordsOf(line.options, 'config', 'shards', 'blob-dir', 'label'),
    ...line.playwright.filter(({ name }) => name !== '--last-failed').map(toWord),
  ];
  printSummary(terminal, {
    run,
    groups: result.groups,
    steps: result.steps,
    outputs: [
      ...result.outputs,
      kind !== 'local' ? { kind: 'Blob', path: blobs[0] ?? '' } : { kind: 'Blobs', path: request.blobDir },
    ],
    // A job of a pipeline runs again on another machine, which has its blob and not its record of the last run.
    rerun:
      kind === 'job' && request.inMatrix
        ? [
            'test',
            ...line.filters,
            ...wordsOf(line.options, 'shard', 'plan', 'history'),
            `--rerun-from=${displayPath(request.blobDir)}`,
            ...kept,
            ...line.rest,
          ]
        : ['test', '--last-failed', ...line.filters, ...kept, ...line.rest],
    shownErrors,
    failuresShown: showsFailures(reporters),
  });
  if (signals.exitCode) return signals.exitCode;
  await offerReport(terminal, result, reporters);
  return result.exitCode;
}

async function mergeOwnBlobs(
  { workspace, terminal, signals }: CommandContext,
  { request, ran, reporters, historyFile }: FinishedRun,
): Promise<MergeResult> {
  const { kind, blobs, idleRunner } = ran;
  // One project's job in a matrix is a single shard too, and only its merge sees the whole run.
  const isWhole =
    kind === 'local' &&
    !(request.inMatrix && request.projectPatterns.length > 0 && workspace.options.shards === undefined);
  const endReporters = (run: MergedRun): Promise<ReportersOutcome> => {
    const testIds = kind === 'queue' ? run.tests.map(({ sourceId }) => sourceId) : undefined;
    return ran.reporters.end({ status: statusOf(run), errors: problemsAsErrors(run), testIds });
  };
  const { canEnd } = ran.reporters;
  if (!canEnd && reporters.delegated.length > 0 && request.invocation.config.file)
    terminal.print(
      terminal.colors.yellow("The reporters' process was lost, so they start again and hear the whole run now."),
    );
  const { merge } = await import('../merge/merge.ts');
  const earlier =
    kind === 'local' && ran.isPartial ? (await import('./earlier-attempt.ts')).earlierInputs(workspace) : [];
  return merge({
    inputs: [...earlier, ...blobs],
    reporters,
    endReporters: canEnd ? endReporters : undefined,
    expected: { singleJob: kind !== 'local', judgedIn: request.origin, idleRunner },
    foldReruns: false,
    quarantine: request.quarantine,
    // Another command may have added to the file while the tests ran.
    history: historyFile === undefined ? undefined : isWhole ? readHistory(historyFile) : request.history,
    extendsHistory: isWhole && historyFile !== undefined,
    revisionOf: (recording) => workspace.revisionOf(recording),
    places: workspace.placesFor([workspace.options['blob-dir'] ?? []].flat()),
    exitCodeOf: ({ run, reporterFailed }) => signals.exitCode ?? exitCodeOf(run.verdict, { reporterFailed }),
    onProgress: mergeProgress(terminal),
  });
}
