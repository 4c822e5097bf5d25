// The four reasons for which a blob stays out of the tree.

import { groupBy, maxOf, unique } from '../../collections.ts';
import type { Recording } from '../../records/results.ts';
import { listSome } from '../../wording.ts';
import { areOfDifferentCommits, type RecordedJob } from '../job.ts';
import { startsInSamePlace } from '../same-place.ts';
import { describeTrait, traitOf } from '../traits.ts';
import { type LeftOut, placedJobs, type Row } from '../tree.ts';

/** The CI build in which the merge itself runs. */
export interface MergePlace {
  pipeline: string;
  workflow: string;
  commit?: string;
}

export function copiesIn<R extends Recording>(jobs: readonly RecordedJob<R>[]): LeftOut<R>[] {
  return [...groupBy(jobs, ({ recording }) => recording.fingerprint).values()].flatMap(([first, ...copies]) =>
    copies.map((job): LeftOut<R> => ({ job, cause: 'copy', reason: `it is a copy of ${first.recording.source}` })),
  );
}

/**
 * Whether the job is from another build of the merge's own workflow. Other workflows do not count, because a downstream
 * job merges their blobs on purpose.
 */
function isOfOtherBuild(job: RecordedJob, { pipeline, workflow }: MergePlace): boolean {
  return traitOf(job, 'workflow') === workflow && traitOf(job, 'pipeline') !== pipeline;
}

/** The blobs that another build of the merge's own workflow has left in a workspace, at another commit. */
export function leftoversIn<R extends Recording>(jobs: readonly RecordedJob<R>[], mergedIn?: MergePlace): LeftOut<R>[] {
  if (!mergedIn) return [];
  // Take this build's commit from the blobs of its last attempt. The merge itself may have no checkout, or one of
  // another commit.
  const own = jobs.filter((job) => traitOf(job, 'pipeline') === mergedIn.pipeline);
  const lastAttempt = maxOf(own, ({ attempt }) => attempt);
  const latest = own.filter(({ attempt }) => attempt === lastAttempt);
  const commits = latest.length > 0 ? latest.map((job) => traitOf(job, 'commit')) : [mergedIn.commit];
  return jobs.flatMap((job): LeftOut<R>[] => {
    const commit = traitOf(job, 'commit');
    // A blob of another build counts only if it provably tested this build's commit.
    if (!isOfOtherBuild(job, mergedIn) || (commit && commits.includes(commit))) return [];
    const reason = `it is from build ${traitOf(job, 'pipeline')}, at ${describeTrait(job, 'commit')}`;
    return [{ job, cause: 'earlier-build', reason }];
  });
}

/** Names the other builds whose blobs count, because they tested the same commit. */
export function sameCommitNotes(jobs: readonly RecordedJob[], mergedIn?: MergePlace): string[] {
  const others = mergedIn ? jobs.filter((job) => isOfOtherBuild(job, mergedIn)) : [];
  if (others.length === 0) return [];
  const builds = listSome(unique(others.map((job) => `build ${traitOf(job, 'pipeline')}`)), 3);
  return [
    `The blobs of ${builds} count too, because they are of the same commit. To judge this build alone, empty the blob folder when it starts.`,
  ];
}

/** Finds the commands that found no tests, as after a typing mistake, and in whose place another command has run. */
export function emptyCommandsIn<R extends Recording>(jobs: readonly RecordedJob<R>[]): LeftOut<R>[] {
  const withTests = jobs.filter(({ recording }) => recording.tests.length > 0);
  return jobs
    .filter((job) => job.recording.manifest?.foundNoTests && withTests.some((other) => startsInSamePlace(other, job)))
    .map((job) => ({ job, cause: 'no-tests', reason: 'its command found no tests' }));
}

/** The tries that a later attempt has replaced at another commit. Their results say nothing about that commit. */
export function outdatedIn<R extends Recording>(tree: { rows: Row[]; jobs: RecordedJob<R>[] }): LeftOut<R>[] {
  const successors = new Map(placedJobs(tree).map(({ job, replacedBy }) => [job, replacedBy]));
  const isOutdated = (job: RecordedJob): boolean => {
    for (let later = successors.get(job); later; later = successors.get(later))
      if (later.attempt > job.attempt && areOfDifferentCommits(later, job)) return true;
    return false;
  };
  return tree.jobs
    .filter(isOutdated)
    .map((job) => ({ job, cause: 'earlier-commit', reason: 'a later attempt ran all of it at another commit' }));
}
