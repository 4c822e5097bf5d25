// Turns a merged run into what the history keeps of it.

import { at, groupBy, maxOf, median, sumOf } from '../collections.ts';
import { digest } from '../digest.ts';
import { jobOfRecording } from '../pipeline/read.ts';
import { traitsStoredAs } from '../pipeline/traits.ts';
import type { Manifest, Revision } from '../records/manifest.ts';
import type { Attempt, MergedRun, MergedTest, Recording } from '../records/results.ts';
import { endOfAttempt, endOfJob, startOfJob } from '../records/times.ts';
import { failuresOfLastTry } from '../triage/attempts.ts';
import { withoutVarying } from '../triage/varying.ts';
import {
  HISTORY_LIMITS,
  isBaseRun,
  MOST_TESTS_FAILED,
  type Origin,
  type PastFailure,
  type PastRun,
  type ProjectResults,
  type Sample,
  type TestHistory,
} from './history.ts';

export interface RunRecord {
  /** One entry, with one sample, for each test of the merged run that ran. */
  samples: [id: string, TestHistory][];
  /** Set for a complete run of a base branch. */
  summary?: PastRun;
}

/**
 * From this many failed tests on, a shared cause is suspected. For a server that is down, half the run is enough too.
 */
const MANY_TESTS = 3;

/**
 * Returns the run's scope as `CONFIG.CONFIG_FILTERS-FILTERS`, each part a digest. Without command-line filters it ends
 * before the dash.
 */
function scopeOf({ job, filters, configFilters, lastFailed, leftOut }: Manifest): string | undefined {
  if (!filters || lastFailed || leftOut?.['not-focused']) return undefined;
  if (filters.some((word) => word.startsWith('--only-changed'))) return undefined;
  const narrowing = filters.filter((word) => !word.startsWith('--project='));
  return [
    digest(job?.config ?? '', 8),
    configFilters ? `.${configFilters}` : '',
    narrowing.length > 0 ? `-${digest(narrowing, 8)}` : '',
  ].join('');
}

export function originOf(recording: Recording, revision: Revision): Origin {
  const { branch, commit, base, hasChanges, changes } = revision;
  const { traits, lenientFlags = [] } = jobOfRecording(recording);
  const environment = traitsStoredAs('environment').flatMap((name) => traits[name] || []);
  const conditions = traitsStoredAs('conditions').map((name) => traits[name] || undefined);
  return {
    branch,
    commit,
    base,
    hasChanges,
    environment: environment.join(' '),
    conditions: digest([lenientFlags, ...conditions, changes], 8),
    scope: recording.manifest && scopeOf(recording.manifest),
  };
}

/** The attempts that a worker started and that were not interrupted. */
export const attemptsThatRan = ({ attempts }: MergedTest): Attempt[] =>
  attempts.filter(({ status, workerIndex }) => workerIndex >= 0 && status !== 'interrupted');

/**
 * Returns a predicate for the attempts that failed because no browser would start, or because many tests found no
 * server.
 */
function outageIn(tests: readonly MergedTest[]): (attempt: Attempt) => boolean {
  const unserved = tests.filter(({ attempts }) =>
    attempts.some(({ cause }) => cause?.fault.kind === 'no-answer'),
  ).length;
  const isServerDown = unserved >= Math.min(MANY_TESTS, tests.length / 2);
  return ({ cause }) => cause?.fault.kind === 'no-browser' || (cause?.fault.kind === 'no-answer' && isServerDown);
}

function failuresOf(attempts: readonly Attempt[]): PastFailure[] {
  return [...groupBy(attempts, ({ cause }) => `${cause?.signature} ${cause?.timesOut}`).values()].map(
    ([{ cause, headline = '' }]) => ({
      signature: cause?.signature ?? '',
      timesOut: cause?.timesOut && withoutVarying(cause.timesOut),
      essence: cause?.essence,
      assertion: cause?.assertion,
      headline: headline.slice(0, HISTORY_LIMITS.headlineChars),
    }),
  );
}

