// `--help` and `--version`, which yargs prints from the command modules.

import { createRequire } from 'node:module';
import yargs, { type CommandModule } from 'yargs';
import type { Command } from '../commands/command.ts';

const EXIT_CODES =
  'Exit codes: 0 passed, 1 failed, 2 bad usage, 3 incomplete, 70 a bug, 130 or 143 stopped by a signal.';

const toYargsExamples = (examples: Command['examples']): [string, string][] =>
  examples.map(([words, what]) => [`$0 ${words}`, what]);

function toModule({ name, usage, describe, options, examples }: Command): CommandModule {
  return {
    command: name,
    describe,
    builder: (help) =>
      help.usage(`$0 ${usage}\n\n${describe}`).options(options).example(toYargsExamples(examples)).epilogue(EXIT_CODES),
    handler() {},
  };
}

/** Prints the help or the version. `words` end in `--help` or `--version`. */
export function showHelp(commands: readonly Command[], words: readonly string[]): void {
  const { version } = createRequire(import.meta.url)('../package.json') as { version: string };
  yargs([...words])
    .scriptName('shardwright')
    .detectLocale(false)
    .command(commands.map(toModule))
    .version(version)
    .alias('help', 'h')
    .example(toYargsExamples(commands.flatMap(({ examples }) => examples.slice(0, 1))))
    .epilogue(EXIT_CODES)
    .wrap(Math.min(110, process.stdout.columns || 110))
    .exitProcess(false)
    .parseSync();
}
