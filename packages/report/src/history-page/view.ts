// What the page of trends says, as plain values. It answers two questions first: which browser is flakiest, and what
// has changed this week.

import { compareText, groupBy, sumOf, unique } from '@shardwright/core/collections';
import type { Overview } from '@shardwright/core/history/overview';
import { flakeRate } from '@shardwright/core/history/trends';
import { formatCount, formatDay, formatPercent, listSome, plural } from '@shardwright/core/wording';
import { projectName } from '../pages/projects.ts';
import { type ChartSet, chartSetsOf } from './charts-view.ts';
import { changesList, type ListView, listsOf } from './lists-view.ts';

/** How a project's tests have fared in their recent runs. */
export interface ProjectFlakiness {
  project: string;
  runs: number;
  flakes: number;
  flakyTests: number;
}

export interface HistoryView {
  title: string;
  summary: string;
  /** The choices of the filters. */
  projects: string[];
  owners: string[];
  flakiestAnswer: string;
  /** The flakiest comes first. */
  flakiness: ProjectFlakiness[];
  /** Says which days "this week" stands for. */
  week: string;
  changes: ListView;
  /** Says what a point of the charts stands for. */
  aboutCharts: string;
  /** Empty if the base branch has no complete run yet. */
  chartSets: ChartSet[];
  lists: ListView[];
}

export const describeFlakes = (counts: Pick<ProjectFlakiness, 'runs' | 'flakes'>): string =>
  `${formatPercent(flakeRate(counts))} (${formatCount(counts.flakes)} of ${formatCount(counts.runs)})`;

function flakinessOf({ tests }: Overview): ProjectFlakiness[] {
  return [...groupBy(tests, ({ project }) => project)]
    .map(([project, own]) => ({
      project: projectName(project),
      runs: sumOf(own, ({ runs }) => runs),
      flakes: sumOf(own, ({ flakes }) => flakes),
      flakyTests: own.filter(({ flakes }) => flakes > 0).length,
    }))
    .sort((a, b) => flakeRate(b) - flakeRate(a) || compareText(a.project, b.project));
}

function flakiestAnswerOf(all: readonly ProjectFlakiness[]): string {
  const [first, second] = all;
  if (!first || first.flakes === 0) return 'None. No test has been flaky in its recent runs.';
  const share = `${formatPercent(flakeRate(first))} of its recent results were flaky`;
  if (!second) return `There is only ${first.project}, and ${share}.`;
  const tied = all.filter((other) => flakeRate(other) === flakeRate(first)).map(({ project }) => project);
  if (tied.length > 1) return `${listSome(tied, 5)} are level. For each, ${share}.`;
  return `${first.project}: ${share}, against ${formatPercent(flakeRate(second))} for ${second.project}.`;
}

export function historyView(overview: Overview): HistoryView {
  const { base, from, to, runCount, unit, projects, tests, quarantined } = overview;
  const flakiness = flakinessOf(overview);
  const span =
    runCount > 0
      ? `${plural(runCount, 'run')} from ${formatDay(from)} to ${formatDay(to)}`
      : `The charts begin with the next complete run of ${base}`;
  return {
    title: `Test history · ${base}`,
    summary: `${plural(tests.length, 'test')} · ${span}`,
    projects: projects.map(({ project }) => projectName(project)),
    owners: unique([...tests, ...quarantined].flatMap(({ owners }) => owners)).sort(compareText),
    flakiestAnswer: flakiestAnswerOf(flakiness),
    flakiness,
    week: `The 7 days up to ${formatDay(to)}, beside the 7 days before.`,
    changes: changesList(overview),
    aboutCharts:
      unit === 'day' ? 'Each point is one day.' : 'Each point is one run, because the history has only a few days.',
    chartSets: runCount > 0 ? chartSetsOf(overview) : [],
    lists: listsOf(overview),
  };
}
