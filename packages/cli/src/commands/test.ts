// `shardwright test`

import { finishRun } from '@shardwright/app/run/finish-run';
import { modeOf, runsAllShards } from '@shardwright/app/run/mode';
import type { Observer, RunRequest } from '@shardwright/coordinator/request';
import { unique } from '@shardwright/core/collections';
import { ExitCode } from '@shardwright/core/verdict/exit-codes';
import { INTERACTIVE_FLAGS } from '@shardwright/playwright/flags';
import { runInForeground } from '@shardwright/playwright/foreground';
import { requirePlaywright } from '@shardwright/playwright/install';
import type { Declared } from '@shardwright/playwright/protocol';
import type { Reporters } from '@shardwright/report/choose-reporters';
import { checkReportFolder } from '@shardwright/report/html/folder';
import { BASE_BRANCH_OPTION, CONFIG_OPTION, list, onOff, text, wordsOf } from '../arguments/options.ts';
import { has, toWord } from '../arguments/playwright-flags.ts';
import { RunDisplay } from '../display/run-display.ts';
import { Terminal } from '../display/terminal.ts';
import type { Workspace } from '../request/workspace.ts';
import { type Command, type CommandContext, stoppable } from './command.ts';

export const command: Command = {
  name: 'test',
  usage: 'test [filters..]',
  describe: 'Run the suite in shards. Takes every filter and flag of "playwright test".',
  takesPlaywrightFlags: true,
  options: {
    shards: text('Run N shards on this machine, or "project" for one each, then merge'),
    shard: text('Run one shard, such as 1/3 or "auto", and write its blob'),
    queue: text('Take work from this Redis until the run is done, and write a blob [or SHARDWRIGHT_QUEUE]'),
    'fixed-plan': onOff('Split --shards N in advance, as --shard i/N does, and use no queue'),
    plan: text('Follow a plan saved by "plan --save"'),
    history: text('The history file, to plan and to label failures by; a whole run updates it'),
    'rerun-from': list('Blobs of an earlier attempt: run only the tests that failed or have no result'),
    'blob-dir': text('Where blobs go [default: blob-reports]'),
    'run-id': text('Names the run that this job belongs to [default: from CI]'),
    label: text('Tells this run of the suite from others with the same run id [or SHARDWRIGHT_LABEL]'),
    attempt: text('Which try of that run this is, from 1 [default: from CI]'),
    reporter: list("Reporters, comma-separated [default: the config's, else html,junit; none for one job]"),
    'base-branch': BASE_BRANCH_OPTION,
    config: CONFIG_OPTION,
  },
  examples: [
    ['test --shards 3', 'Three shards here, then one report'],
    ['test --shards project', 'One shard for each project'],
    ['test --shard 1/3', 'One job of three, as in CI'],
    ['test --project firefox --shard 2/2', "The second half of Firefox's tests"],
    ['test --queue redis://ci-redis --run-id build-812', 'One of any number of runners'],
    ['test --shard 1/3 --rerun-from earlier', 'Only what failed in the earlier attempt of this job'],
    ['test --last-failed', 'Run the last failures again'],
  ],
  run: test,
};

/** With `--ui`, `--debug` or a plain `--list` there is nothing to shard. */
function handOver({ line, location }: Workspace): Promise<number> {
  return runInForeground([
    requirePlaywright(location.dir).cli,
    'test',
    ...line.filters,
    ...wordsOf(line.options, 'config', 'reporter'),
    ...line.playwright.map(toWord),
    ...line.rest,
  ]);
}

/** Loads the code that seals and merges while the tests run. That takes about 0.1 s off the end of a run. */
function preloadEnding(): Promise<unknown> {
  return Promise.allSettled([
    import('@shardwright/coordinator/processes/thread-pool').then(({ threadPool }) =>
      threadPool.run({}, { name: 'preload' }),
    ),
    import('@shardwright/app/merge/merge').then(({ preload }) => preload()),
  ]);
}

async function test(context: CommandContext): Promise<number> {
  const { workspace, terminal, signals } = context;
  const { line } = workspace;
  const mode = modeOf(workspace);
  const isLocal = runsAllShards(mode);
  const job = mode.work.from === 'plan' ? mode.work.shard : undefined;
  const listing = has(line.playwright, '--list');
  if (has(line.playwright, ...INTERACTIVE_FLAGS) || (listing && !job && !workspace.hasApiTests)) {
    return signals.whileRunning({ stop() {}, kill() {} }, () => handOver(workspace));
  }
  if (workspace.configAbove)
    new Terminal(process.stderr).print(
      `This folder has no Playwright config, so none is used. To use ${workspace.configAbove}, run the command there, or pass --config.`,
    );
  // The first thread loads its libraries while this one loads the coordinator, which saves about 70 ms.
  if (workspace.hasApiTests) (await import('@shardwright/coordinator/processes/api-pool')).prepareApiThread();
  const historyFile = isLocal ? workspace.localHistoryFile : workspace.namedHistoryFile;
  const request: RunRequest = { ...workspace.request(historyFile, mode), quarantine: await workspace.readQuarantine() };
  if (workspace.options['rerun-from'] && mode.work.from === 'shared-queue')
    new Terminal(process.stderr).print(
      '--rerun-from is not needed here: a later attempt of a queue runs only what is left.',
    );
  else if (workspace.options['rerun-from'])
    request.earlier = await (await import('@shardwright/app/run/earlier-attempt')).readEarlierAttempt(workspace);
  if (listing) return (await import('./list-shard.ts')).listShard(context, request, job ?? { index: 1, total: 1 });

  // Choosing early finds a bad report folder before the tests run, and keeps standard output clear for a report.
  const choose = (declared?: Declared): Reporters => {
    const isJob = !isLocal || (declared?.isSharded && mode.work.from === 'plan' && mode.work.shards === 1);
    const chosen = workspace.reporters(isJob ? 'job' : 'run', declared?.reporters);
    if (chosen.ownsStdout) terminal.useStderr();
    if (declared || chosen.flags.names) for (const { folder } of chosen.html) checkReportFolder(folder);
    return chosen;
  };
  let reporters = choose();

  const display = new RunDisplay(terminal);
  let hasPreloaded = false;
  const observer: Observer = {
    onEvent(event) {
      display.onEvent(event);
      if (event.type !== 'test-ended' || hasPreloaded) return;
      hasPreloaded = true;
      void preloadEnding();
    },
    onDeclared(declared) {
      reporters = choose(declared);
      const { delegated, waiting, blobCopies } = reporters;
      const names = unique(waiting.map(({ name }) => name)).join(', ');
      if (names)
        terminal.print(
          `The config's reporters (${names}) wait for merge-reports. To run one in this job, pass --add-reporter NAME.`,
        );
      return { reporters: [...waiting, ...delegated], blobCopies };
    },
  };
  const { runTests } = await import('@shardwright/coordinator/run');
  const ran = await stoppable(context, async (stopSignals) => {
    const result = await runTests(request, observer, stopSignals).finally(() => display.close());
    // After a second signal the blobs are sealed, and nobody wants to wait for a report.
    return stopSignals.kill.aborted ? void (await result?.close()) : result;
  });
  if (!ran) return signals.exitCode ?? ExitCode.incomplete;
  return finishRun(context, { request, ran, reporters, historyFile, shownErrors: display.shownErrors });
}
