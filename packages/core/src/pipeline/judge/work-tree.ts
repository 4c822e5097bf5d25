// Tells a person's edits between two jobs from what the tests themselves wrote. A job records the state of the tracked
// files at its start and at its end. A person has edited only if a job starts from a state that no job has led to.

import { at, groupBy } from '../../collections.ts';
import type { TreeChange } from '../../records/manifest.ts';
import { endOfJob, startOfJob } from '../../records/times.ts';
import { isLastFailed, ownWritesOf, type RecordedJob } from '../job.ts';
import { type Pipeline, placedJobs } from '../tree.ts';
import type { Findings } from './findings.ts';

/**
 * `written`: the files changed while tests were running, so the tests probably wrote them. `edited`: a person changed
 * them.
 */
type Change = 'none' | 'written' | 'edited';

export function changeBetween(earlier: RecordedJob, later: RecordedJob, jobs: readonly RecordedJob[]): Change {
  const [before, now] = [earlier.code, later.code];
  if (before.edits === undefined || now.edits === undefined) return 'none';
  if (before.specEdits !== now.specEdits) return 'edited';
  // Builds on CI write tracked files in every run, so there only a change to a spec file counts.
  if (!earlier.isManual || !later.isManual || before.edits === now.edits) return 'none';
  return statesLinkedTo(before.edits, jobs).has(now.edits) ? 'written' : 'edited';
}

/**
 * Links the starting states of jobs that overlapped in time. A job that starts while another is running may see only a
 * part of that job's writes.
 */
function overlapsIn(jobs: readonly RecordedJob[]): TreeChange[] {
  return jobs.flatMap(({ recording, code }) => {
    const startedAt = startOfJob(recording);
    return jobs
      .filter((other) => startOfJob(other.recording) < startedAt && startedAt < endOfJob(other.recording))
      .map((other) => ({ from: other.code.edits ?? '', to: code.edits ?? '' }));
  });
}

/** Returns the states of the tracked files that the jobs' own writes connect with `start`, in either direction. */
function statesLinkedTo(start: string, jobs: readonly RecordedJob[]): Set<string> {
  const writes = [...jobs.flatMap(ownWritesOf), ...overlapsIn(jobs)];
  const states = new Set([start]);
  for (const state of states)
    for (const { from, to } of writes) if (from === state || to === state) states.add(from).add(to);
  return states;
}

/** Checks that the `--shard` jobs which a person started one after another have tested the same files. */
export function editsBetweenShards(pipeline: Pipeline): Findings {
  const shards = placedJobs(pipeline)
    .filter(({ job, replacedBy }) => job.isManual && job.mode === 'job' && !isLastFailed(job) && !replacedBy)
    .sort((a, b) => startOfJob(a.job.recording) - startOfJob(b.job.recording));
  const steps = [...groupBy(shards, ({ row }) => row.key).values()].flatMap((run) =>
    run.slice(1).map(({ job: later }, index) => {
      const { job: earlier } = at(run, index);
      return { earlier, later, change: changeBetween(earlier, later, pipeline.jobs) };
    }),
  );
  const edit = steps.find(({ change }) => change === 'edited');
  if (edit) {
    const which = `${edit.earlier.recording.source} and ${edit.later.recording.source}`;
    return {
      problems: [
        `The blobs are of different code: tracked files were edited between ${which}. Run all shards again. If a build before each shard writes those files, give all shards one --run-id.`,
      ],
    };
  }
  const note =
    'Tracked files changed while the shards of this run were running. If you edited them, run all shards again.';
  return { notes: steps.some(({ change }) => change === 'written') ? [note] : [] };
}
