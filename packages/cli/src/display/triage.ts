// The failures of a run by their cause, for the terminal.

import { type Failure, type FailureGroup, standingOf } from '@shardwright/core/triage/triage';
import { plural } from '@shardwright/core/wording';
import {
  circumstancesOf,
  commandOf,
  evidenceOf,
  formatStandings,
  titleOf,
} from '@shardwright/report/write/triage/words';
import type { Terminal } from './terminal.ts';
import { indent, oneLine } from './text.ts';

/** The terminal shows about this many tests. Each cause gets at least one, up to this many causes. */
const MOST_TESTS = 30;
const MOST_TESTS_OF_CAUSE = 5;

/** With `isBrief`, a reporter has just printed each error in full, so its first line is enough. */
export function printTriage(terminal: Terminal, groups: readonly FailureGroup[], isBrief: boolean): void {
  if (groups.length === 0) return;
  const { red, yellow, dim, bold, cyan } = terminal.colors;
  const paintOf = (failure: Failure | undefined): ((text: string) => string) =>
    failure && ['new', 'unknown'].includes(standingOf(failure)) ? red : yellow;
  const all = groups.flatMap(({ failures }) => failures);
  const room = Math.max(1, Math.min(MOST_TESTS_OF_CAUSE, Math.floor(MOST_TESTS / groups.length)));
  terminal.print(`\n${paintOf(all[0])(`${plural(all.length, 'failure')}, with ${plural(groups.length, 'cause')}`)}`);

  for (const group of groups.slice(0, MOST_TESTS)) {
    const { failures, summary } = group;
    const lines = failures.slice(0, room).flatMap((failure, index) => {
      // The next test of a group mostly has the same evidence, which need not be read twice.
      const isRepeat = index > 0 && evidenceOf(failure) === evidenceOf(failures[index - 1] as Failure);
      return [
        `${paintOf(failure)(standingOf(failure))}  ${oneLine(titleOf(failure))}`,
        ...(isRepeat ? [] : [`  ${oneLine(evidenceOf(failure))}`]),
        `  ${cyan(oneLine(commandOf(failure)))}`,
      ];
    });
    if (failures.length > room) lines.push(`and ${failures.length - room} more with this cause`);
    const error = summary
      .split('\n')
      .slice(0, isBrief ? 1 : undefined)
      .map((line) => dim(`│ ${oneLine(line)}`));
    const heading =
      `${bold(paintOf(failures[0])(formatStandings(failures)))} ${oneLine(circumstancesOf(group))}`.trimEnd();
    terminal.print(`\n  ${heading}\n${indent([...error, ...lines].join('\n'), '    ')}`);
  }
  const rest = groups.slice(MOST_TESTS);
  if (rest.length > 0)
    terminal.print(
      `\n  and ${plural(rest.length, 'more cause')}: ${formatStandings(rest.flatMap(({ failures }) => failures))}`,
    );
}
