// Reads the command line with yargs' parser. The rest of yargs takes 0.1 s to load, so only `--help` loads that.

import { usageError } from '@shardwright/core/errors';
import { installedArity, PLAYWRIGHT_FLAGS } from '@shardwright/playwright/flags';
import parser from 'yargs-parser';
import type { Command } from '../commands/command.ts';
import type { CommandLine, Options } from './options.ts';
import { takePlaywrightFlags } from './playwright-flags.ts';

export function parseCommandLine(command: Command, words: readonly string[]): CommandLine {
  const declared = Object.entries(command.options);
  const end = words.includes('--') ? words.indexOf('--') : words.length;
  const { flags, ours, plain } = takePlaywrightFlags(words.slice(0, end), {
    ours: new Map(declared.map(([name, { type }]) => [`--${name}`, type !== 'boolean'])),
    playwright: command.takesPlaywrightFlags ? PLAYWRIGHT_FLAGS : new Map(),
    lookUp: (name) => (command.takesPlaywrightFlags ? installedArity(name) : undefined),
  });
  const { argv, error } = parser.detailed(ours, {
    string: declared.flatMap(([name, { type }]) => (type === 'string' ? name : [])),
    boolean: declared.flatMap(([name, { type }]) => (type === 'boolean' ? name : [])),
    array: declared.flatMap(([name, { array }]) => (array ? name : [])),
    narg: Object.fromEntries(declared.flatMap(([name, { nargs }]) => (nargs === undefined ? [] : [[name, nargs]]))),
    coerce: Object.fromEntries(declared.flatMap(([name, { coerce }]) => (coerce ? [[name, coerce]] : []))),
    configuration: { 'camel-case-expansion': false, 'nargs-eats-options': true, 'parse-positional-numbers': false },
  });
  if (error) throw usageError(error.message.replace(/^Argument unexpected for: (.*)/, '--$1 takes no value.'));
  const { _, ...options } = argv;
  const reporters = (['reporter', 'add-reporter'] as const).flatMap(
    (name) => (options as Options)[name]?.map((value) => ({ name: `--${name}`, value })) ?? [],
  );
  const rest = words.slice(end);
  return {
    options: options as Options,
    flags: [...reporters, ...flags],
    filters: _.map(String),
    rest,
    typed: [...plain, ...rest],
  };
}
