#!/usr/bin/env node
// The `shardwright` command: picks the subcommand, and is the one place that turns errors into exit codes.

import { ShardwrightError, usageError } from '@shardwright/core/errors';
import { didYouMean } from '@shardwright/core/suggest';
import { ExitCode } from '@shardwright/core/verdict/exit-codes';
import { type Arity, installedFlags, PLAYWRIGHT_FLAGS } from '@shardwright/playwright/flags';
import { findPlaywright } from '@shardwright/playwright/install';
import { splitCommandLine } from './arguments/command-line.ts';
import { COMMANDS, type CommandName } from './arguments/commands.ts';
import type { CommandContext } from './commands/command.ts';
import { Terminal } from './display/terminal.ts';
import { Workspace } from './request/workspace.ts';
import { Signals } from './signals.ts';

const HANDLERS: Record<CommandName, () => Promise<(context: CommandContext) => Promise<number>>> = {
  test: async () => (await import('./commands/test.ts')).test,
  'merge-reports': async () => (await import('./commands/merge-reports.ts')).mergeReports,
  plan: async () => (await import('./commands/plan.ts')).plan,
  history: async () => (await import('./commands/history.ts')).history,
};

function newerPlaywrightFlag(name: string): Arity | undefined {
  const playwright = findPlaywright([process.cwd()]);
  return playwright && installedFlags(playwright).get(name);
}

async function run(argv: readonly string[], signals: Signals): Promise<number> {
  const [name = 'help', ...args] = argv;
  const ours = argv.includes('--') ? argv.slice(0, argv.indexOf('--')) : argv;
  if (name === 'help' || name === '--version' || ours.includes('--help') || ours.includes('-h')) {
    const { showHelp } = await import('./arguments/help.ts');
    await showHelp(
      name === '--version' ? [name] : [...ours.filter((word) => Object.hasOwn(COMMANDS, word)).slice(0, 1), '--help'],
    );
    return argv.length === 0 ? ExitCode.usage : ExitCode.passed;
  }
  const names = Object.keys(COMMANDS);
  if (!names.includes(name)) {
    const hint = name === 'merge' ? ' Did you mean "merge-reports"?' : didYouMean(name, names);
    throw usageError(`Unknown command "${name}".${hint || ` The commands are ${names.join(', ')}.`}`);
  }
  const { flags, passesThrough } = COMMANDS[name as CommandName];
  const line = splitCommandLine(args, {
    own: new Map(Object.entries(flags).map(([flag, { arity }]) => [`--${flag}`, arity])),
    playwright: passesThrough ? PLAYWRIGHT_FLAGS : new Map(),
    lookUp: passesThrough ? newerPlaywrightFlag : undefined,
  });
  const workspace = await Workspace.open(line);
  if (name === 'test' && workspace.hasApiTests)
    (await import('@shardwright/coordinator/api-threads')).prepareApiThread();
  const handler = await HANDLERS[name as CommandName]();
  return handler({ workspace, terminal: new Terminal(), signals });
}

function report(error: unknown): ExitCode {
  const terminal = new Terminal(process.stderr);
  if (error instanceof ShardwrightError) {
    terminal.print(`${terminal.colors.red('Error:')} ${error.message}`);
    return ExitCode[error.code];
  }
  terminal.print(
    `Shardwright has run into a bug of its own. Please report it, with this text:\n${error instanceof Error ? error.stack : String(error)}`,
  );
  return ExitCode.internal;
}

// A reader that leaves early, as `head` does, must not cut a run or its teardown short.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
process.on('uncaughtException', (error) => process.exit(report(error)));
// If the event loop ever ran dry with the command unfinished, that must not look like success.
process.exitCode = ExitCode.internal;

const signals = new Signals();
const exitCode = await run(process.argv.slice(2), signals).catch((error) => signals.exitCode ?? report(error));
// A config may have left a timer or a socket open.
await Promise.all(
  [process.stdout, process.stderr].map((stream) => new Promise((resolve) => stream.write('', resolve))),
);
process.exit(exitCode);
