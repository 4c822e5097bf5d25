// What the history says about the health of a suite.

import { usageError } from '@shardwright/core/errors';
import { runsOn } from '@shardwright/core/history/base';
import { type FailingTest, failingOn, type ProjectTrend, trendsOf } from '@shardwright/core/history/trends';
import { didYouMean } from '@shardwright/core/suggest';
import { matchesProject } from '@shardwright/core/suite/suite';
import { readHistory } from '@shardwright/store/history-file';
import { currentRevision } from '../job/checkout.ts';
import type { Project } from '../project.ts';

export interface HistorySummary {
  projects: ProjectTrend[];
  base: string;
  hasBaseRuns: boolean;
  failingOnBase: FailingTest[];
}

/** `patterns` name the projects to show, or are empty for all. `top` is the length of each list of tests. */
export async function summariseHistory(
  project: Project,
  patterns: readonly string[],
  top: number,
): Promise<HistorySummary> {
  const file = project.localHistory;
  if (!file) throw usageError('The Shardwright config turns history off. Name a file with --history FILE.');
  const history = readHistory(file);
  const all = trendsOf(history, top);
  if (all.length === 0)
    throw usageError(
      `There is no history in ${file} yet. A whole run of "shardwright test" writes one, and so does "merge-reports --history FILE".`,
    );
  const names = all.map((trend) => trend.project);
  const unknown = patterns.find((pattern) => !names.some((name) => matchesProject(pattern, name)));
  if (unknown !== undefined)
    throw usageError(
      `The history has no project "${unknown}".${didYouMean(unknown, names) || ` It has ${names.join(', ')}.`}`,
    );
  const isShown = (item: { project: string }): boolean =>
    patterns.length === 0 || patterns.some((pattern) => matchesProject(pattern, item.project));
  const { base } = await currentRevision(project);
  return {
    projects: all.filter(isShown),
    base,
    hasBaseRuns: [...history.values()].some((test) => runsOn(base, test).length > 0),
    failingOnBase: failingOn(base, history).filter(isShown),
  };
}
