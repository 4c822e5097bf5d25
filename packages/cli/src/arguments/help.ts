// `--help` and `--version`.

import { createRequire } from 'node:module';
import yargs from 'yargs';
import { COMMANDS } from './commands.ts';

const EXIT_CODES =
  'Exit codes: 0 passed, 1 failed, 2 bad usage, 3 incomplete, 70 a bug, 130 or 143 stopped by a signal.';

export async function showHelp(argv: readonly string[]): Promise<void> {
  const { version } = createRequire(import.meta.url)('../package.json') as { version: string };
  const cli = yargs([...argv])
    .scriptName('shardwright')
    .locale('en')
    .version(version)
    .alias('help', 'h')
    .epilogue(EXIT_CODES)
    .exitProcess(false);
  cli.wrap(Math.min(110, process.stdout.columns || 110));
  for (const { usage, describe, flags, examples } of Object.values(COMMANDS)) {
    for (const [example, description] of examples.slice(0, 1)) cli.example(`$0 ${example}`, description);
    cli.command(usage, describe, (command) => {
      for (const [name, flag] of Object.entries(flags))
        command.option(name, { describe: flag.describe, alias: flag.alias });
      for (const [example, description] of examples) command.example(`$0 ${example}`, description);
      return command.epilogue(EXIT_CODES);
    });
  }
  await cli.parseAsync();
}
