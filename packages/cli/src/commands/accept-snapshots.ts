// `shardwright accept-snapshots`

import { acceptSnapshots } from '@shardwright/app/accept-snapshots';
import { nameOf } from '@shardwright/core/suite/suite';
import { ExitCode } from '@shardwright/core/verdict/exit-codes';
import { plural } from '@shardwright/core/wording';
import { displayPath } from '@shardwright/system/paths';
import { CONFIG_OPTION, list, onOff, text } from '../arguments/options.ts';
import { parseGrep } from '../arguments/values.ts';
import { controlsFor } from '../controls.ts';
import { oneLine } from '../display/text.ts';
import type { Command, CommandContext } from './command.ts';

export const command: Command = {
  name: 'accept-snapshots',
  usage: 'accept-snapshots [blobs..]',
  describe: 'Write the actual value of each failed or missing snapshot in the blobs to its baseline.',
  options: {
    grep: { ...text('Only tests whose name matches this regular expression'), alias: 'g' },
    project: list('Only this project; * is a wildcard'),
    'dry-run': onOff('List the files, and write none'),
    config: CONFIG_OPTION,
  },
  examples: [
    ['accept-snapshots artifact.zip', "Take CI's screenshots as the baselines"],
    ['accept-snapshots --grep checkout --dry-run', 'See what would be written'],
  ],
  run,
};

async function run(context: CommandContext): Promise<ExitCode> {
  const { project, terminal } = context;
  const { options, filters: inputs, rest } = context.line;
  const isDryRun = options['dry-run'] === true;
  const choice = { inputs, rest, isDryRun, grep: parseGrep(options.grep), projects: options.project ?? [] };
  const { written, leftOut, unreadable } = await acceptSnapshots(project, choice, controlsFor(context));
  const { yellow } = terminal.colors;
  if (written.length > 0)
    terminal.print(`${isDryRun ? 'Would write' : 'Wrote'} ${plural(written.length, 'snapshot')}:`);
  for (const { state, path } of written) terminal.print(`  ${state.padEnd(7)}  ${oneLine(displayPath(path))}`);
  if (leftOut.length > 0) terminal.print(yellow(`Left out ${plural(leftOut.length, 'snapshot')}:`));
  for (const { name, test, because } of leftOut)
    terminal.print(`  ${oneLine(`${name} of ${nameOf(test)}`)}\n    ${oneLine(`Because ${because}.`)}`);
  if (written.length + leftOut.length === 0)
    terminal.print('No file snapshot failed in these tests, so nothing was written.');
  else if (written.length > 0 && !isDryRun) terminal.print('Look at the changes before you commit them.');
  for (const sentence of unreadable) terminal.print(yellow(sentence));
  return unreadable.length > 0 ? ExitCode.incomplete : leftOut.length > 0 ? ExitCode.failed : ExitCode.passed;
}
