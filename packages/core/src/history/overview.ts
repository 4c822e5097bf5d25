// What the page of trends shows: the base branch over time, and what there is to say of each test.

import { at, compareText, groupBy, maxOf, sumOf, unique } from '../collections.ts';
import { type ListedEntry, listEntries, type Surroundings } from '../quarantine/list.ts';
import { flakyRuns } from './base.ts';
import { type Change, changesOf } from './changes.ts';
import { DAY_MS, HISTORY_LIMITS, type History, type PastOutcome, type PastRun, type TestHistory } from './history.ts';
import { type Slowdown, slowdownOf } from './levels.ts';
import { dayOf, type Period, type PeriodUnit, periodsOf, resultCountOf, unitFor } from './periods.ts';
import { type FailingTest, failingOn, healthRuns, liveTests, type TestTrend, trendOf } from './trends.ts';

export interface TestOverview extends TestTrend {
  project: string;
  owners: string[];
  /** The outcomes of the test's latest runs, oldest first. A failure that is known to be a flake counts as flaky. */
  outcomes: PastOutcome[];
  failing: FailingTest[];
  slowdown?: Slowdown;
}

/** How one project has fared over time. */
export interface Series {
  project: string;
  periods: Period[];
}

export interface Overview {
  base: string;
  /** The first and the last day of the charts. */
  from: number;
  to: number;
  /** The first of the seven days that end with `to`. */
  weekStart: number;
  runCount: number;
  unit: PeriodUnit;
  /** The results of all projects together. Each entry of `projects` has the same periods. */
  periods: Period[];
  projects: Series[];
  tests: TestOverview[];
  /** What has changed since `weekStart`. */
  changes: (Change & { test: TestOverview })[];
  /**
   * The start time of the oldest run that each test's history still holds. Set only if that is within the week, so that
   * `changes` cannot cover the whole week.
   */
  keptSince?: number;
  quarantined: ListedEntry[];
}

export const WEEK_MS: number = 7 * DAY_MS;

/**
 * Returns the base branch's runs with the filters that account for the most results. Mixing in runs of only a few tests
 * would make the times jump.
 */
export function usualRuns(runs: readonly PastRun[], base: string): PastRun[] {
  const ofBase = runs.filter(({ origin }) => (origin.branch ?? base) === base);
  const alike = [...groupBy(ofBase, ({ origin }) => origin.scope).values()];
  const testsIn = ({ projects }: PastRun): number => sumOf(projects, resultCountOf);
  return alike.sort((a, b) => sumOf(b, testsIn) - sumOf(a, testsIn))[0] ?? [];
}

export function overviewOfTest(test: TestHistory, { base, ownersOf }: Surroundings, since: number): TestOverview {
  const runs = healthRuns(test);
  const flaky = flakyRuns(runs);
  return {
    ...trendOf(test),
    project: test.project,
    owners: ownersOf(test.file),
    outcomes: runs.slice(-HISTORY_LIMITS.runsPerTest).map((run) => (flaky.includes(run) ? 'flaky' : run.outcome)),
    failing: failingOn(base, test),
    slowdown: slowdownOf(test, since),
  };
}

/** The page is only about the projects that `isShown` chooses. */
export function overviewOf(
  history: History,
  around: Surroundings,
  nowMs: number,
  isShown: (project: string) => boolean = () => true,
): Overview {
  const { base } = around;
  const usual = usualRuns(history.runs, base);
  // A run from the future comes from a wrong clock and is left out, unless all runs are from the future.
  const past = usual.filter(({ startedAt }) => startedAt <= nowMs + DAY_MS);
  const dated = past.length > 0 ? past : usual;
  const to = dayOf(maxOf(dated, ({ startedAt }) => startedAt) || nowMs);
  const since = to - (HISTORY_LIMITS.days - 1) * DAY_MS;
  const weekStart = to + DAY_MS - WEEK_MS;
  const runs = dated.filter(({ startedAt }) => startedAt >= since);
  const oldestKept = runs.at(-HISTORY_LIMITS.runsPerTest)?.startedAt ?? 0;
  const unit = unitFor(runs);
  const live = liveTests(history.tests, base).filter(({ project }) => isShown(project));
  const tests = live.map((test) => overviewOfTest(test, around, since));
  return {
    base,
    from: dayOf(runs[0]?.startedAt ?? to),
    to,
    weekStart,
    runCount: runs.length,
    unit,
    periods: periodsOf(runs, unit, isShown),
    projects: unique(live.map(({ project }) => project))
      .sort(compareText)
      .map((project) => ({ project, periods: periodsOf(runs, unit, (other) => other === project) })),
    tests,
    changes: live.flatMap((test, index) =>
      changesOf(test, base, weekStart).map((change) => ({ ...change, test: at(tests, index) })),
    ),
    keptSince: oldestKept >= weekStart ? oldestKept : undefined,
    quarantined: listEntries(new Map(live.map((test, index) => [String(index), test])), around, nowMs),
  };
}
