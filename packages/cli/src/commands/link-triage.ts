// `shardwright link-triage`

import { linkTriage } from '@shardwright/app/link-triage';
import { usageError } from '@shardwright/core/errors';
import { ExitCode } from '@shardwright/core/verdict/exit-codes';
import type { CommandLine } from '../arguments/options.ts';
import { Terminal } from '../display/terminal.ts';
import { oneLine } from '../display/text.ts';
import type { Command } from './command.ts';

export const command: Command = {
  name: 'link-triage',
  usage: 'link-triage <file> <url>',
  describe: "On GitHub, make the run's summary and its comment lead to the triage page that has been uploaded.",
  options: {},
  examples: [['link-triage triage-1.html "$ARTIFACT_URL"', 'After the upload of the file that triage-html wrote']],
  runWithoutProject: run,
};

async function run(line: CommandLine, token: string | undefined): Promise<ExitCode> {
  const [file, url, ...surplus] = line.filters;
  if (file === undefined || url === undefined || surplus.length > 0)
    throw usageError('link-triage takes two arguments: the file of the triage page, and the address of its upload.');
  for (const fault of await linkTriage(file, url, token)) new Terminal().print(oneLine(fault));
  return ExitCode.passed;
}
