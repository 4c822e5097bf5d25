// `shardwright init`

import { initProject } from '@shardwright/app/init/init';
import { usageError } from '@shardwright/core/errors';
import { ExitCode } from '@shardwright/core/verdict/exit-codes';
import { displayPath } from '@shardwright/system/paths';
import { packageCommand } from '@shardwright/system/shell';
import { BASE_BRANCH_OPTION, CONFIG_OPTION, wordsOf } from '../arguments/options.ts';
import { oneLine } from '../display/text.ts';
import type { Command, CommandContext } from './command.ts';

export const command: Command = {
  name: 'init',
  usage: 'init',
  describe: 'Write the GitHub Actions workflows and the .gitignore lines for this project. No file is overwritten.',
  options: { 'base-branch': BASE_BRANCH_OPTION, config: CONFIG_OPTION },
  examples: [
    ['init', 'Set up CI for this project'],
    ['init --config e2e', 'The Playwright config is in the folder e2e'],
  ],
  run: init,
};

async function init({ project, line, terminal }: CommandContext): Promise<ExitCode> {
  if (line.filters.length > 0)
    throw usageError(`init takes no argument, and was given "${line.filters[0]}". To name a folder, pass --config.`);
  const { green, yellow, dim, cyan } = terminal.colors;
  const { obstacles, rival } = await initProject(project, ({ action, path, detail }) =>
    terminal.print(`${(action === 'Kept' ? dim : green)(action)} ${oneLine(displayPath(path))}\n  ${oneLine(detail)}`),
  );
  for (const obstacle of obstacles) terminal.print(`\n${yellow(oneLine(obstacle))}`);
  const local = packageCommand('shardwright', ['test', '--shards', '2', ...wordsOf(line.options, 'config')]);
  const steps = [
    `  1. Try it on this machine: ${cyan(oneLine(local))}`,
    '  2. Commit these files, and push them.',
    '  3. On GitHub, make "playwright / merge" the required check.',
    ...(rival ? [`  4. Take "playwright test" out of ${oneLine(displayPath(rival))}, or the suite runs twice.`] : []),
  ];
  terminal.print(`\nNext:\n${steps.join('\n')}`);
  return ExitCode.passed;
}
