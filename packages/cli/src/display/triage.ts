// The failures of a run by their cause, for the terminal.

import type { NextStep } from '@shardwright/core/triage/step';
import { countStandings, type Failure, type FailureGroup, standingOf } from '@shardwright/core/triage/triage';
import { plural } from '@shardwright/core/wording';
import { commandOf, commandOfStep } from '@shardwright/report/triage/commands';
import {
  circumstancesOf,
  evidenceOf,
  formatStandings,
  laterErrorsOf,
  sampleOf,
  titleOf,
} from '@shardwright/report/triage/words';
import type { Terminal } from './terminal.ts';
import { indent, oneLine } from './text.ts';

/** The terminal shows about this many tests. Each cause gets at least one, up to this many causes. */
const MOST_TESTS = 30;
const MOST_TESTS_OF_CAUSE = 5;

/**
 * Prints the failures by their cause. With `isBrief`, a reporter has just printed each error in full, so a line of an
 * error is repeated only to tell it from others. A group shows its next step unless that step has been shown, or is
 * among the `closingSteps`.
 */
export function printTriage(
  terminal: Terminal,
  groups: readonly FailureGroup[],
  isBrief: boolean,
  closingSteps: readonly NextStep[],
): void {
  const all = groups.flatMap(({ failures }) => failures);
  if (!all[0]) return;
  const { red, yellow, dim, bold, cyan } = terminal.colors;
  const paintOf = (failure: Failure): ((text: string) => string) =>
    ['new', 'unknown'].includes(standingOf(failure)) ? red : yellow;
  const room = Math.max(1, Math.min(MOST_TESTS_OF_CAUSE, Math.floor(MOST_TESTS / groups.length)));
  terminal.print(`\n${paintOf(all[0])(`${plural(all.length, 'failure')}, with ${plural(groups.length, 'cause')}`)}`);
  // Without a history of the base, every failure has the same evidence, and it is printed once.
  const common = all[0].diagnosis === 'unknown' ? all[0].evidence : undefined;
  if (common) terminal.print(dim(oneLine(common)));

  const shownCommands = new Set(closingSteps.map(commandOfStep));
  const stepLines = ({ step }: FailureGroup): string[] => {
    if (!step || shownCommands.has(commandOfStep(step))) return [];
    shownCommands.add(commandOfStep(step));
    return [`${step.purpose}:`, `  ${cyan(oneLine(commandOfStep(step)))}`];
  };

  for (const group of groups.slice(0, MOST_TESTS)) {
    const { failures, heading, advice } = group;
    const isMixed = countStandings(failures).length > 1;
    const { errors, rest } = sampleOf(group, room);
    const testLines = (failure: Failure, previous: Failure | undefined): string[] => {
      const evidence = evidenceOf(failure);
      const isRepeat = evidence === common || (previous && evidence === evidenceOf(previous));
      return [
        (isMixed ? `${paintOf(failure)(standingOf(failure))}  ` : '') + oneLine(titleOf(failure)),
        ...(isRepeat ? [] : [`  ${oneLine(evidence)}`]),
        ...laterErrorsOf(failure).map((sentence) => `  ${oneLine(sentence)}`),
        `  ${cyan(oneLine(commandOf(failure)))}`,
        ...(failure.stress ? [`  ${cyan(oneLine(commandOfStep(failure.stress)))}`] : []),
      ];
    };
    const lines = errors.flatMap((error) => [
      ...error.summary
        .split('\n')
        .slice(0, isBrief ? Number(errors.length > 1) : undefined)
        .filter((line) => line !== heading)
        .map((line) => dim(`│ ${oneLine(line)}`)),
      ...error.failures.flatMap((failure, index) => testLines(failure, error.failures[index - 1])),
    ]);
    const counts = [paintOf(failures[0])(formatStandings(failures)), oneLine(circumstancesOf(group))];
    const body = [
      counts.filter(Boolean).join(', '),
      advice,
      ...lines,
      rest && `and ${rest}`,
      ...stepLines(group),
    ].filter(Boolean);
    terminal.print(`\n  ${bold(oneLine(heading))}\n${indent(body.join('\n'), '    ')}`);
  }
  const rest = groups.slice(MOST_TESTS);
  if (rest.length > 0)
    terminal.print(
      `\n  and ${plural(rest.length, 'more cause')}: ${formatStandings(rest.flatMap(({ failures }) => failures))}`,
    );
}
