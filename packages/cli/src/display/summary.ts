// The closing summary of a run or a merge.

import type { MergedRun, MergedTest, Outcome } from '@shardwright/core/records/results';
import { nameOf } from '@shardwright/core/suite/suite';
import type { NextStep } from '@shardwright/core/triage/next-steps';
import type { FailureGroup } from '@shardwright/core/triage/triage';
import { formatCounts, formatDuration, listSome } from '@shardwright/core/wording';
import { TERMINAL_REPORTERS } from '@shardwright/playwright/flags';
import type { Reporters } from '@shardwright/report/choose-reporters';
import { errorText } from '@shardwright/report/error-text';
import { displayPath } from '@shardwright/system/paths';
import { npxCommand } from '@shardwright/system/shell';
import type { Terminal } from './terminal.ts';
import { indent, oneLine, table } from './text.ts';
import { printTriage } from './triage.ts';

export interface Summary {
  run: MergedRun;
  groups: readonly FailureGroup[];
  steps: readonly NextStep[];
  outputs: readonly { kind: string; path: string }[];
  /** The arguments to `shardwright` that run the failures again. */
  rerun: readonly string[];
  /** Errors that have been printed already. */
  shownErrors?: ReadonlySet<string>;
  /** A reporter has just listed the failures and the errors. */
  failuresShown?: boolean;
}

export const showsFailures = ({ delegated }: Reporters): boolean =>
  delegated.some(({ name }) => TERMINAL_REPORTERS.includes(name));

const MOST_LISTED = 30;
const VERDICTS = { passed: 'Passed', failed: 'Failed', incomplete: 'Incomplete' };

export function printSummary(
  terminal: Terminal,
  { run, groups, steps, outputs, rerun, shownErrors, failuresShown }: Summary,
): void {
  const { red, yellow, green, dim, bold, cyan } = terminal.colors;
  const paints: Record<Outcome, (text: string) => string> = {
    failed: red,
    'not-run': red,
    quarantined: yellow,
    flaky: yellow,
    blocked: yellow,
    skipped: dim,
    passed: green,
  };
  const section = (title: string, lines: string[]): void => {
    if (lines.length > 0) terminal.print(`\n${title}\n${indent(listSome(lines, MOST_LISTED, '\n'), '  ')}`);
  };
  const named = (outcome: Outcome): string[] =>
    run.tests
      .filter((test) => test.outcome === outcome)
      .map((test: MergedTest) => {
        const headline = test.attempts.findLast((attempt) => attempt.headline)?.headline;
        return (
          oneLine(`${nameOf(test)} ${test.label ?? ''}`).trimEnd() + (headline ? `\n  ${dim(oneLine(headline))}` : '')
        );
      });

  section(
    red('Errors outside of tests'),
    run.errors
      .map((error) => errorText(error).message)
      .map((text) => (failuresShown || shownErrors?.has(text) ? oneLine(text.split('\n', 1).join('')) : text)),
  );
  printTriage(terminal, groups, failuresShown === true);
  if (!failuresShown) section(yellow('Flaky'), named('flaky'));
  section(yellow('Skipped after a failure'), [
    ...new Set(run.tests.flatMap(({ outcome, reason }) => (outcome === 'blocked' ? `Because ${reason}.` : []))),
  ]);
  section(red('The run is incomplete'), run.problems);
  section('Notes', run.notes);

  const paint = { passed: green, failed: red, incomplete: red }[run.verdict];
  terminal.print(
    `\n${bold(paint(VERDICTS[run.verdict]))}: ${formatCounts(run.counts, (text, outcome) => paints[outcome](text))} in ${formatDuration(run.durationMs)}`,
  );
  if (outputs.length > 0)
    terminal.print(
      table(
        'll',
        outputs.map(({ kind, path }) => [kind, displayPath(path)]),
      ),
    );
  const { failed, blocked, 'not-run': notRun } = run.counts;
  const again =
    failed + blocked + notRun > 0 && rerun.length > 0 ? [{ purpose: 'To run the failures again', words: rerun }] : [];
  const advice = [...again, ...steps].map(
    ({ purpose, words }) => `${purpose}:\n  ${cyan(oneLine(npxCommand('shardwright', words)))}`,
  );
  if (advice.length > 0) terminal.print(`\n${advice.join('\n')}`);
}
