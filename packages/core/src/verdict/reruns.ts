// Decides which job repeats which. A later pass forgives a failure only if its job repeats the job that failed, so in
// doubt a job does not count as a repeat.

import { groupBy, unique } from '../collections.ts';
import { executionOf, type JobIdentity } from '../records/manifest.ts';
import type { Job } from './jobs.ts';

export const attemptOf = (job: Job): number => job.recording.manifest?.run.attempt ?? 1;
export const identityOf = (job: Job): JobIdentity | undefined => job.recording.manifest?.job;
export const isLastFailed = (job: Job): boolean => job.recording.manifest?.lastFailed ?? false;
export const isRunner = (job: Job): boolean => job.recording.manifest?.kind === 'queue';

const isSameShard = (a: Job, b: Job): boolean => a.recording.shard?.index === b.recording.shard?.index;

/** `rivals` ran one shard in one attempt. The runners of a queue share their work, so they are never rivals. */
export function countRivals(rivals: readonly Job[]): void {
  if (rivals.some(isRunner)) return;
  const idOf = (job: Job): string => identityOf(job)?.id ?? job.recording.fingerprint;
  const hasRival = unique(rivals.map(idOf)).length > 1;
  const traitsOf = (job: Job): string => {
    const { ciJob, step, place, blobName, target, args } = identityOf(job) ?? {};
    return JSON.stringify([ciJob, step, place?.index, blobName, target, args]);
  };
  for (const twins of groupBy(rivals, traitsOf).values()) {
    const ids = unique(twins.map(idOf));
    for (const job of twins)
      Object.assign(job, { hasRival, twin: { index: ids.indexOf(idOf(job)), count: ids.length } });
  }
}

/** Whether `later` is a further attempt of `earlier`, or the same command repeated within its CI step. */
function isFurtherTry(later: Job, earlier: Job): boolean {
  const [ours, theirs] = [identityOf(later), identityOf(earlier)];
  if (ours && ours.id === theirs?.id) return ours.repeat > theirs.repeat;
  if (attemptOf(later) <= attemptOf(earlier)) return false;
  // The later attempt is enough here: a queue has checked that its runners belong together, and a manifest of format 1
  // has no job identity to compare.
  if (!ours || !theirs || isRunner(later)) return true;
  if (ours.target !== theirs.target || ours.args !== theirs.args) return false;

  // A blob's name often holds the number of its shard or its attempt.
  const withoutNumbers = (name = ''): string => name.replace(/\d+/g, '');
  const hasLikeName =
    ours.blobName === theirs.blobName ||
    (!earlier.hasRival && withoutNumbers(ours.blobName) === withoutNumbers(theirs.blobName));
  // A user who raises the attempt by hand may well do so in another step.
  if (ours.attemptFrom === 'user' && !earlier.hasRival && ours.place?.index === theirs.place?.index) return hasLikeName;
  if (!hasLikeName || ours.ciJob !== theirs.ciJob || ours.step !== theirs.step) return false;
  // A new plan has moved the test to another shard.
  if (!isSameShard(later, earlier)) return !earlier.hasRival;
  // Nothing says which twin an attempt repeats, so twins count as repeated only when all of them are.
  const isOwnTwin = later.twin.count >= earlier.twin.count && later.twin.index === earlier.twin.index;
  return ours.place?.index === theirs.place?.index && isOwnTwin;
}

/** For two jobs with the same series and shard: whether `later` did all the work of `earlier` again. */
export function replaces(later: Job, earlier: Job): boolean {
  return !identityOf(later)?.rerunOf && isFurtherTry(later, earlier);
}

/** Whether the results that `later` has for a test of `project` may count as retries of those in `earlier`. */
export function mayRetry(later: Job, earlier: Job, project: string, foldReruns: boolean): boolean {
  const [ours, theirs] = [identityOf(later), identityOf(earlier)];
  const sameShard = isSameShard(later, earlier);
  if (ours?.rerunOf?.length && theirs)
    return ours.rerunOf.some((id) => id === theirs.id || theirs.rerunOf?.includes(id));
  const runId = later.recording.manifest?.run.id;
  const sameRun = runId !== undefined && runId === earlier.recording.manifest?.run.id;
  if (sameRun && !isLastFailed(later) && isFurtherTry(later, earlier)) {
    // Each shard runs a setup project for itself, so only the same shard can retry it.
    return !later.support.has(project) || (sameShard && later.series === earlier.series);
  }
  const areSiblings = later.series === earlier.series && (!sameShard || isRunner(later));
  if (areSiblings && attemptOf(later) === attemptOf(earlier)) return false;
  if (ours && theirs && ours.target !== theirs.target) return false;
  if (isLastFailed(later) || isLastFailed(earlier)) return sameShard || !ours?.rerunOf;
  return foldReruns && !(sameShard && ours?.place && theirs?.place && ours.place.index !== theirs.place.index);
}

/** The jobs that `job` relies on under `--rerun-from`, with undefined for each job whose blob is not among `jobs`. */
export function continuedBy(job: Job, jobs: readonly Job[]): (Job | undefined)[] {
  return (identityOf(job)?.continues ?? []).flatMap((execution) => {
    const found = jobs.filter(
      ({ recording: { manifest } }) => manifest?.job && executionOf(manifest.job) === execution,
    );
    return found.length > 0 ? found : [undefined];
  });
}
