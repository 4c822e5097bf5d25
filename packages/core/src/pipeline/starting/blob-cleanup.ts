// Decides what a starting command does with the blobs that it finds in its folder: remove, repeat or keep each.

import { groupBy, maxOf, type NonEmpty, unique } from '../../collections.ts';
import type { Manifest, TreeChange } from '../../records/manifest.ts';
import { splitByChoice, splitIntoRuns } from '../arrange/runs.ts';
import { choseSameTests, isLastFailed, type Job, ownWritesOf, runsOwnFailures } from '../job.ts';
import { jobOf } from '../read.ts';
import { startsInSamePlace } from '../same-place.ts';
import { conflictingTrait, differingTrait, traitOf } from '../traits.ts';

/** A blob or journal from this machine, whose command has ended. */
export interface EarlierBlob {
  manifest: Manifest;
}

export interface BlobCleanup<B extends EarlierBlob> {
  /** The stale blobs, which would otherwise end up in a later merge. */
  remove: B[];
  /** Set if the command ran before within this CI step. Its results then count as retries of the earlier results. */
  repeats?: { id: string; repeat: number };
  /** The writes to tracked files that the removed blobs recorded. The new blob carries them on. */
  writes: TreeChange[];
}

type Found<B> = Job & { blob: B };

const MOST_WRITES = 20;

/** True for a manual run of a part of the suite, such as the re-run command that a failed run prints. */
export function isPartialManualRun(manifest: Manifest): boolean {
  const { isManual, mode } = jobOf(manifest);
  return mode === 'local' && isManual && (manifest.filters ?? []).length > 0;
}

/**
 * `testIds` has the tests of the whole starting run, without setup and teardown. It is empty until the suite has
 * loaded.
 */
export function planBlobCleanup<B extends EarlierBlob>(
  manifest: Manifest,
  testIds: ReadonlySet<string>,
  blobs: readonly B[],
): BlobCleanup<B> {
  const starting = jobOf(manifest);
  const neighbours = blobs
    .map((blob): Found<B> => ({ ...jobOf(blob.manifest), blob }))
    .filter((old) => startsInSamePlace(starting, old));

  // Earlier tries of the starting job's own shard are repeated where attempts are counted, and otherwise replaced.
  const ownShard = neighbours.filter((old) => isSameShard(starting, old));
  const isRepeated = (old: Job): boolean =>
    Boolean(starting.attemptFrom && old.command && traitOf(starting, 'run') && !differingTrait(starting, old, ['run']));
  const tries = ownShard.filter(isRepeated);
  const id = tries[0]?.command;
  const repeats = id === undefined ? undefined : { id, repeat: 1 + maxOf(tries, ({ repeat }) => repeat) };
  // A job that runs its own last failures holds fewer tests each time, so it replaces none of its earlier runs.
  const replaced = runsOwnFailures(starting) ? [] : ownShard.filter((old) => !isRepeated(old));

  // The results of a failures-only job are retries, and mean little without the first tries.
  const others =
    starting.try.kind === 'failures-only'
      ? []
      : neighbours.filter((old) => isOfOtherRun(starting, old, tries.length > 0));
  const runs = [...groupBy(others, ({ mode, attempt }) => `${mode} ${attempt}`).values()].flatMap((alike) =>
    [...splitIntoRuns(alike).values()].flatMap(splitByChoice),
  );
  const removed = unique([...replaced, ...runs.filter((run) => isSuperseded(run, starting, testIds)).flat()]);
  const writes = removed.flatMap(ownWritesOf).slice(-MOST_WRITES);
  return { remove: removed.map(({ blob }) => blob), repeats, writes };
}

function isSameShard(starting: Job, old: Job): boolean {
  return (
    starting.mode === 'job' &&
    old.mode === 'job' &&
    isLastFailed(old) === isLastFailed(starting) &&
    choseSameTests(old, starting) &&
    old.shard?.index === starting.shard?.index &&
    old.shard?.total === starting.shard?.total
  );
}

/**
 * Whether `old` belongs to another run than the starting command. Sibling jobs look just like jobs of an earlier run,
 * so a `--shard` job needs proof of that.
 */
function isOfOtherRun(starting: Job, old: Job, isRepeat: boolean): boolean {
  if (starting.mode === 'local' || old.mode === 'local') return true;
  const isSiblingsRetry = runsOwnFailures(old) && starting.mode === 'job' && old.shard?.index !== starting.shard?.index;
  if (isLastFailed(old) && !isSiblingsRetry && !isRepeat) return true;
  if (!differingTrait(starting, old, ['run'])) return false;
  return starting.mode === 'queue' || conflictingTrait(starting, old, ['pipeline']) !== undefined;
}

/** Whether the starting command runs enough of an earlier run's tests to take its place. */
function isSuperseded(run: NonEmpty<Found<EarlierBlob>>, starting: Job, testIds: ReadonlySet<string>): boolean {
  if (run.some(({ selection, blob }) => selection === starting.selection || blob.manifest.foundNoTests)) return true;
  // The tests of another commit's blob may have been deleted since, so that no later run would ever replace it.
  if (run.some((old) => conflictingTrait(starting, old, ['commit']))) return true;
  const again = unique(run.flatMap(({ blob }) => blob.manifest.tests)).filter((id) => testIds.has(id));
  // Every command of one pipeline counts in its verdict, so only a command that runs all its tests may replace it.
  const [old] = run;
  const isOfThisPipeline =
    old.mode === 'local' && traitOf(old, 'pipeline') && !differingTrait(starting, old, ['pipeline']);
  return again.length >= ((isOfThisPipeline && old.blob.manifest.plan?.suiteCount) || 1);
}
