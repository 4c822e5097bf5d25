// Loads the suite for a command that runs no test.

import { discover } from '@shardwright/coordinator/discover';
import type { RunRequest } from '@shardwright/coordinator/request';
import type { RunContext } from '@shardwright/coordinator/run-context';
import type { Suite } from '@shardwright/core/suite/suite';
import { has } from '../arguments/command-line.ts';
import { RunDisplay } from '../display/run-display.ts';
import { Terminal } from '../display/terminal.ts';
import { type CommandContext, coordinate } from './command.ts';

/** Whatever the config and the specs print while they load goes to standard error. */
export function withSuite<T>(
  command: CommandContext,
  request: RunRequest,
  use: (context: RunContext, loaded: Suite) => T,
): Promise<T> {
  const terminal = new Terminal(process.stderr);
  const display = new RunDisplay(terminal);
  return coordinate({ ...command, terminal }, request, display, async (context) => {
    const loaded = await discover(context, { withSetup: has(command.workspace.line.own, '--with-setup') }).finally(() =>
      display.close(),
    );
    return use(context, loaded);
  });
}
