// `shardwright init`

import { ignoreOutputs, workflowsWith, writeCaller, writeReusableWorkflow } from '@shardwright/app/init/files';
import { inspectRepository } from '@shardwright/app/init/repository';
import { usageError } from '@shardwright/core/errors';
import { ExitCode } from '@shardwright/core/verdict/exit-codes';
import { displayPath } from '@shardwright/system/paths';
import { npxCommand } from '@shardwright/system/shell';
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

async function init({ workspace, terminal }: CommandContext): Promise<ExitCode> {
  const { location, line, options } = workspace;
  if (line.filters.length > 0)
    throw usageError(`init takes no argument, and was given "${line.filters[0]}". To name a folder, pass --config.`);
  if (!location.file && !workspace.hasApiTests)
    throw usageError(
      `There is no Playwright config in ${location.dir}, so nothing was written. Run init beside the config, or name it with --config.`,
    );
  const [repository, { base }] = [inspectRepository(location), await workspace.revisionOf()];
  const { green, yellow, dim, cyan } = terminal.colors;
  for (const write of [writeReusableWorkflow, writeCaller, ignoreOutputs]) {
    const { action, path, detail } = write(repository, base);
    terminal.print(`${(action === 'Kept' ? dim : green)(action)} ${oneLine(displayPath(path))}\n  ${oneLine(detail)}`);
  }
  for (const obstacle of repository.obstacles) terminal.print(`\n${yellow(oneLine(obstacle))}`);

  const local = npxCommand('shardwright', ['test', '--shards', '2', ...wordsOf(options, 'config')]);
  const replaced = workflowsWith(repository, /\bplaywright test\b/).map(
    (path) => `  4. Take "playwright test" out of ${oneLine(displayPath(path))}, or the suite runs twice.`,
  );
  const steps = [
    `  1. Try it on this machine: ${cyan(oneLine(local))}`,
    '  2. Commit these files, and push them.',
    '  3. On GitHub, make "playwright / merge" the required check.',
    ...replaced.slice(0, 1),
  ];
  terminal.print(`\nNext:\n${steps.join('\n')}`);
  return ExitCode.passed;
}
