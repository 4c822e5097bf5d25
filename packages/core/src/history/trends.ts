// What history says about each project: how often it fails, and its flakiest and slowest tests.

import { compareText, groupBy, sumOf } from '../collections.ts';
import { describeStreak, failingStreak, flakyRuns, informativeRuns, runsOn } from './base.ts';
import { typicalDuration } from './estimates.ts';
import { isBaseRun, isGoneFrom, type PastOutcome, type PastTests, type Sample, type TestHistory } from './history.ts';

export interface TestTrend {
  file: string;
  title: string;
  /** How many runs count toward the test's health. */
  runs: number;
  failed: number;
  /** The runs that passed on retry. */
  flaky: number;
  /** The runs that passed on retry, plus the failed runs that are known to have been flakes. */
  flakes: number;
  typicalMs: number;
  /** The time spent on failed attempts in the runs that were flakes. */
  flakyMs: number;
}

export interface ProjectTrend {
  project: string;
  tests: number;
  runs: number;
  failed: number;
  flaky: number;
  flakes: number;
  /** All its tests' typical times, added up. */
  typicalMs: number;
  flakyMs: number;
  /** The tests that have flaked, the most often first. A test that is simply broken is not among them. */
  flakiest: TestTrend[];
  slowest: TestTrend[];
}

export const failedOrFlakyRate = ({ runs, failed, flaky }: Pick<TestTrend, 'runs' | 'failed' | 'flaky'>): number =>
  runs > 0 ? (failed + flaky) / runs : 0;

export const flakeRate = ({ runs, flakes }: Pick<TestTrend, 'runs' | 'flakes'>): number =>
  runs > 0 ? flakes / runs : 0;

/** The tests that the base still runs, and those that only other branches have. */
export const liveTests = (history: PastTests, base: string): TestHistory[] =>
  [...history.values()].filter((test) => !isGoneFrom(base, test));

/**
 * Returns the runs that count toward a test's health. A failure off the base branch is that branch's doing, and counts
 * only if it was a flake.
 */
export function healthRuns(test: TestHistory): Sample[] {
  const runs = informativeRuns(test.runs);
  const flaky = flakyRuns(runs);
  return runs.filter((run) => run.outcome !== 'failed' || isBaseRun(run) || flaky.includes(run));
}

export function trendOf(test: TestHistory): TestTrend {
  const runs = healthRuns(test);
  const flakes = flakyRuns(runs);
  const count = (outcome: PastOutcome): number => runs.filter((run) => run.outcome === outcome).length;
  return {
    file: test.file,
    title: test.title,
    runs: runs.length,
    failed: count('failed'),
    flaky: count('flaky'),
    flakes: flakes.length,
    typicalMs: Math.round(typicalDuration(test)?.ms ?? 0),
    // Format 1 has only the time of the last attempt, which stands in for the one that failed.
    flakyMs: sumOf(flakes, (run) => run.failedMs ?? run.durationMs),
  };
}

/** The project with the highest share of failed and flaky runs comes first. */
export function trendsOf(all: Iterable<TestHistory>, top: number): ProjectTrend[] {
  const byName = (a: TestTrend, b: TestTrend): number => compareText(a.file, b.file) || compareText(a.title, b.title);
  const projects = [...groupBy(all, (test) => test.project)].map(([project, histories]): ProjectTrend => {
    const tests = histories.map(trendOf);
    const total = (field: 'runs' | 'failed' | 'flaky' | 'flakes' | 'typicalMs' | 'flakyMs'): number =>
      sumOf(tests, (test) => test[field]);
    const flaky = tests.filter(({ flakes }) => flakes > 0);
    return {
      project,
      tests: tests.length,
      runs: total('runs'),
      failed: total('failed'),
      flaky: total('flaky'),
      flakes: total('flakes'),
      typicalMs: total('typicalMs'),
      flakyMs: total('flakyMs'),
      flakiest: flaky.sort((a, b) => flakeRate(b) - flakeRate(a) || byName(a, b)).slice(0, top),
      slowest: tests.sort((a, b) => b.typicalMs - a.typicalMs || byName(a, b)).slice(0, top),
    };
  });
  return projects.sort((a, b) => failedOrFlakyRate(b) - failedOrFlakyRate(a) || compareText(a.project, b.project));
}

export interface FailingTest {
  project: string;
  file: string;
  title: string;
  /** The start of the error's first line. */
  error: string;
  /** Says in words since which commit the test fails, and in how many runs. */
  evidence: string;
  /** When the first run of the failing streak started. */
  since: number;
}

/** The test's failure, if its last run on the base branch failed. Each system and label has a last run of its own. */
export function failingOn(base: string, test: TestHistory): FailingTest[] {
  const environments = [...groupBy(runsOn(base, test), (run) => run.origin?.environment)];
  return environments.flatMap(([environment, runs]) => {
    const failure = runs.at(-1)?.failures?.[0];
    const streak = failure ? failingStreak(runs, failure) : [];
    if (!failure || !streak[0]) return [];
    const { project, file, title } = test;
    const evidence = describeStreak(runs, streak) + (environments.length > 1 ? ` on ${environment}` : '');
    return { project, file, title, error: failure.headline, evidence, since: streak[0].startedAt };
  });
}
