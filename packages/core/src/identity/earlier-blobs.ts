// Decides what a starting command does with the blobs that it finds in its folder: remove, continue or keep each.

import { groupBy, maxOf, type NonEmpty, unique } from '../collections.ts';
import type { Manifest } from '../records/manifest.ts';
import { choseAlike, type Identity, identityOf, isSameShard } from './identity.ts';
import { relate } from './relate.ts';
import { compare } from './traits.ts';

/** A blob or journal from this machine, whose command has ended. */
export interface EarlierBlob {
  path: string;
  manifest: Manifest;
}

export interface Succession {
  /** The stale blobs, which would otherwise end up in a later merge. */
  remove: EarlierBlob[];
  /** Set if the command ran before within this CI step. Its results then count as retries of the earlier results. */
  repeats?: { id: string; repeat: number };
}

type Found = EarlierBlob & Identity;

/** True for a person's run of a part of the suite, such as one that a red run's summary has printed. */
export function isPartialByHand(manifest: Manifest): boolean {
  const { isByHand, isOnCi, kind } = identityOf(manifest).where;
  return kind === 'local' && isByHand && !isOnCi && (manifest.filters ?? []).length > 0;
}

/** `testIds` are those of the whole starting run, less setup and teardown. They are empty until the suite has loaded. */
export function succeed(manifest: Manifest, testIds: ReadonlySet<string>, blobs: readonly EarlierBlob[]): Succession {
  const starting = identityOf(manifest);
  const { where: now } = starting;
  const candidates = blobs
    .map((blob): Found => ({ ...blob, ...identityOf(blob.manifest) }))
    .filter((old) => relate(starting, old).takesPlace);
  const sameJob = candidates.filter(
    (old) =>
      [old, starting].every(({ where }) => where.kind === 'job' && where.lastFailed === now.lastFailed) &&
      choseAlike(old, starting) &&
      isSameShard(old, starting) &&
      old.where.shard?.total === now.shard?.total,
  );
  const tries = sameJob.filter(
    ({ where }) => now.attemptFrom && where.command && now.run !== undefined && where.run === now.run,
  );
  const id = tries[0]?.where.command;
  const repeats = id === undefined ? undefined : { id, repeat: 1 + maxOf(tries, ({ where }) => where.repeat) };
  // A job that runs its own last failures holds fewer tests each time, so it replaces none of its earlier runs.
  const replaced = now.rerunOf ? [] : sameJob.filter((old) => !tries.includes(old));
  // The results of a --last-failed or --rerun-from run are retries, and mean little without the first tries.
  if (now.lastFailed || now.rerunOf) return { remove: replaced, repeats };

  // Sibling jobs look just like jobs of an earlier run, so within a pipeline a job replaces no other job but itself.
  const isSiblingsRerun = (old: Found): boolean =>
    old.where.rerunOf !== undefined && !isSameShard(old, starting) && now.kind === 'job';
  const isOfPipeline = ({ where }: Found): boolean => where.pipeline !== undefined && now.pipeline !== undefined;
  const stale = candidates.filter(
    (old) =>
      now.kind === 'local' ||
      old.where.kind === 'local' ||
      (old.where.lastFailed && !isSiblingsRerun(old) && !repeats) ||
      (old.where.run !== now.run &&
        (now.kind === 'queue' || (isOfPipeline(old) && old.where.pipeline !== now.pipeline))),
  );
  const isReplaced = (run: NonEmpty<Found>): boolean => {
    const [old] = run;
    if (old.how.selection === starting.how.selection || run.some(({ manifest }) => manifest.foundNoTests)) return true;
    // The tests of another commit's blob may have been deleted since, so that no later run would ever replace it.
    if (run.some((blob) => compare(starting, blob).surelyDiffers('commit'))) return true;
    const again = unique(run.flatMap(({ manifest }) => manifest.tests)).filter((testId) => testIds.has(testId));
    // Every command of one pipeline counts in its verdict, so one gives way only to a command that runs all its tests.
    const isSamePipeline = isOfPipeline(old) && old.where.pipeline === now.pipeline && old.where.kind === 'local';
    return again.length >= ((isSamePipeline && old.manifest.plan?.suiteCount) || 1);
  };
  const runs = groupBy(stale, ({ how, where }) =>
    JSON.stringify([where.kind, how.selection, where.run, where.attempt, where.lastFailed]),
  );
  return { remove: unique([...replaced, ...[...runs.values()].filter(isReplaced).flat()]), repeats };
}
