// The failures of a run by their cause, for the terminal.

import { at } from '@shardwright/core/collections';
import { countStandings, type Failure, type FailureGroup, standingOf } from '@shardwright/core/triage/triage';
import { plural } from '@shardwright/core/wording';
import { circumstancesOf, commandOf, evidenceOf, formatStandings, titleOf } from '@shardwright/report/triage/words';
import type { Terminal } from './terminal.ts';
import { indent, oneLine } from './text.ts';

/** The terminal shows about this many tests. Each cause gets at least one, up to this many causes. */
const MOST_TESTS = 30;
const MOST_TESTS_OF_CAUSE = 5;

/** With `isBrief`, a reporter has just printed each error in full, so only the first line of a shared one is repeated. */
export function printTriage(terminal: Terminal, groups: readonly FailureGroup[], isBrief: boolean): void {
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

  for (const group of groups.slice(0, MOST_TESTS)) {
    const { failures, summary } = group;
    const isMixed = countStandings(failures).length > 1;
    const lines = failures.slice(0, room).flatMap((failure, index) => {
      const evidence = evidenceOf(failure);
      const previous = failures[index - 1];
      const isRepeat = evidence === common || (previous && evidence === evidenceOf(previous));
      return [
        (isMixed ? `${paintOf(failure)(standingOf(failure))}  ` : '') + oneLine(titleOf(failure)),
        ...(isRepeat ? [] : [`  ${oneLine(evidence)}`]),
        `  ${cyan(oneLine(commandOf(failure)))}`,
      ];
    });
    if (failures.length > room) lines.push(`and ${failures.length - room} more with this cause`);
    const error = summary
      .split('\n')
      .slice(0, isBrief ? Number(failures.length > 1) : undefined)
      .map((line) => dim(`│ ${oneLine(line)}`));
    const heading = [bold(paintOf(at(failures, 0))(formatStandings(failures))), oneLine(circumstancesOf(group))];
    terminal.print(`\n  ${heading.filter(Boolean).join(', ')}\n${indent([...error, ...lines].join('\n'), '    ')}`);
  }
  const rest = groups.slice(MOST_TESTS);
  if (rest.length > 0)
    terminal.print(
      `\n  and ${plural(rest.length, 'more cause')}: ${formatStandings(rest.flatMap(({ failures }) => failures))}`,
    );
}
