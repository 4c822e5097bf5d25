// The status and errors that reporters get at the end of a run, and how their `onEnd` changes the verdict.

import { unique } from '../collections.ts';
import type { RunStatus, TestError } from '../records/playwright-types.ts';
import type { MergedRun } from '../records/results.ts';
import { plural } from '../wording.ts';

export interface ReportersOutcome {
  /** One sentence for each reporter that threw, hung or could not run. */
  faults: string[];
  /** Set if an `onEnd` replaced the run's status. Of several, this is the last. */
  changed?: { by: string; status: RunStatus };
}

export function statusOf({ verdict, recordings }: MergedRun): RunStatus {
  if (verdict !== 'incomplete') return verdict;
  if (recordings.some(({ status }) => status === 'timedout')) return 'timedout';
  const isInterrupted = recordings.some(({ status, manifest }) =>
    manifest ? manifest.stop?.cause === 'signal' : status === 'interrupted',
  );
  return isInterrupted ? 'interrupted' : 'failed';
}

/** Playwright's reporters have no status for an incomplete run, so they are told of each cause as an error. */
export function problemsAsErrors({ problems }: MergedRun): TestError[] {
  return problems.map((problem) => ({ message: `Incomplete run. ${problem}` }));
}

/**
 * The outcome if the reporters' process ended before the reporters had finished. `how` is absent for an exit code of 0,
 * which is no fault.
 */
export function exitedEarly(reporters: readonly { name: string }[], how: string | undefined): ReportersOutcome {
  const who = `${plural(reporters.length, 'reporter')} (${reporters.map(({ name }) => name).join(', ')})`;
  return { faults: how === undefined ? [] : [`The process that ran ${who} ended too early (${how}).`] };
}

/** The config that a merge loaded, which decides whether it runs the reporters that jobs have left to it. */
export interface MergeConfig {
  /** The reporters that the merge runs. */
  ran: readonly string[];
  /** Why the merge has no config. The text completes the sentence "It ran nowhere, because …". */
  lack?: string;
  /**
   * The path of the merge's config in the repository, if it has one. For blobs of that same config, a reporter that did
   * not run is no fault.
   */
  path?: string;
}

/** The faults for the reporters that jobs left to a merge which did not run them. */
export function neverRan({ recordings }: MergedRun, { ran, lack, path }: MergeConfig): string[] {
  const faults = recordings.flatMap(({ manifest }) => {
    const config = manifest?.job?.config ?? path;
    if (!lack && config === path) return [];
    const because = lack ?? `the merge loaded ${path}, and not their ${config}.`;
    return (manifest?.waitingReporters ?? [])
      .filter((name) => !ran.includes(name))
      .map(
        (name) =>
          `The jobs left the reporter ${name} to the merge, and it ran nowhere, because ${because}\nMerge where the config loads, or choose the reporters with --reporter.`,
      );
  });
  return unique(faults);
}

/** As in Playwright, a reporter can fail a run or forgive its failures. It cannot make an incomplete run whole. */
export function afterReporters<Run extends MergedRun>(run: Run, { faults, changed }: ReportersOutcome): Run {
  const isForgiven = changed?.status === 'passed';
  const notes = [...run.notes, ...faults];
  if (run.verdict === 'incomplete') {
    if (isForgiven) notes.push(`The reporter ${changed.by} called the run passed, which an incomplete run never is.`);
    return { ...run, notes };
  }
  if (changed) notes.push(`The reporter ${changed.by} changed the run's status to "${changed.status}".`);
  const hasFailed = faults.length > 0 || (changed ? !isForgiven : run.verdict === 'failed');
  const onlyTestsFailed = run.onlyTestsFailed && run.verdict === 'failed' && faults.length === 0;
  return { ...run, notes, onlyTestsFailed, verdict: hasFailed ? 'failed' : 'passed' };
}
