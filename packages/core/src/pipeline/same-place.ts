// Whether a command starts where an earlier one ran, so that it takes that command's place and is not its sibling.

import type { Job } from './job.ts';
import { differingTrait, type TraitName, traitOf } from './traits.ts';

export function startsInSamePlace(later: Job, earlier: Job): boolean {
  const differs = (...names: TraitName[]): boolean => differingTrait(later, earlier, names) !== undefined;
  if (differs('label', 'config', 'tags')) return false;

  // The attempts of one run are merged together, so none takes the place of another.
  const isSameRun = traitOf(later, 'run') !== '' && !differs('run');
  if (isSameRun && later.attempt !== earlier.attempt) return false;

  // What another build left in a workspace is stale, whichever step wrote it. So is a blob that does not name its command.
  if (differs('pipeline') || !later.command || !earlier.command) return true;

  // Within one build, only the same execution of the same step is the same place.
  const isOnPipeline = traitOf(later, 'pipeline') !== '';
  if ((isOnPipeline && !isSameRun) || differs('ciJob', 'step', 'stepRun', 'place', 'blobName')) return false;

  // A manual run of all shards replaces what came before it, and so does a switch between such runs and `--shard` jobs.
  if ((later.mode === 'local' && !isOnPipeline) || later.mode !== earlier.mode) return true;
  return !differs('use', 'target', 'args');
}
