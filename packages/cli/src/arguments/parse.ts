// Reads the command line with yargs, which also prints `--help` and `--version`.

import { createRequire } from 'node:module';
import { usageError } from '@shardwright/core/errors';
import { installedFlags, PLAYWRIGHT_FLAGS } from '@shardwright/playwright/flags';
import { findPlaywright } from '@shardwright/playwright/install';
import yargs, { type Argv, type CommandModule } from 'yargs';
import type { Command } from '../commands/command.ts';
import type { CommandLine, Options } from './options.ts';
import { takePlaywrightFlags } from './playwright-flags.ts';

const EXIT_CODES =
  'Exit codes: 0 passed, 1 failed, 2 bad usage, 3 incomplete, 70 a bug, 130 or 143 stopped by a signal.';

function parserOf(modules: readonly CommandModule[]): Argv {
  return yargs()
    .scriptName('shardwright')
    .detectLocale(false)
    .parserConfiguration({
      'camel-case-expansion': false,
      'nargs-eats-options': true,
      'parse-positional-numbers': false,
    })
    .updateStrings({ 'Argument unexpected for: %s': '--%s takes no value.' })
    .command([...modules])
    .exitProcess(false)
    .fail((message, error) => {
      throw message ? usageError(message) : error;
    });
}

function toModule({ name, usage, describe, options, examples }: Command): CommandModule {
  return {
    command: name,
    describe,
    builder: (parser) =>
      parser
        .usage(`$0 ${usage}\n\n${describe}`)
        .options(options)
        .example(examples.map(([words, what]) => [`$0 ${words}`, what]))
        .epilogue(EXIT_CODES),
    // `main` runs the command, because it needs the exit code.
    handler() {},
  };
}

export function parseCommandLine(command: Command, words: readonly string[]): CommandLine {
  const end = words.includes('--') ? words.indexOf('--') : words.length;
  const { flags, ours } = takePlaywrightFlags(words.slice(0, end), {
    own: new Map(Object.entries(command.options).map(([name, { type }]) => [`--${name}`, type !== 'boolean'])),
    playwright: command.takesPlaywrightFlags ? PLAYWRIGHT_FLAGS : new Map(),
    lookUp(name) {
      const playwright = command.takesPlaywrightFlags ? findPlaywright([process.cwd()]) : undefined;
      return playwright && installedFlags(playwright).get(name);
    },
  });
  const { _, ...options } = parserOf([toModule(command)])
    .help(false)
    .version(false)
    .parseSync([command.name, ...ours]);
  return { options: options as Options, playwright: flags, filters: _.slice(1).map(String), rest: words.slice(end) };
}

/** `words` end in `--help` or `--version`. */
export function showHelp(commands: readonly Command[], words: readonly string[]): void {
  const { version } = createRequire(import.meta.url)('../package.json') as { version: string };
  parserOf(commands.map(toModule))
    .version(version)
    .alias('help', 'h')
    .example(commands.flatMap(({ examples }) => examples.slice(0, 1)).map(([example, what]) => [`$0 ${example}`, what]))
    .epilogue(EXIT_CODES)
    .wrap(Math.min(110, process.stdout.columns || 110))
    .parseSync([...words]);
}
