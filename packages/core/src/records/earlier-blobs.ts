// Decides what a starting command does with the blobs that it finds in its folder: remove, continue or keep each.

import { maxOf } from '../collections.ts';
import type { Manifest } from './manifest.ts';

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

const isSame = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);

/** Whether `old` holds results that the starting command will not produce again, though it may run the same tests. */
function isOtherExecution(old: Manifest, own: Manifest): boolean {
  const variantOf = ({ job, environment }: Manifest): unknown => [environment.tags, job?.label];
  if (!isSame(variantOf(old), variantOf(own))) return true;
  const sameRun = old.run.id !== undefined && old.run.id === own.run.id;
  if (sameRun && old.run.attempt !== own.run.attempt) return true;
  if (!old.job || !own.job) return false;
  // What an earlier pipeline left in a workspace that is used again is stale, whichever step wrote it.
  if (old.job.pipeline !== own.job.pipeline) return false;
  if (own.job.pipeline !== undefined && !sameRun) return true;
  const originOf = ({ job, kind }: Manifest): unknown => {
    const isWholeByHand = kind === 'local' && job?.pipeline === undefined;
    const traits = [job?.ciJob, job?.step, job?.stepRun, job?.place, job?.blobName];
    return isWholeByHand || own.kind !== old.kind ? traits : [...traits, job?.target, job?.args];
  };
  return !isSame(originOf(old), originOf(own));
}

/** `testIds` are those of the whole starting run, less setup and teardown. They are empty until the suite has loaded. */
export function succeed(own: Manifest, testIds: ReadonlySet<string>, found: readonly EarlierBlob[]): Succession {
  const candidates = found.filter(({ manifest }) => !isOtherExecution(manifest, own));
  const choseSame = (old: Manifest): boolean =>
    old.lastFailed === own.lastFailed &&
    (old.selection === own.selection || (old.plan !== undefined && old.plan.suiteDigest === own.plan?.suiteDigest));
  const sameJob = candidates.filter(
    ({ manifest: old }) => own.kind === 'job' && old.kind === 'job' && choseSame(old) && isSame(old.shard, own.shard),
  );
  const tries = sameJob.filter(
    ({ manifest: old }) => own.job?.attemptFrom && old.job && own.run.id !== undefined && old.run.id === own.run.id,
  );
  const id = tries[0]?.manifest.job?.id;
  const repeats =
    id === undefined ? undefined : { id, repeat: 1 + maxOf(tries, (old) => old.manifest.job?.repeat ?? 0) };
  // A job that runs its own last failures holds fewer tests each time, so it replaces none of its earlier runs.
  const replaced = own.job?.rerunOf ? [] : sameJob.filter((old) => !tries.includes(old));
  // The results of a --last-failed or --rerun-from run are retries, and mean little without the first tries.
  if (own.lastFailed || own.job?.rerunOf) return { remove: replaced, repeats };

  // Sibling jobs look just like jobs of an earlier run, so a job replaces no other job but itself.
  const isSiblingsRerun = (old: Manifest): boolean =>
    old.job?.rerunOf !== undefined && !isSame(old.shard, own.shard) && own.kind === 'job';
  const isReplaceable = (old: Manifest): boolean =>
    own.kind === 'local' ||
    old.kind === 'local' ||
    (old.lastFailed && !isSiblingsRerun(old) && !repeats) ||
    (own.kind === 'queue' && old.run.id !== own.run.id);
  // The tests of such a blob may have been deleted since, so that no later run would ever replace it.
  const isOfOtherCommit = ({ revision }: Manifest): boolean =>
    Boolean(revision?.commit && own.revision?.commit && revision.commit !== own.revision.commit);
  const overlaps = (old: Manifest): boolean =>
    old.selection === own.selection || old.tests.some((id) => testIds.has(id)) || isOfOtherCommit(old);
  const runOf = ({ kind, selection, run, lastFailed }: Manifest): string =>
    JSON.stringify([kind, selection, run, lastFailed]);
  const stale = candidates.filter(({ manifest }) => isReplaceable(manifest));
  const staleRuns = new Set(
    stale
      .map(({ manifest }) => manifest)
      .filter(overlaps)
      .map(runOf),
  );
  return {
    remove: [...new Set([...replaced, ...stale.filter(({ manifest }) => staleRuns.has(runOf(manifest)))])],
    repeats,
  };
}
