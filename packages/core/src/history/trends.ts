// What history says about each project: how often it fails, and its flakiest and slowest tests.

import { compareText, groupBy, sumOf } from '../collections.ts';
import { typicalMs } from './estimates.ts';
import type { History, PastOutcome } from './history.ts';

export interface TestTrend {
  file: string;
  title: string;
  /** Runs in which it was not skipped. */
  runs: number;
  failed: number;
  flaky: number;
  typicalMs: number;
}

export interface ProjectTrend {
  project: string;
  tests: number;
  runs: number;
  failed: number;
  flaky: number;
  /** All its tests' typical times, added up. */
  typicalMs: number;
  /** Tests that have both passed and failed, within a run or from one to the next. */
  flakiest: TestTrend[];
  slowest: TestTrend[];
}

export const troubleRate = ({ runs, failed, flaky }: Pick<TestTrend, 'runs' | 'failed' | 'flaky'>): number =>
  runs > 0 ? (failed + flaky) / runs : 0;

/** The most troubled project comes first. */
export function trendsOf(history: History, top: number): ProjectTrend[] {
  const byName = (a: TestTrend, b: TestTrend): number => compareText(a.file, b.file) || compareText(a.title, b.title);
  const projects = [...groupBy(history.values(), (test) => test.project)].map(([project, own]): ProjectTrend => {
    const tests = own.map((test): TestTrend => {
      const count = (outcome: PastOutcome): number => test.runs.filter((run) => run[2] === outcome).length;
      const { file, title, runs } = test;
      return {
        file,
        title,
        runs: runs.length - count('skipped'),
        failed: count('failed'),
        flaky: count('flaky'),
        typicalMs: Math.round(typicalMs(test) ?? 0),
      };
    });
    const total = (field: 'runs' | 'failed' | 'flaky' | 'typicalMs'): number => sumOf(tests, (test) => test[field]);
    const unsteady = tests.filter(({ runs, failed, flaky }) => flaky > 0 || (failed > 0 && failed < runs));
    return {
      project,
      tests: tests.length,
      runs: total('runs'),
      failed: total('failed'),
      flaky: total('flaky'),
      typicalMs: total('typicalMs'),
      flakiest: unsteady.sort((a, b) => troubleRate(b) - troubleRate(a) || byName(a, b)).slice(0, top),
      slowest: tests.sort((a, b) => b.typicalMs - a.typicalMs || byName(a, b)).slice(0, top),
    };
  });
  return projects.sort((a, b) => troubleRate(b) - troubleRate(a) || compareText(a.project, b.project));
}
