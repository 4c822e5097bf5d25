// Reads the blobs that `--rerun-from` names.

import { existsSync } from 'node:fs';
import { has } from '@shardwright/cli/arguments/playwright-flags';
import type { Workspace } from '@shardwright/cli/request/workspace';
import { ShardwrightError, usageError } from '@shardwright/core/errors';
import type { EarlierAttempt } from '@shardwright/core/rerun/remaining';
import { inspectBlobs } from '../merge/inspect.ts';

/** A first attempt has no blobs, and one command serves every attempt. So a path with nothing there is no error. */
export const earlierInputs = ({ options }: Workspace): string[] =>
  (options['rerun-from'] ?? []).filter((input) => existsSync(input) || /[*?{[]/.test(input));

export async function readEarlierAttempt(workspace: Workspace): Promise<EarlierAttempt> {
  if (has(workspace.line.playwright, '--last-failed'))
    throw usageError('--rerun-from and --last-failed both choose the tests to run again. Pass one or the other.');
  try {
    return await inspectBlobs(earlierInputs(workspace), {}, ({ run, unreadable: [unreadable] }) => ({
      recordings: run.recordings,
      fault: unreadable?.replace(/\.$/, ''),
    }));
  } catch (error) {
    if (!(error instanceof ShardwrightError)) throw error;
    const paths = workspace.options['rerun-from']?.join(', ');
    return {
      recordings: [],
      fault: error.code === 'usage' ? `there are no blobs in ${paths}` : `no blob in ${paths} can be read`,
    };
  }
}
