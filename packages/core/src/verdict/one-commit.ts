// Decides which blobs a verdict is about, and checks that they tested one commit.

import { groupBy } from '../collections.ts';
import { type Job, relateJobs } from '../identity/jobs.ts';
import { relate } from '../identity/relate.ts';
import type { Recording } from '../records/results.ts';
import { listSome, shortCommit } from '../wording.ts';
import { editsBetweenShards } from './edits.ts';

export interface Admitted {
  jobs: Job[];
  problems: string[];
  notes: string[];
}

/** Leaves out the commands that found no tests and were run again, and the attempts at a commit that was replaced. */
export function admit(recordings: readonly Recording[]): Admitted {
  const all = relateJobs(recordings);
  const withTests = all.filter(({ recording }) => recording.tests.length > 0);
  const empty = all.filter(
    (job) => job.recording.manifest?.foundNoTests && withTests.some((other) => relate(other, job).takesPlace),
  );
  const counted = all.filter((job) => !empty.includes(job));
  const current = counted.filter((job) => job.superseded !== 'outdated');
  const edits = editsBetweenShards(current);
  const conflict = findConflict(current) ?? edits.problem;
  const kept = conflict ? counted : current;
  const leftOut = all.filter((job) => !kept.includes(job));
  const why = (job: Job): string =>
    empty.includes(job) ? 'its command found no tests' : 'a later attempt ran all of it at another commit';
  return {
    jobs: leftOut.length === 0 ? all : relateJobs(kept.map(({ recording }) => recording)),
    problems: conflict ? [conflict] : [],
    notes: [
      ...leftOut.map((job) => `${job.recording.source} is left out, because ${why(job)}.`),
      ...(conflict ? [] : [...mixedCommits(kept), ...edits.notes]),
    ],
  };
}

function findConflict(jobs: readonly Job[]): string | undefined {
  const byCode = [...groupBy(jobs, ({ what }) => `${what.commit} ${what.specEdits}`).values()];
  for (const [index, group] of byCode.entries()) {
    for (const later of byCode.slice(index + 1).flat()) {
      for (const earlier of group) {
        const relation = relate(later, earlier);
        if (relation.kind !== 'conflict') continue;
        const { difference } = relation;
        const which = `${earlier.recording.source} has ${difference.earlier}, and ${later.recording.source} has ${difference.later}`;
        return `The blobs are of different ${difference.trait === 'commit' ? 'commits' : 'code'}: ${which}. Run all jobs on the same code, and delete blobs that are left over from an earlier run.`;
      }
    }
  }
  return undefined;
}

/** Separate runs may be of different commits, and so may blobs of releases that did not ask git. */
function mixedCommits(jobs: readonly Job[]): string[] {
  const byCommit = groupBy(
    jobs.filter((job) => job.what.commit && !job.superseded),
    ({ what }) => what.commit ?? '',
  );
  const named = [...byCommit].map(([commit, [job]]) => `${job.recording.source} is of ${shortCommit(commit)}`);
  const advice = 'If one is left over from an earlier run, delete it.';
  return named.length > 1 ? [`The blobs are of different commits: ${listSome(named, 5)}. ${advice}`] : [];
}
