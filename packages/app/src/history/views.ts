// What the history says about the health of a suite: as lists, as a page, and in detail for one test.

import { dirname, resolve } from 'node:path';
import { usageError } from '@shardwright/core/errors';
import { runsOn } from '@shardwright/core/history/base';
import { type History, isGoneFrom, type Sample } from '@shardwright/core/history/history';
import { overviewOf, overviewOfTest, type TestOverview } from '@shardwright/core/history/overview';
import { type FailingTest, failingOn, liveTests, type ProjectTrend, trendsOf } from '@shardwright/core/history/trends';
import type { QuarantineEntry } from '@shardwright/core/records/quarantine';
import { didYouMean } from '@shardwright/core/suggest';
import { findTest, type TestQuery } from '@shardwright/core/suite/find-test';
import { matchesProject, projectsOf } from '@shardwright/core/suite/suite';
import { isNameOf } from '@shardwright/core/suite/test-name';
import { historyPage } from '@shardwright/report/history-page/page';
import { historyView } from '@shardwright/report/history-page/view';
import { writeTextAtomically } from '@shardwright/system/atomic-file';
import { isIgnored, rootOf } from '@shardwright/system/git';
import type { Controls } from '../controls.ts';
import { currentRevision } from '../job/checkout.ts';
import type { Project } from '../project.ts';
import { withTitle } from '../suite/named-tests.ts';
import { requireHistory } from './open.ts';
import { HISTORY_PAGE, remoteOf } from './place.ts';
import { surroundingsOf } from './surroundings.ts';

export interface HistorySummary {
  projects: ProjectTrend[];
  base: string;
  hasBaseRuns: boolean;
  failingOnBase: FailingTest[];
}

export interface TestDetails extends TestOverview {
  base: string;
  isGone: boolean;
  quarantined: QuarantineEntry[];
  /** The test's runs on every branch, oldest first. */
  samples: Sample[];
}

const chooserOf =
  (patterns: readonly string[]) =>
  (name: string): boolean =>
    patterns.length === 0 || patterns.some((pattern) => matchesProject(pattern, name));

/** Keeps the tests of the projects that `patterns` name, or all if there are none. The runs stay whole. */
async function readProjects(project: Project, patterns: readonly string[]): Promise<History> {
  const store = requireHistory(project);
  const { tests, runs } = await store.read();
  const writers =
    remoteOf(project.localHistory ?? '') === undefined
      ? 'A whole run of "shardwright test" writes one, and so does "merge-reports --history FILE".'
      : 'A run of the base branch on CI writes one, and "history --import FILE" carries a file over. Each Playwright config has its own, so check --config.';
  if (tests.size === 0) throw usageError(`There is no history in ${store.name} yet. ${writers}`);
  const names = projectsOf([...tests.values()]);
  const unknown = patterns.find((pattern) => !names.some((name) => matchesProject(pattern, name)));
  if (unknown !== undefined)
    throw usageError(
      `The history has no project "${unknown}".${didYouMean(unknown, names) || ` It has ${names.join(', ')}.`}`,
    );
  const kept = new Set(names.filter(chooserOf(patterns)));
  return { tests: new Map([...tests].filter(([, test]) => kept.has(test.project))), runs };
}

/** `top` is the length of each list of tests. */
export async function summariseHistory(
  project: Project,
  patterns: readonly string[],
  top: number,
): Promise<HistorySummary> {
  const { tests } = await readProjects(project, patterns);
  const { base } = await currentRevision(project);
  const live = liveTests(tests, base);
  return {
    projects: trendsOf(live, top),
    base,
    hasBaseRuns: live.some((test) => runsOn(base, test).length > 0),
    failingOnBase: live.flatMap((test) => failingOn(base, test)),
  };
}

/** `needsIgnoring` says that the page has its usual name, and that git would add it to a commit. */
export async function writeHistoryPage(
  project: Project,
  patterns: readonly string[],
  output?: string,
): Promise<{ path: string; needsIgnoring: boolean }> {
  const history = await readProjects(project, patterns);
  const overview = overviewOf(history, await surroundingsOf(project, history.tests), Date.now(), chooserOf(patterns));
  const path = resolve(output ?? HISTORY_PAGE);
  writeTextAtomically(path, historyPage(historyView(overview)));
  const root = output === undefined ? rootOf(dirname(path)) : undefined;
  return { path, needsIgnoring: root !== undefined && !(await isIgnored(root, path)) };
}

/** Returns the details of the named test, once for each project that has it. */
export async function detailsOfTest(
  project: Project,
  patterns: readonly string[],
  query: TestQuery,
  controls: Controls,
): Promise<TestDetails[]> {
  const { tests } = await readProjects(project, patterns);
  const around = await surroundingsOf(project, tests);
  const all = [...tests.values()].map((test) => ({ ...test, titlePath: test.title.split(' › ') }));
  const named = findTest(await withTitle(project, query, controls), all, around.testDir, 'The history has no test');
  return named.map((test) => ({
    ...overviewOfTest(test, around, 0),
    base: around.base,
    isGone: isGoneFrom(around.base, test),
    quarantined: around.quarantine.filter((entry) => isNameOf(entry, test, around.testDir)),
    samples: test.runs,
  }));
}
