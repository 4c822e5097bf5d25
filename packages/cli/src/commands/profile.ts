// `shardwright profile`

import { pipeline } from 'node:stream/promises';
import { profileRun } from '@shardwright/app/profile';
import { parseCount } from '@shardwright/core/values';
import { ExitCode } from '@shardwright/core/verdict/exit-codes';
import { CONFIG_OPTION, list, text } from '../arguments/options.ts';
import { parseChoice } from '../arguments/values.ts';
import { controlsFor } from '../controls.ts';
import { comparisonText, profileJson, profileText } from '../display/profile.ts';
import type { Command, CommandContext } from './command.ts';

export const command: Command = {
  name: 'profile',
  usage: 'profile [blobs..]',
  describe: "Say where a run's time went, by source line, and which changes would shorten the wait.",
  options: {
    compare: list('The blobs of an earlier run: show what got slower or quicker since'),
    top: text('How many lines the table lists [default: 15]'),
    format: text('table or json [default: table]'),
    config: CONFIG_OPTION,
  },
  examples: [
    ['profile', 'The last local run'],
    ['profile ci-blobs --top 30', "A run on CI, from our blobs or plain Playwright's"],
    ['profile --compare main-blobs', 'What has this branch made slower?'],
  ],
  run,
};

async function run(context: CommandContext): Promise<ExitCode> {
  const { line, project, terminal } = context;
  const format = parseChoice('--format', line.options.format ?? 'table', ['table', 'json']);
  const top = parseCount('--top', line.options.top ?? '15');
  const options = {
    inputs: line.filters,
    compare: line.options.compare,
    maxCosts: format === 'table' ? top : undefined,
  };
  const { profile, comparison } = await profileRun(project, options, controlsFor(context));
  if (format === 'json') await pipeline(profileJson(profile, comparison?.changes), process.stdout, { end: false });
  else terminal.print(comparison ? comparisonText(profile, comparison, top) : profileText(profile));
  return ExitCode.passed;
}
