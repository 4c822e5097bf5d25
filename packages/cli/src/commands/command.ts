// What every command is given, and the steps that several of them share.

import { dirname } from 'node:path';
import type { Observer, RunRequest } from '@shardwright/coordinator/request';
import type { RunContext } from '@shardwright/coordinator/run-context';
import type { Stop } from '@shardwright/core/records/manifest';
import { runInForeground } from '@shardwright/playwright/foreground';
import { findPlaywright } from '@shardwright/playwright/install';
import type { MergeResult } from '@shardwright/report/merge';
import { displayPath } from '@shardwright/report/read/find-sources';
import type { Reporters } from '@shardwright/report/reporter-options';
import type { Terminal } from '../display/terminal.ts';
import { shellWord } from '../display/text.ts';
import type { Workspace } from '../request/workspace.ts';
import type { Signals } from '../signals.ts';

export interface CommandContext {
  workspace: Workspace;
  terminal: Terminal;
  signals: Signals;
}

/** Runs `work` with a coordinator that signals can stop, and leaves none of its processes or files behind. */
export async function coordinate<T>(
  { signals, terminal }: CommandContext,
  request: RunRequest,
  observer: Observer,
  work: (context: RunContext) => Promise<T>,
): Promise<T> {
  const { RunContext } = await import('@shardwright/coordinator/run-context');
  const context = await RunContext.start(request, observer);
  const stop = (cause: Stop): void => {
    terminal.print(
      terminal.colors.yellow(
        '\nStopping: teardown runs, and what has finished is kept. A second signal ends the run at once.',
      ),
    );
    context.stop(cause);
  };
  return signals.whileRunning({ stop, kill: (cause) => context.kill(cause) }, () =>
    work(context).finally(() => context.close()),
  );
}

/** Serves the HTML report if its `open` option asks for that and a person is there. Else says how to. */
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
  else
    terminal.print(
      `\nTo open the report:\n  ${terminal.colors.cyan(`npx playwright ${args.map(shellWord).join(' ')}`)}`,
    );
}