function sampleOf(test: MergedTest, origins: readonly Origin[], isOutage: (attempt: Attempt) => boolean): Sample {
  const ran = attemptsThatRan(test);
  const last = at(ran, -1);
  const sample: Sample = {
    startedAt: at(ran, 0).startedAt,
    durationMs: Math.max(0, Math.round(last.durationMs)),
    outcome: test.outcome === 'skipped' ? 'skipped' : 'passed',
    hookMs: at(ran, 0).hookMs ?? 0,
    origin: at(origins, last.recording),
  };
  const withFailures = (outcome: 'failed' | 'flaky', failed: Attempt[]): Sample => ({
    ...sample,
    outcome,
    failures: failuresOf(outcome === 'flaky' ? failed : failuresOfLastTry(failed)),
    failedMs: Math.max(0, Math.round(sumOf(failed, ({ durationMs }) => durationMs))),
  });
  const failed = ran.filter(({ cause }) => cause);
  if (test.outcome === 'failed' || test.outcome === 'quarantined')
    return { ...withFailures('failed', failed), isOutage: (failed.length > 0 && failed.every(isOutage)) || undefined };
  const flakes = failed.filter((attempt) => !isOutage(attempt));
  return test.outcome === 'flaky' && flakes.length > 0 ? withFailures('flaky', flakes) : sample;
}

/** `origins` has one entry for each of the run's recordings. */
export function recordOf(run: MergedRun, origins: readonly Origin[]): RunRecord {
  const ran = run.tests.filter(
    (test) => test.outcome !== 'blocked' && test.outcome !== 'not-run' && attemptsThatRan(test).length > 0,
  );
  // When most tests fail, something that they share is at fault. Passes in another run then show no flakiness.
  const failed = run.counts.failed + run.counts.quarantined;
  const mostlyFailed = failed >= MANY_TESTS && failed > ran.length / 2;
  const marked = mostlyFailed ? origins.map((origin) => ({ ...origin, conditions: MOST_TESTS_FAILED })) : origins;
  const isOutage = outageIn(ran);
  const samples = ran.map((test): [string, TestHistory] => {
    const { sourceId, project, file, titlePath } = test;
    return [sourceId, { project, file, title: titlePath.join(' › '), runs: [sampleOf(test, marked, isOutage)] }];
  });
  const isSummarised =
    run.verdict !== 'incomplete' && ran.length > 0 && origins.every((origin) => isBaseRun({ origin }));
  return { samples, summary: isSummarised ? summaryOf(run, at(marked, 0), samples) : undefined };
}

function summaryOf({ startedAt, recordings }: MergedRun, origin: Origin, samples: RunRecord['samples']): PastRun {
  const projects = [...groupBy(samples, ([, test]) => test.project)].map(([project, entries]): ProjectResults => {
    const runs = entries.flatMap(([, test]) => test.runs);
    const count = (outcome: string): number => runs.filter((run) => run.outcome === outcome && !run.isOutage).length;
    const testMs = sumOf(runs, ({ outcome, durationMs, failedMs = 0 }) =>
      outcome === 'failed' ? failedMs : durationMs + failedMs,
    );
    return { project, passed: count('passed'), flaky: count('flaky'), failed: count('failed'), testMs };
  });
  const jobs = recordings.map(timesOf);
  const overheadMs = median(jobs.flatMap((job) => job.overheadMs ?? [])) ?? 0;
  const wallMs = maxOf(jobs, (job) => job.wallMs);
  return { startedAt, origin, wallMs: Math.round(wallMs), overheadMs: Math.round(overheadMs), projects };
}

/** A job that ran no test has no overhead to measure. */
function timesOf(recording: Recording): { wallMs: number; overheadMs?: number } {
  const wallMs = Math.max(0, endOfJob(recording) - startOfJob(recording));
  const attempts = recording.tests.flatMap((test) => test.attempts).filter(({ workerIndex }) => workerIndex >= 0);
  if (attempts.length === 0) return { wallMs };
  return { wallMs, overheadMs: Math.max(0, wallMs - testingMs(attempts)) };
}

/** The time in which at least one of the attempts was running. The gaps are mostly starts of workers and browsers. */
function testingMs(attempts: readonly Attempt[]): number {
  let totalMs = 0;
  let countedUntil = 0;
  for (const attempt of attempts.toSorted((a, b) => a.startedAt - b.startedAt)) {
    const endedAt = endOfAttempt(attempt);
    totalMs += Math.max(0, endedAt - Math.max(attempt.startedAt, countedUntil));
    countedUntil = Math.max(countedUntil, endedAt);
  }
  return totalMs;
}
