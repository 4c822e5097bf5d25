// What the page of trends shows: the base branch day by day, and what there is to say of each test.

import { compareText, groupBy, maxOf, median, sumOf } from '../collections.ts';
import { type ListedEntry, listEntries, type Surroundings } from '../quarantine/list.ts';
import { flakyRuns } from './base.ts';
import { DAY_MS, HISTORY_LIMITS, type History, type PastOutcome, type PastRun, type TestHistory } from './history.ts';
import { type Slowdown, slowdownOf } from './levels.ts';
import { type FailingTest, failingOn, healthRuns, liveTests, type TestTrend, trendOf } from './trends.ts';

/** The runs of one day, in one project or in all. */
export interface DayResults {
  /** Midnight in UTC. */
  day: number;
  runs: number;
  passed: number;
  flaky: number;
  failed: number;
  /** The median over the day's runs. */
  testMs: number;
  wallMs: number;
}

export interface TestOverview extends TestTrend {
  project: string;
  owners: string[];
  /** Oldest first. A failure where the same thing also passed counts as flaky. */
  outcomes: PastOutcome[];
  failing: FailingTest[];
  slowdown?: Slowdown;
}

export interface Overview {
  base: string;
  /** The first and the last day of the charts. */
  from: number;
  to: number;
  days: DayResults[];
  projects: { project: string; days: DayResults[] }[];
  tests: TestOverview[];
  quarantined: ListedEntry[];
}

const dayOf = (ms: number): number => ms - (ms % DAY_MS);

/** The runs of the base with the usual filters. A run of a few tests beside them would make the times jump. */
export function usualRuns(runs: readonly PastRun[], base: string): PastRun[] {
  const ofBase = runs.filter(({ origin }) => (origin.branch ?? base) === base);
  const alike = [...groupBy(ofBase, ({ origin }) => origin.scope).values()];
  const testsIn = ({ projects }: PastRun): number =>
    sumOf(projects, ({ passed, flaky, failed }) => passed + flaky + failed);
  return alike.sort((a, b) => sumOf(b, testsIn) - sumOf(a, testsIn))[0] ?? [];
}

function daysOf(runs: readonly PastRun[]): DayResults[] {
  return [...groupBy(runs, ({ startedAt }) => dayOf(startedAt))].map(([day, ofDay]) => {
    const results = ofDay.flatMap(({ projects }) => projects);
    return {
      day,
      runs: ofDay.length,
      passed: sumOf(results, ({ passed }) => passed),
      flaky: sumOf(results, ({ flaky }) => flaky),
      failed: sumOf(results, ({ failed }) => failed),
      testMs: median(ofDay.map(({ projects }) => sumOf(projects, ({ testMs }) => testMs))) ?? 0,
      wallMs: median(ofDay.map(({ wallMs }) => wallMs)) ?? 0,
    };
  });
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

export function overviewOf(history: History, around: Surroundings, nowMs: number): Overview {
  const usual = usualRuns(history.runs, around.base);
  // A run from the future is that of a wrong clock, unless all runs are.
  const past = usual.filter(({ startedAt }) => startedAt <= nowMs + DAY_MS);
  const dated = past.length > 0 ? past : usual;
  const to = dayOf(maxOf(dated, ({ startedAt }) => startedAt) || nowMs);
  const since = to - (HISTORY_LIMITS.days - 1) * DAY_MS;
  const runs = dated.filter(({ startedAt }) => startedAt >= since);
  const live = liveTests(history.tests, around.base);
  const single = runs.flatMap((run) => run.projects.map((results) => ({ ...run, ...results, projects: [results] })));
  const byProject = groupBy(single, ({ project }) => project);
  return {
    base: around.base,
    from: dayOf(runs[0]?.startedAt ?? to),
    to,
    days: daysOf(runs),
    projects: [...groupBy(live, ({ project }) => project).keys()]
      .sort(compareText)
      .map((project) => ({ project, days: daysOf(byProject.get(project) ?? []) })),
    tests: live.map((test) => overviewOfTest(test, around, since)),
    quarantined: listEntries(new Map(live.map((test, index) => [String(index), test])), around, nowMs),
  };
}
