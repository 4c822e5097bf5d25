// `shardwright history`

import { summariseHistory } from '@shardwright/app/history/summary';
import { usageError } from '@shardwright/core/errors';
import { type FailingTest, type ProjectTrend, type TestTrend, troubleRate } from '@shardwright/core/history/trends';
import { formatTestName } from '@shardwright/core/suite/test-name';
import { parseCount } from '@shardwright/core/values';
import { ExitCode } from '@shardwright/core/verdict/exit-codes';
import { formatDuration, formatPercent } from '@shardwright/core/wording';
import { BASE_BRANCH_OPTION, CONFIG_OPTION, text } from '../arguments/options.ts';
import { parseChoice } from '../arguments/values.ts';
import { oneLine, table } from '../display/text.ts';
import type { Command, CommandContext } from './command.ts';

export const command: Command = {
  name: 'history',
  usage: 'history',
  describe: 'List what is failing on the base branch, and the flakiest and slowest tests of each project.',
  options: {
    history: text('The history file [default: .shardwright/history.json]'),
    project: { describe: 'Only these projects; * is a wildcard', type: 'string', array: true },
    top: text('How many tests to list [default: 5]'),
    format: text('table or json [default: table]'),
    'base-branch': BASE_BRANCH_OPTION,
    config: CONFIG_OPTION,
  },
  examples: [
    ['history', 'What the local runs so far show'],
    ['history --history history.json --project webkit --top 20', "WebKit's worst twenty"],
  ],
  run: history,
};

async function history({ project, line, terminal }: CommandContext): Promise<ExitCode> {
  const [stray] = line.filters;
  if (stray !== undefined)
    throw usageError(`history takes no argument, and was given "${stray}". Did you mean --history ${stray}?`);
  const format = parseChoice('--format', line.options.format ?? 'table', ['table', 'json']);
  const top = parseCount('--top', line.options.top ?? '5');
  const { projects, base, hasBaseRuns, failingOnBase } = await summariseHistory(
    project,
    line.options.project ?? [],
    top,
  );
  const { bold } = terminal.colors;
  if (format === 'json') process.stdout.write(`${JSON.stringify({ projects, base, failingOnBase })}\n`);
  else
    terminal.print(
      [
        overview(projects),
        hasBaseRuns ? failingList(failingOnBase, oneLine(base), bold) : `The history has no run of ${oneLine(base)}.`,
        ...projects.flatMap((trend) => lists(trend, bold)),
      ].join('\n\n'),
    );
  return ExitCode.passed;
}

function failingList(failing: readonly FailingTest[], base: string, bold: (text: string) => string): string {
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
    formatPercent(troubleRate(trend)),
    formatDuration(trend.typicalMs),
    formatDuration(trend.flakyMs),
  ]);
  return table('lrrrrrrr', [
    ['Project', 'Tests', 'Results', 'Failed', 'Flaky', 'Failed or flaky', 'Test time', 'Lost to flakiness'],
    ...rows,
  ]);
}

function lists({ project, flakiest, slowest }: ProjectTrend, bold: (text: string) => string): string[] {
  const name = (test: TestTrend): string => `${test.file} › ${test.title}`;
  const heading = (what: string): string => bold(`${what} in ${oneLine(project) || 'default'}`);
  const flaky = flakiest.map((test) => [
    formatPercent(troubleRate(test)),
    `${test.failed} failed, ${test.flaky} flaky of ${test.runs}`,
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
