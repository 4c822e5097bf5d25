// The share of each project's results that were flaky, in this run and in the history.

import { groupBy } from '@shardwright/core/collections';
import type { History } from '@shardwright/core/history/history';
import { flakeRate, liveTests, trendsOf } from '@shardwright/core/history/trends';
import type { MergedRun, Outcome } from '@shardwright/core/records/results';
import { formatCount, formatPercent } from '@shardwright/core/wording';
import { projectName } from '../pages/projects.ts';

export interface Flakiness {
  project: string;
  /** For example `33% of 3`. */
  thisRun: string;
  inHistory?: string;
}

const rateOf = (counts: { runs: number; flakes: number }): string =>
  `${formatPercent(flakeRate(counts))} of ${formatCount(counts.runs)}`;

/** Returns a row for each project, or no rows if no test was flaky in this run or in the history. */
export function flakinessOf({ tests, recordings }: MergedRun, history: History | undefined): Flakiness[] {
  const past = liveTests(history?.tests ?? new Map(), recordings[0]?.manifest?.revision?.base ?? '');
  const trends = new Map(trendsOf(past, 0).map((trend) => [trend.project, trend]));
  const rows = [...groupBy(tests, (test) => test.project)].map(([project, ofProject]) => {
    const count = (...outcomes: Outcome[]): number =>
      ofProject.filter(({ outcome }) => outcomes.includes(outcome)).length;
    const runs = count('passed', 'failed', 'quarantined', 'flaky');
    return { project, runs, flakes: count('flaky'), trend: trends.get(project) };
  });
  if (rows.every(({ flakes, trend }) => flakes + (trend?.flakes ?? 0) === 0)) return [];
  return rows.map((row) => ({
    project: projectName(row.project),
    thisRun: rateOf(row),
    inHistory: row.trend && rateOf(row.trend),
  }));
}
