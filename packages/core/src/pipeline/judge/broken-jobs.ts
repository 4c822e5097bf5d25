// Finds the jobs that did not run to their end, and those whose blob is damaged.

import { listSome } from '../../wording.ts';
import { isRunner, nameOfJob, type RecordedJob } from '../job.ts';
import type { PlacedTry } from '../tree.ts';
import type { Expectations } from './expectations.ts';
import type { Findings } from './findings.ts';
import { cutShortReason } from './outcome.ts';

export function badEventsIn({ recording: { source, badEvents } }: RecordedJob): Findings {
  const describe = (mayHideResult: boolean, consequence: string): string[] => {
    const messages = badEvents.filter((bad) => bad.mayHideResult === mayHideResult).map((bad) => bad.message);
    return messages.length > 0 ? [`In ${source}, ${listSome(messages, 3, '; ')}. ${consequence}`] : [];
  };
  return {
    problems: describe(true, 'The rest was merged, but a result or an error may be lost. Run that job again.'),
    notes: describe(false, 'A step, an attachment or some output is lost, but no result is.'),
  };
}

/**
 * Reports each job of `last` that was cut short. `last` has the tries of `all` that no later job has replaced or
 * followed up.
 */
export function cutShortProblems(
  last: readonly PlacedTry[],
  all: readonly PlacedTry[],
  { singleJob }: Expectations,
): string[] {
  return last.flatMap(({ row, job }) => {
    const reason = cutShortReason(job.recording);
    if (!reason) return [];
    // A queue hands the work of a runner that stops to the others, so only that runner's own verdict suffers.
    if (isRunner(job) && singleJob) return `This runner left before the queue was done, because ${reason}.`;
    // The merge can tell which tests are missing only if some runner loaded the suite, and so listed its tests.
    const isCovered = all.some(
      (other) => other.row === row && other.job.suiteDigest && coversProjectsOf(other.job, job),
    );
    return isRunner(job) && isCovered ? [] : `Cut short: ${nameOfJob(job)}, because ${reason}.`;
  });
}

function coversProjectsOf(runner: RecordedJob, other: RecordedJob): boolean {
  const leftOutBy = ({ recording }: RecordedJob): string[] => recording.manifest?.job?.otherProjects ?? [];
  return leftOutBy(runner).every((project) => leftOutBy(other).includes(project));
}
