// A command that a report suggests, before it is put into the words of a shell.

import type { CommitRange } from '../history/base.ts';

export interface NextStep {
  purpose: string;
  /** The command of `shardwright`, with the arguments that stand before any blobs. */
  command: string[];
  /** Set if the command reads the run's blobs. It is empty if they are in the usual folder. */
  blobs?: readonly string[];
  /** The flag that goes before each of the blobs, if the command needs one. */
  blobsFlag?: string;
  flags: readonly string[];
  /** Set if `git bisect` is to run the command over these commits. */
  bisects?: CommitRange;
}
