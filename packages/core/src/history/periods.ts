// The runs of a base branch over time: day by day, or run by run while the history is short.

import { groupBy, median, sumOf, unique } from '../collections.ts';
import { DAY_MS, MOST_TESTS_FAILED, type PastRun, type ProjectResults } from './history.ts';

/** The runs of one day, or a single run. */
export interface Period {
  /** Midnight in UTC, or the start of the run. */
  startedAt: number;
  /** How many of its runs met an outage. They are left out of `results`. */
  outages: number;
  /** Absent if no run of the period has results, apart from those that met an outage. */
  results?: PeriodResults;
}

export interface PeriodResults {
  passed: number;
  flaky: number;
  failed: number;
  /** `testMs` and `wallMs` are medians over the period's runs. */
  testMs: number;
  wallMs: number;
}

export type PeriodUnit = 'day' | 'run';

/**
 * A history with runs on fewer days than this is charted run by run, because a daily chart would have only a few dots.
 */
const LEAST_DAYS = 5;

export const dayOf = (ms: number): number => ms - (ms % DAY_MS);

export const resultCountOf = ({ passed, flaky, failed }: Pick<ProjectResults, 'passed' | 'flaky' | 'failed'>): number =>
  passed + flaky + failed;

/**
 * A run's summary does not count the failures of an outage. So the run has met one if most of its tests failed and most of
 * its counted results did not, or if it counts no result in one of `projects`.
 */
export function metOutage(run: PastRun, projects: ReadonlySet<string>): boolean {
  const counted = sumOf(run.projects, resultCountOf);
  const failed = sumOf(run.projects, (results) => results.failed);
  if (counted === 0 || (run.origin.conditions === MOST_TESTS_FAILED && failed <= counted / 2)) return true;
  return run.projects.some((results) => projects.has(results.project) && resultCountOf(results) === 0);
}

export const unitFor = (runs: readonly PastRun[]): PeriodUnit =>
  unique(runs.map(({ startedAt }) => dayOf(startedAt))).length < LEAST_DAYS ? 'run' : 'day';

function resultsOf(runs: readonly PastRun[]): PeriodResults | undefined {
  if (runs.length === 0) return undefined;
  const all = runs.flatMap(({ projects }) => projects);
  return {
    passed: sumOf(all, ({ passed }) => passed),
    flaky: sumOf(all, ({ flaky }) => flaky),
    failed: sumOf(all, ({ failed }) => failed),
    testMs: median(runs.map(({ projects }) => sumOf(projects, ({ testMs }) => testMs))) ?? 0,
    wallMs: median(runs.map(({ wallMs }) => wallMs)) ?? 0,
  };
}

/**
 * Returns every period that has a run, with the results of the projects that `isShown` accepts. `runs` are oldest
 * first.
 */
export function periodsOf(runs: readonly PastRun[], unit: PeriodUnit, isShown: (project: string) => boolean): Period[] {
  // A project that never has a result is one whose tests skip themselves.
  const withResults = runs.flatMap(({ projects }) => projects.filter((results) => resultCountOf(results) > 0));
  const expected = new Set(withResults.map(({ project }) => project).filter(isShown));
  const byStart = groupBy(runs, ({ startedAt }) => (unit === 'day' ? dayOf(startedAt) : startedAt));
  return [...byStart].map(([startedAt, own]) => {
    const withoutOutage = own.filter((run) => !metOutage(run, expected));
    const narrowed = withoutOutage.map((run) => ({
      ...run,
      projects: run.projects.filter(({ project }) => isShown(project)),
    }));
    return {
      startedAt,
      outages: own.length - withoutOutage.length,
      results: resultsOf(narrowed.filter(({ projects }) => sumOf(projects, resultCountOf) > 0)),
    };
  });
}
