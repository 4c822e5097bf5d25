// What a command is, and what it is given.

import type { QueueAddress } from '@shardwright/app/job/queue-options';
import type { Project } from '@shardwright/app/project';
import type { Options as YargsOption } from 'yargs';
import type { CommandLine } from '../arguments/options.ts';
import type { Terminal } from '../display/terminal.ts';
import type { Signals } from '../signals.ts';

interface CommandDescription {
  name: string;
  usage: string;
  describe: string;
  options: Record<string, YargsOption>;
  /** Whether the flags of `playwright test` are accepted too. */
  takesPlaywrightFlags?: boolean;
  examples: [words: string, description: string][];
}

/**
 * A subcommand, whose function returns the exit code. With `runWithoutProject` none of the user's configs is loaded, so
 * a broken one cannot fail the command.
 */
export type Command = CommandDescription &
  (
    | { run(context: CommandContext): Promise<number> }
    | { runWithoutProject(line: CommandLine, token: string | undefined): Promise<number> }
  );

export interface CommandContext {
  line: CommandLine;
  project: Project;
  queue?: QueueAddress;
  terminal: Terminal;
  signals: Signals;
}
