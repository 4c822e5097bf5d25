// The lists of tests on the page of trends, as plain values.

import type { Change } from '@shardwright/core/history/changes';
import { HISTORY_LIMITS, type PastOutcome } from '@shardwright/core/history/history';
import type { Overview, TestOverview } from '@shardwright/core/history/overview';
import { formatDaysLeft } from '@shardwright/core/quarantine/list';
import { formatDay, formatDuration, shortCommit } from '@shardwright/core/wording';
import { projectName } from '../pages/projects.ts';

export interface ListRow {
  name: string;
  /** A line below the name. */
  detail?: string;
  projects: string[];
  owners: string[];
  /** One for each of the list's headings. */
  cells: string[];
  /** Oldest first. */
  recent?: PastOutcome[];
}

export interface ListView {
  id: string;
  title: string;
  about?: string;
  /** What the list cannot know. It is shown even if the list is empty. */
  caveat?: string;
  headings: string[];
  rows: ListRow[];
}

/** The most pressing kind comes first. */
const CHANGES: Record<Change['kind'], string> = {
  'began-to-fail': 'Began to fail',
  'first-flake': 'First flake of its recent runs',
  'got-slower': 'Got slower',
  'passes-again': 'Passes again',
};

const rowOf = (test: TestOverview, cells: string[], detail?: string): ListRow => ({
  name: `${test.file} › ${test.title}`,
  detail,
  projects: [projectName(test.project)],
  owners: test.owners,
  cells,
  recent: test.outcomes,
});

export function changesList({ changes, keptSince }: Overview): ListView {
  const order = Object.keys(CHANGES);
  const rows = changes
    .toSorted((a, b) => order.indexOf(a.kind) - order.indexOf(b.kind) || b.startedAt - a.startedAt)
    .map(({ test, kind, startedAt, commit = '' }) => ({
      ...rowOf(test, [CHANGES[kind], formatDay(startedAt), shortCommit(commit)]),
      recent: undefined,
    }));
  const caveat =
    keptSince === undefined
      ? undefined
      : `A test's ${HISTORY_LIMITS.runsPerTest} recent runs reach back only to ${formatDay(keptSince)}. So this list lacks failures that began before that, and first flakes. The lists below have all failing and flaky tests.`;
  return { id: 'changes', title: 'Changes of single tests', caveat, headings: ['Change', 'Since', 'Commit'], rows };
}

function failingList({ base, tests }: Overview): ListView {
  const rows = tests
    .flatMap((test) => test.failing.map((failure) => ({ test, ...failure })))
    .sort((a, b) => a.since - b.since)
    .map(({ test, since, error, evidence }) => rowOf(test, [formatDay(since)], `${error} (${evidence})`));
  const about = 'The oldest failure comes first.';
  return { id: 'failing', title: `Failing on ${base}`, about, headings: ['Since'], rows };
}

function flakyList({ tests }: Overview): ListView {
  const rows = tests
    .filter(({ outcomes }) => outcomes.includes('flaky'))
    .sort((a, b) => b.flakyMs - a.flakyMs)
    .map((test) => rowOf(test, [formatDuration(test.flakyMs)]));
  const about = 'The time lost is that of the failed attempts in its recent runs.';
  return { id: 'flaky', title: 'Flaky', about, headings: ['Time lost'], rows };
}

function slowerList({ tests }: Overview): ListView {
  const rows = tests
    .flatMap((test) => (test.slowdown ? { test, ...test.slowdown } : []))
    .sort((a, b) => b.toMs - b.fromMs - (a.toMs - a.fromMs))
    .map(({ test, fromMs, toMs, beganAt, commit = '' }) =>
      rowOf(test, [`${formatDuration(fromMs)} → ${formatDuration(toMs)}`, formatDay(beganAt), shortCommit(commit)]),
    );
  const about = 'The commit is the first at which it ran slowly.';
  return { id: 'slower', title: 'Got slower', about, headings: ['Time', 'Since', 'Commit'], rows };
}

function quarantineList({ quarantined }: Overview): ListView {
  const rows = quarantined.map(({ entry, projects, owners, daysLeft }) => ({
    name: `${entry.file} › ${entry.title}`,
    detail: entry.reason,
    projects: projects.map(projectName),
    owners,
    cells: [entry.until, formatDaysLeft(daysLeft)],
  }));
  const about = 'After its last day, a failure fails the run again.';
  return { id: 'quarantined', title: 'Quarantined', about, headings: ['Until', 'Left'], rows };
}

function allList({ tests }: Overview): ListView {
  const rows = tests
    .toSorted((a, b) => b.typicalMs - a.typicalMs)
    .map((test) => rowOf(test, [formatDuration(test.typicalMs)]));
  return { id: 'all', title: 'All tests', about: 'The slowest comes first.', headings: ['Time'], rows };
}

export const listsOf = (overview: Overview): ListView[] =>
  [failingList, flakyList, slowerList, quarantineList, allList].map((listOf) => listOf(overview));
