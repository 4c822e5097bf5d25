// The closing summary of a run or a merge.

import type { MergeResult } from '@shardwright/app/merge/merge';
import type { Outcome } from '@shardwright/core/records/results';
import { nameOf } from '@shardwright/core/suite/suite';
import type { NextStep } from '@shardwright/core/triage/step';
import { burnInRates, type Flake } from '@shardwright/core/triage/triage';
import { formatCounts, formatDuration, listSome } from '@shardwright/core/wording';
import { TERMINAL_REPORTERS } from '@shardwright/playwright/flags';
import { errorText } from '@shardwright/report/error-text';
import { commandOfStep } from '@shardwright/report/triage/commands';
import { flakeErrorOf } from '@shardwright/report/triage/words';
import { displayPath } from '@shardwright/system/paths';
import type { Terminal } from './terminal.ts';
import { indent, oneLine, table } from './text.ts';
import { printTriage } from './triage.ts';

interface Summary extends Pick<MergeResult, 'run' | 'groups' | 'flakes' | 'steps' | 'reporters'> {
  outputs: readonly { kind: string; path: string }[];
  /** Runs the failures again. It is the next step unless another fits the run better. */
  rerun?: NextStep;
  /** Errors that have been printed already. */
  shownErrors?: ReadonlySet<string>;
}

const MOST_LISTED = 30;
const VERDICTS = { passed: 'Passed', failed: 'Failed', incomplete: 'Incomplete' };

export function printSummary(
  terminal: Terminal,
  { run, groups, flakes, steps, outputs, rerun, shownErrors, reporters }: Summary,
): void {
  // One of these reporters has just listed the failures and the errors.
  const failuresShown = reporters.delegated.some(({ name }) => TERMINAL_REPORTERS.includes(name));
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
  const flakeLines = (flake: Flake): string =>
    [
      oneLine(`${nameOf(flake.test)} ${flake.test.mark ?? ''}`).trimEnd(),
      !failuresShown && dim(oneLine(flakeErrorOf(flake))),
      flake.stress && cyan(oneLine(commandOfStep(flake.stress))),
    ]
      .filter(Boolean)
      .join('\n  ');

  section(
    red('Errors outside of tests'),
    run.errors
      .map((error) => errorText(error).message)
      .map((text) => (failuresShown || shownErrors?.has(text) ? oneLine(text.split('\n', 1).join('')) : text)),
  );
  printTriage(terminal, groups, failuresShown, steps);
  section(yellow('Flaky'), flakes.map(flakeLines));
  section(yellow('Skipped after a failure'), [
    ...new Set(run.tests.flatMap(({ outcome, reason }) => (outcome === 'blocked' ? `Because ${reason}.` : []))),
  ]);
  section(
    'Burn-in',
    burnInRates(run).map(
      ({ test, failed, of }) => `${(failed > 0 ? red : green)(`failed ${failed} of ${of}`)}  ${oneLine(nameOf(test))}`,
    ),
  );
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
  const needsRerun = rerun && failed + blocked + notRun > 0 && (steps.length === 0 || run.verdict === 'incomplete');
  const advice = [...(needsRerun ? [rerun] : []), ...steps].map(
    (step) => `${step.purpose}:\n  ${cyan(oneLine(commandOfStep(step)))}`,
  );
  if (advice.length > 0) terminal.print(`\n${advice.join('\n')}`);
}
