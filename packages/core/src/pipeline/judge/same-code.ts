// Checks that the jobs of a pipeline tested the same code.

import { groupBy } from '../../collections.ts';
import { listSome, shortCommit } from '../../wording.ts';
import { areOfDifferentCommits, isLastFailed, type RecordedJob } from '../job.ts';
import { describeTrait, differingTrait, traitOf } from '../traits.ts';
import { type Pipeline, placedJobs } from '../tree.ts';
import type { Findings } from './findings.ts';
import { editsBetweenShards } from './work-tree.ts';

export function checkSameCode(pipeline: Pipeline): Findings {
  const conflict = findConflict(pipeline.jobs);
  if (conflict) return { problems: [conflict] };
  const { problems, notes = [] } = editsBetweenShards(pipeline);
  return { problems, notes: problems ? [] : [...mixedCommits(pipeline), ...notes] };
}

function findConflict(jobs: readonly RecordedJob[]): string | undefined {
  const byCode = [...groupBy(jobs, (job) => `${traitOf(job, 'commit')} ${job.code.specEdits}`).values()];
  for (const [index, group] of byCode.entries())
    for (const other of byCode.slice(index + 1).flat())
      for (const one of group) {
        const conflict = conflictBetween(one, other);
        if (conflict)
          return `The blobs are of different ${conflict}. Run all jobs on the same code, and delete blobs that are left over from an earlier run.`;
      }
  return undefined;
}

/**
 * Says how two jobs tested different code, if they did. The text completes the sentence "The blobs are of different …".
 */
function conflictBetween(one: RecordedJob, other: RecordedJob): string | undefined {
  const sides = (describe: (job: RecordedJob) => string): string =>
    [one, other].map((job) => `${job.recording.source} has ${describe(job)}`).join(', and ');
  const isOtherSuite = differingTrait(one, other, ['label', 'config']) !== undefined;
  // Runs of different suites may be of different commits, as when one tests production and the other staging.
  if (isOtherSuite && differingTrait(one, other, ['run'])) return undefined;
  if (areOfDifferentCommits(one, other)) return `commits: ${sides((job) => describeTrait(job, 'commit'))}`;

  // A pipeline may generate its spec files, so only a person's edits between two `--shard` jobs count.
  const isManualShard = (job: RecordedJob): boolean =>
    job.isManual && job.mode === 'job' && !isLastFailed(job) && job.code.isCheckedOut && traitOf(job, 'commit') !== '';
  if (isOtherSuite || ![one, other].every(isManualShard) || one.code.specEdits === other.code.specEdits)
    return undefined;
  return `code: ${sides(({ code }) => (code.specEdits ? `the edits ${code.specEdits} to its spec files` : 'unedited spec files'))}`;
}

function mixedCommits(pipeline: Pipeline): string[] {
  const current = placedJobs(pipeline).filter(({ job, replacedBy }) => traitOf(job, 'commit') && !replacedBy);
  const byCommit = groupBy(current, ({ job }) => traitOf(job, 'commit') ?? '');
  const named = [...byCommit].map(([commit, [{ job }]]) => `${job.recording.source} is of ${shortCommit(commit)}`);
  const advice = 'If one is left over from an earlier run, delete it.';
  return named.length > 1 ? [`The blobs are of different commits: ${listSome(named, 5)}. ${advice}`] : [];
}
