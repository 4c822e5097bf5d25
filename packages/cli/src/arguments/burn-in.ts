// The option `--burn-in`, which `test` and `plan` share.

import type { SuiteArguments } from '@shardwright/app/suite/arguments';
import { parseCount } from '@shardwright/core/values';
import type { Options as YargsOption } from 'yargs';
import type { CommandContext } from '../commands/command.ts';
import { controlsFor } from '../controls.ts';
import { text } from './options.ts';

export const BURN_IN_OPTION: YargsOption = text(
  'Only the tests added or edited since the base, N times each, with no retries',
);

/**
 * Applies `--burn-in` to the arguments. Returns the new arguments, or a sentence that says why there is nothing to run.
 */
export async function withBurnIn(context: CommandContext, args: SuiteArguments): Promise<SuiteArguments | string> {
  const { 'burn-in': times, 'with-setup': withSetup } = context.line.options;
  if (times === undefined) return args;
  const { burnInArguments } = await import('@shardwright/app/run/burn-in');
  return burnInArguments(context.project, args, parseCount('--burn-in', times), controlsFor(context), withSetup);
}
