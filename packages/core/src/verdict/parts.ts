// The parts of a run: its packages, if its blobs come from several Playwright configs, and the part that the history takes.

import { unique } from '../collections.ts';
import { PURPOSES } from '../pipeline/purpose.ts';
import { purposeOf } from '../pipeline/read.ts';
import type { MergedRun, MergedTest, Outcome, Recording } from '../records/results.ts';

export const configOf = ({ manifest }: Recording): string | undefined => manifest?.job?.config;

export const configsOf = (recordings: readonly Recording[]): string[] =>
  unique(recordings.flatMap((recording) => configOf(recording) ?? []));

/** A package is named by its folder, or by its config if that has no usual name or is at the root. */
export const packageName = (config: string | undefined): string | undefined =>
  config?.replace(/\/playwright\.config\.[cm]?[jt]s$/, '');

export function countOutcomes(tests: readonly MergedTest[]): Record<Outcome, number> {
  const counts = { passed: 0, flaky: 0, failed: 0, quarantined: 0, skipped: 0, blocked: 0, 'not-run': 0 };
  for (const { outcome } of tests) counts[outcome]++;
  return counts;
}

function narrowed<R extends Recording>(run: MergedRun<R>, recordings: R[], kept: readonly MergedTest[]): MergedRun<R> {
  const positions = run.recordings.map((recording) => recordings.indexOf(recording));
  const tests = kept.map((test) => ({
    ...test,
    attempts: test.attempts.map((attempt) => ({ ...attempt, recording: positions[attempt.recording] ?? 0 })),
  }));
  return { ...run, recordings, tests, counts: countOutcomes(tests) };
}

/** The recordings and tests of one package, as a run of their own. Its verdict is still that of the whole. */
export function partOf<R extends Recording>(run: MergedRun<R>, name: string | undefined): MergedRun<R> {
  if (configsOf(run.recordings).length < 2) return run;
  const recordings = run.recordings.filter((recording) => packageName(configOf(recording)) === name);
  return narrowed(
    run,
    recordings,
    run.tests.filter((test) => test.package === name),
  );
}

/** Returns the part of a run that is added to the history. There is none if the run is only a burn-in or a trial. */
export function partForHistory<R extends Recording>(run: MergedRun<R>): MergedRun<R> | undefined {
  const enters = (recording?: Recording): boolean => PURPOSES[purposeOf(recording?.manifest?.job)].entersHistory;
  const recordings = run.recordings.filter(enters);
  if (recordings.length === run.recordings.length) return run;
  const tests = run.tests.filter(({ attempts: [first] }) => !first || enters(run.recordings[first.recording]));
  return recordings.length > 0 ? narrowed(run, recordings, tests) : undefined;
}
