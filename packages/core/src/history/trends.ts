// What history says about each project: how often it fails, and its flakiest and slowest tests.

import { at, compareText, groupBy, sumOf } from '../collections.ts';
import { describeStreak, failingStreak, flakyRuns, runsOn } from './base.ts';
import { typicalMs } from './estimates.ts';
import type { History, PastOutcome, Sample } from './history.ts';

export interface TestTrend {
  file: string;
  title: string;
  /** Runs in which it was not skipped. */
  runs: number;
  failed: number;
  flaky: number;
  typicalMs: number;
  /** The time of the attempts that failed for no lasting cause. */
  flakyMs: number;
}

export interface ProjectTrend {
  project: string;
  tests: number;
  runs: number;
  failed: number;
  flaky: number;
  /** All its tests' typical times, added up. */
  typicalMs: number;
  flakyMs: number;
  /** Tests that have both passed and failed, within a run or from one to the next. */
  flakiest: TestTrend[];
  slowest: TestTrend[];
}

export const troubleRate = ({ runs, failed, flaky }: Pick<TestTrend, 'runs' | 'failed' | 'flaky'>): number =>
  runs > 0 ? (failed + flaky) / runs : 0;

/** A test that failed only on another branch than the base is not flaky: that branch has broken it. */
function isUnsteady(runs: readonly Sample[]): boolean {
  const onBase = runs.filter(({ origin }) => origin?.branch === undefined || origin.branch === origin.base);
  const has = (outcome: PastOutcome): boolean => onBase.some((run) => run.outcome === outcome);
  return (has('failed') && has('passed')) || flakyRuns(runs).length > 0;
}

/** The most troubled project comes first. */
export function trendsOf(history: History, top: number): ProjectTrend[] {
  const byName = (a: TestTrend, b: TestTrend): number => compareText(a.file, b.file) || compareText(a.title, b.title);
  const projects = [...groupBy(history.values(), (test) => test.project)].map(([project, histories]): ProjectTrend => {
    const tests = histories.map((test): TestTrend => {
      const count = (outcome: PastOutcome): number => test.runs.filter((run) => run.outcome === outcome).length;
      const { file, title, runs } = test;
      return {
        file,
        title,
        runs: runs.length - count('skipped'),
        failed: count('failed'),
        flaky: count('flaky'),
        typicalMs: Math.round(typicalMs(test) ?? 0),
        // Format 1 has only the time of the last attempt, which stands in for the one that failed.
        flakyMs: runs.some((run) => run.outcome !== 'passed')
          ? sumOf(flakyRuns(runs), (run) => run.failedMs ?? run.durationMs)
          : 0,
      };
    });
    const total = (field: 'runs' | 'failed' | 'flaky' | 'typicalMs' | 'flakyMs'): number =>
      sumOf(tests, (test) => test[field]);
    const unsteady = tests.filter((_, index) => isUnsteady(at(histories, index).runs));
    return {
      project,
      tests: tests.length,
      runs: total('runs'),
      failed: total('failed'),
      flaky: total('flaky'),
      typicalMs: total('typicalMs'),
      flakyMs: total('flakyMs'),
      flakiest: unsteady.sort((a, b) => troubleRate(b) - troubleRate(a) || byName(a, b)).slice(0, top),
      slowest: tests.sort((a, b) => b.typicalMs - a.typicalMs || byName(a, b)).slice(0, top),
    };
  });
  return projects.sort((a, b) => troubleRate(b) - troubleRate(a) || compareText(a.project, b.project));
}

export interface FailingTest {
  project: string;
  file: string;
  title: string;
  /** The start of the error's first line. */
  error: string;
  /** Since which commit, and in how many runs. */
  evidence: string;
}

/** The tests whose last run on the base branch failed. Each system and label has a last run of its own. */
export function failingOn(base: string, history: History): FailingTest[] {
  return [...history.values()].flatMap((test) => {
    const environments = [...groupBy(runsOn(base, test), (run) => run.origin?.environment)];
    return environments.flatMap(([environment, runs]) => {
      const failure = runs.at(-1)?.failures?.[0];
      const streak = failingStreak(runs, failure?.signature);
      if (!failure || streak.length === 0) return [];
      const evidence = describeStreak(streak) + (environments.length > 1 ? ` on ${environment}` : '');
      return { project: test.project, file: test.file, title: test.title, error: failure.headline, evidence };
    });
  });
}
