// What a command is, what it is given, and the steps that several of them share.

import { dirname } from 'node:path';
import type { MergeResult } from '@shardwright/app/merge/merge';
import type { PreparedSuite } from '@shardwright/coordinator/planning/prepare-suite';
import type { Observer, RunRequest, StopSignals } from '@shardwright/coordinator/request';
import { runInForeground } from '@shardwright/playwright/foreground';
import { findPlaywright } from '@shardwright/playwright/install';
import type { Reporters } from '@shardwright/report/choose-reporters';
import { displayPath } from '@shardwright/system/paths';
import { npxCommand } from '@shardwright/system/shell';
import type { Options as YargsOption } from 'yargs';
import { RunDisplay } from '../display/run-display.ts';
import { Terminal } from '../display/terminal.ts';
import type { Workspace } from '../request/workspace.ts';
import type { Signals } from '../signals.ts';

export interface Command {
  name: string;
  usage: string;
  describe: string;
  options: Record<string, YargsOption>;
  /** Whether the flags of `playwright test` are accepted too. */
  takesPlaywrightFlags?: boolean;
  examples: [words: string, description: string][];
  /** Answers with the exit code. */
  run(context: CommandContext): Promise<number>;
}

export interface CommandContext {
  workspace: Workspace;
  terminal: Terminal;
  signals: Signals;
}

/** Runs `work`, which a first signal stops in good order, and a second one at once. */
export function stoppable<T>(
  { signals, terminal }: CommandContext,
  work: (signals: StopSignals) => Promise<T>,
): Promise<T> {
  const [stop, kill] = [new AbortController(), new AbortController()];
  const message = '\nStopping: teardown runs, and what has finished is kept. A second signal ends the run at once.';
  stop.signal.addEventListener('abort', () => terminal.print(terminal.colors.yellow(message)));
  return signals.whileRunning({ stop: (cause) => stop.abort(cause), kill: (cause) => kill.abort(cause) }, () =>
    work({ stop: stop.signal, kill: kill.signal }),
  );
}

/** Loads the suite for a command that runs no test. Whatever the config and the specs print goes to standard error. */
export async function loadSuite(context: CommandContext, request: RunRequest): Promise<PreparedSuite> {
  const { discover } = await import('@shardwright/coordinator/discover');
  const terminal = new Terminal(process.stderr);
  const display = new RunDisplay(terminal);
  const withSetup = context.workspace.options['with-setup'] ?? false;
  const observer: Observer = {
    onEvent: (event) => display.onEvent(event),
    onDeclared({ reporters: configured }) {
      const { delegated, waiting } = context.workspace.reporters('job', configured);
      return { reporters: [...waiting, ...delegated].map((own) => ({ ...own, onlyPreprocess: true })), blobCopies: [] };
    },
  };
  return stoppable({ ...context, terminal }, (signals) => discover(request, observer, signals, withSetup)).finally(() =>
    display.close(),
  );
}

/** Serves the HTML report if its `open` option asks for that and a person is there. Otherwise prints the command. */
export async function offerReport(
  terminal: Terminal,
  { run, outputs }: MergeResult,
  reporters: Reporters,
): Promise<void> {
  const [options] = reporters.html;
  const index = outputs.find(({ kind }) => kind === 'HTML report');
  const playwright = options && index && terminal.isLive ? findPlaywright([reporters.config.dir]) : undefined;
  if (!options || !index || !playwright) return;
  const { open, host, port } = options;
  const args = [
    'show-report',
    displayPath(dirname(index.path)),
    ...(host ? ['--host', host] : []),
    ...(port ? ['--port', port] : []),
  ];
  const wanted = open === 'always' || (open === 'on-failure' && (run.verdict !== 'passed' || run.counts.flaky > 0));
  if (wanted && process.stdin.isTTY) await runInForeground([playwright.cli, ...args]);
  else terminal.print(`\nTo open the report:\n  ${terminal.colors.cyan(npxCommand('playwright', args))}`);
}
