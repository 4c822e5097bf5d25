// Finds edits to tracked files between shards that a person started. Tests and their servers may write such files too,
// so the time of the last write says whose it was.

import { at, groupBy } from '../collections.ts';
import type { Job } from '../identity/jobs.ts';
import { isPersons } from '../identity/relate.ts';
import { endOfJob, startOfJob } from '../records/times.ts';

const WRITTEN_MEANWHILE =
  'Tracked files changed while the shards of this run were running. If you edited them, run all shards again.';

export function editsBetweenShards(jobs: readonly Job[]): { problem?: string; notes: string[] } {
  const wasRunning = (time: number): boolean =>
    jobs.some(({ recording }) => startOfJob(recording) <= time && time <= endOfJob(recording));
  const shards = jobs
    .filter((job) => isPersons(job) && job.where.kind === 'job' && !job.where.lastFailed && !job.superseded)
    .sort((a, b) => startOfJob(a.recording) - startOfJob(b.recording));
  const changes = [...groupBy(shards, ({ series }) => series).values()]
    .flatMap((run) => run.slice(1).map((later, index) => ({ earlier: at(run, index), later })))
    .filter(({ earlier, later }) => earlier.what.edits !== later.what.edits);
  const edit = changes.find(({ earlier, later }) => {
    const writtenAt = Math.max(earlier.what.editedAt ?? 0, later.what.editedAt ?? 0);
    // If nothing was written since the earlier shard began, an edit was taken back or a file was deleted.
    return writtenAt < startOfJob(earlier.recording) || !wasRunning(writtenAt);
  });
  if (!edit) return { notes: changes.length > 0 ? [WRITTEN_MEANWHILE] : [] };
  const which = `${edit.earlier.recording.source} and ${edit.later.recording.source}`;
  return {
    problem: `The blobs are of different code: tracked files were edited between ${which}. Run all shards again. If a build before each shard writes those files, give all shards one --run-id.`,
    notes: [],
  };
}
