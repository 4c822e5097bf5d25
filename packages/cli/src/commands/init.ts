// `shardwright init`

import { initProject } from '@shardwright/app/init/init';
import { usageError } from '@shardwright/core/errors';
import { ExitCode } from '@shardwright/core/verdict/exit-codes';
import { displayPath } from '@shardwright/system/paths';
import { BASE_BRANCH_OPTION, CONFIG_OPTION, text } from '../arguments/options.ts';
import { parseChoice } from '../arguments/values.ts';
import { controlsFor } from '../controls.ts';
import { oneLine } from '../display/text.ts';
import type { Command, CommandContext } from './command.ts';

export const command: Command = {
  name: 'init',
  usage: 'init',
  describe:
    'Write a CI pipeline for this project, share its history through git, and ignore its reports. No line is changed.',
  options: { ci: text('github or gitlab [default: github]'), 'base-branch': BASE_BRANCH_OPTION, config: CONFIG_OPTION },
  examples: [
    ['init', 'Set up GitHub Actions for this project'],
    ['init --ci gitlab', 'The same for GitLab'],
    ['init --config e2e', 'The Playwright config is in the folder e2e'],
  ],
  run: init,
};

async function init(context: CommandContext): Promise<ExitCode> {
  const { project, line, terminal } = context;
  if (line.filters.length > 0)
    throw usageError(`init takes no argument, and was given "${line.filters[0]}". To name a folder, pass --config.`);
  const { green, yellow, dim, cyan } = terminal.colors;
  const system = parseChoice('--ci', line.options.ci ?? 'github', ['github', 'gitlab']);
  const { carried, obstacles, trial, steps } = await initProject(project, system, controlsFor(context), (change) => {
    const { action, path, detail, needsManualEdit } = change;
    const paint = needsManualEdit ? yellow : action === 'Kept' ? dim : green;
    terminal.print(`${paint(action)} ${oneLine(displayPath(path))}\n  ${oneLine(detail)}`);
  });
  if (carried) {
    terminal.print(`\nCarried over from ${oneLine(carried.source)}:\n  ${oneLine(carried.summary.join('; '))}`);
    const left = carried.leftBehind.map(({ place, what }) => `  ${oneLine(`${place}  ${what}`)}`);
    if (left.length > 0) terminal.print(`Not carried over:\n${left.join('\n')}`);
  }
  const all = [
    ...obstacles.map((obstacle) => yellow(oneLine(obstacle))),
    `Try it on this machine${carried ? ', set up as for your tests today' : ''}: ${cyan(oneLine(trial))}`,
    'Commit these files, and push them.',
    ...steps.map(oneLine),
  ];
  terminal.print(`\nNext:\n${all.map((step, index) => `  ${index + 1}. ${step}`).join('\n')}`);
  return ExitCode.passed;
}
