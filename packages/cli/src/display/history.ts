// The history in the terminal: the health of a suite, and the details of one test.

import type { HistorySummary, TestDetails } from '@shardwright/app/history/views';
import {
  type FailingTest,
  failedOrFlakyRate,
  flakeRate,
  type ProjectTrend,
  type TestTrend,
} from '@shardwright/core/history/trends';
import { describeEntry } from '@shardwright/core/quarantine/quarantine';
import { formatTestName } from '@shardwright/core/suite/test-name';
import { formatDay, formatDuration, formatPercent, plural, shortCommit } from '@shardwright/core/wording';
import { formatMinute, oneLine, table } from './text.ts';

type Bold = (text: string) => string;

export function summaryText({ projects, base, hasBaseRuns, failingOnBase }: HistorySummary, bold: Bold): string {
  return [
    overview(projects),
    hasBaseRuns ? failingList(failingOnBase, oneLine(base), bold) : `The history has no run of ${oneLine(base)}.`,
    ...projects.flatMap((trend) => lists(trend, bold)),
  ].join('\n\n');
}

function failingList(failing: readonly FailingTest[], base: string, bold: Bold): string {
  if (failing.length === 0) return `No test is failing on ${base}.`;
  const lines = failing.map(
    (test) => `  ${oneLine(`${formatTestName(test)}, ${test.evidence}`)}\n    ${oneLine(test.error)}`,
  );
  return [bold(`Failing on ${base}`), ...lines].join('\n');
}

function overview(projects: readonly ProjectTrend[]): string {
  const rows = projects.map((trend) => [
    trend.project || 'default',
    ...[trend.tests, trend.runs, trend.failed, trend.flaky].map(String),
    formatPercent(failedOrFlakyRate(trend)),
    formatDuration(trend.typicalMs),
    formatDuration(trend.flakyMs),
  ]);
  return table('lrrrrrrr', [
    ['Project', 'Tests', 'Results', 'Failed', 'Flaky', 'Failed or flaky', 'Test time', 'Lost to flakiness'],
    ...rows,
  ]);
}

function lists({ project, flakiest, slowest }: ProjectTrend, bold: Bold): string[] {
  const name = (test: TestTrend): string => `${test.file} › ${test.title}`;
  const heading = (what: string): string => bold(`${what} in ${oneLine(project) || 'default'}`);
  const flaky = flakiest.map((test) => [
    formatPercent(flakeRate(test)),
    `${test.flakes} of ${plural(test.runs, 'run')}`,
    name(test) + (test.flakyMs > 0 ? ` (${formatDuration(test.flakyMs)} lost)` : ''),
  ]);
  return [
    ...(flaky.length > 0 ? [`${heading('Flakiest')}\n${table('rll', flaky)}`] : []),
    `${heading('Slowest')}\n${table(
      'rl',
      slowest.map((test) => [formatDuration(test.typicalMs), name(test)]),
    )}`,
  ];
}

export function detailsText(details: TestDetails, bold: Bold): string {
  const { base, runs, failed, flaky, flakyMs, typicalMs, slowdown, owners } = details;
  const slowedAt = slowdown && (slowdown.commit ? shortCommit(slowdown.commit) : 'a run');
  const facts = [
    details.isGone && `It no longer runs on ${base}.`,
    ...details.failing.map(({ evidence }) => `It has failed on ${base} ${evidence}.`),
    `Of ${plural(runs, 'run')}, ${failed} failed and ${flaky} passed on retry. It takes ${formatDuration(typicalMs)}.`,
    flakyMs > 0 && `It has lost ${formatDuration(flakyMs)} to flakiness.`,
    slowdown &&
      `It got slower at ${slowedAt} on ${formatDay(slowdown.beganAt)}, from ${formatDuration(slowdown.fromMs)} to ${formatDuration(slowdown.toMs)}.`,
    ...details.quarantined.map((entry) => `Quarantined: ${describeEntry(entry)}.`),
    owners.length > 0 && `Owned by ${owners.join(', ')}.`,
  ];
  const rows = details.samples
    .toReversed()
    .map(({ startedAt, origin, outcome, isOutage, durationMs, failures }) => [
      formatMinute(startedAt),
      origin?.branch ?? '',
      shortCommit(origin?.commit ?? '') + (origin?.hasChanges ? ' (edited)' : ''),
      isOutage ? 'outage' : outcome,
      formatDuration(durationMs),
      failures?.[0]?.headline ?? '',
    ]);
  return [
    bold(oneLine(formatTestName(details))),
    ...facts.flatMap((fact) => (fact ? `  ${oneLine(fact)}` : [])),
    '',
    table('llllrl', [['Started (UTC)', 'Branch', 'Commit', 'Result', 'Time', ''], ...rows]),
  ].join('\n');
}
