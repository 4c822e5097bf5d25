// Picks the subcommand for a command line, and is the one place that turns errors into exit codes.

import { checkNames } from '@shardwright/app/history/hints';
import { takeQueueAddress } from '@shardwright/app/job/queue-options';
import { openProject } from '@shardwright/app/project';
import { ShardwrightError, usageError } from '@shardwright/core/errors';
import { didYouMean } from '@shardwright/core/suggest';
import { ExitCode } from '@shardwright/core/verdict/exit-codes';
import { addPackageProgramsToPath, takeVariable } from '@shardwright/system/environment';
import { addSecretNames, maskOwnOutput } from '@shardwright/system/secrets';
import { parseCommandLine } from './arguments/parse.ts';
import type { Command } from './commands/command.ts';
import { Terminal } from './display/terminal.ts';
import { oneLine } from './display/text.ts';
import type { Signals } from './signals.ts';

/** Each command loads only its own code. */
export const COMMANDS: ReadonlyMap<string, () => Promise<{ command: Command }>> = new Map<
  string,
  () => Promise<{ command: Command }>
>([
  ['test', () => import('./commands/test.ts')],
  ['merge-reports', () => import('./commands/merge-reports.ts')],
  ['plan', () => import('./commands/plan.ts')],
  ['profile', () => import('./commands/profile.ts')],
  ['stress', () => import('./commands/stress.ts')],
  ['replay', () => import('./commands/replay.ts')],
  ['accept-snapshots', () => import('./commands/accept-snapshots.ts')],
  ['quarantine', () => import('./commands/quarantine.ts')],
  ['history', () => import('./commands/history.ts')],
  ['link-triage', () => import('./commands/link-triage.ts')],
  ['init', () => import('./commands/init.ts')],
]);

async function run(argv: readonly string[], signals: Signals): Promise<number> {
  const [name = 'help', ...words] = argv;
  const ours = argv.includes('--') ? argv.slice(0, argv.indexOf('--')) : argv;
  if (name === 'help' || name === '--version' || ours.includes('--help') || ours.includes('-h')) {
    const { showHelp } = await import('./arguments/help.ts');
    const commands = await Promise.all([...COMMANDS.values()].map(async (load) => (await load()).command));
    showHelp(
      commands,
      name === '--version' ? [name] : [...ours.filter((word) => COMMANDS.has(word)).slice(0, 1), '--help'],
    );
    return argv.length === 0 ? ExitCode.usage : ExitCode.passed;
  }
  const load = COMMANDS.get(name);
  if (!load) {
    const names = [...COMMANDS.keys()];
    const hint = name === 'merge' ? ' Did you mean "merge-reports"?' : didYouMean(name, names);
    throw usageError(`Unknown command "${name}".${hint || ` The commands are ${names.join(', ')}.`}`);
  }
  const { command } = await load();
  const line = parseCommandLine(command, words);
  const { config, history, 'blob-dir': blobDir, 'base-branch': baseBranch } = line.options;
  // The queue's address and the token leave the environment before any code of the user's runs.
  const queue = takeQueueAddress(line.options.queue);
  const token = takeVariable('SHARDWRIGHT_TOKEN')?.trim();
  if ('runWithoutProject' in command) return command.runWithoutProject(line, token);
  const project = await openProject({ config, history, blobDir, baseBranch, token });
  addSecretNames(project.config.secrets ?? []);
  maskOwnOutput();
  for (const warning of await checkNames(project)) new Terminal(process.stderr).print(oneLine(warning));
  for (const dir of [process.cwd(), project.location.dir]) addPackageProgramsToPath(dir);
  return command.run({ line, project, queue, terminal: new Terminal(), signals });
}

/** Prints an error, and returns its exit code. */
export function reportError(error: unknown): ExitCode {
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

/** Runs a command line, and returns the exit code. `argv` are the words after `shardwright`. */
export function runCommand(argv: readonly string[], signals: Signals): Promise<number> {
  return run(argv, signals).catch((error) => signals.exitCode ?? reportError(error));
}
