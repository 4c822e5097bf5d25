// Reads the blobs that `--rerun-from` names.

import { ShardwrightError } from '@shardwright/core/errors';
import type { EarlierAttempt } from '@shardwright/core/pipeline/starting/rerun-from';
import { existingInputs } from '@shardwright/results/read/find-sources';
import { inspectBlobs } from '../merge/inspect.ts';

/**
 * A path with no blobs is not an error, because the same command line runs in every attempt, and the first has no
 * earlier blobs.
 */
export async function readEarlierAttempt(inputs: readonly string[]): Promise<EarlierAttempt> {
  try {
    return await inspectBlobs(existingInputs(inputs), {}, ({ run, unreadable: [unreadable] }) => ({
      recordings: run.recordings,
      fault: unreadable?.replace(/\.$/, ''),
    }));
  } catch (error) {
    if (!(error instanceof ShardwrightError)) throw error;
    const paths = inputs.join(', ');
    return {
      recordings: [],
      fault: error.code === 'usage' ? `there are no blobs in ${paths}` : `no blob in ${paths} can be read`,
    };
  }
}
