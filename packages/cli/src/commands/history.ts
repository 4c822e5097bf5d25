// `shardwright history`

import { basename } from 'node:path';
import { importHistory } from '@shardwright/app/history/import';
import { detailsOfTest, summariseHistory, writeHistoryPage } from '@shardwright/app/history/views';
import { usageError } from '@shardwright/core/errors';
import { parseTestQuery, type TestQuery } from '@shardwright/core/suite/find-test';
import { parseCount } from '@shardwright/core/values';
import { ExitCode } from '@shardwright/core/verdict/exit-codes';
import { plural, withoutCredentials } from '@shardwright/core/wording';
import { displayPath } from '@shardwright/system/paths';
import { BASE_BRANCH_OPTION, CONFIG_OPTION, list, TEST_NAME, text } from '../arguments/options.ts';
import { parseChoice } from '../arguments/values.ts';
import { controlsFor } from '../controls.ts';
import { detailsText, summaryText } from '../display/history.ts';
import type { Command, CommandContext } from './command.ts';

export const command: Command = {
  name: 'history',
  usage: 'history [test]',
  describe: "Show what is failing on the base branch and the flakiest and slowest tests, or one test's past.",
  options: {
    test: list(`Show the past of this test, ${TEST_NAME}`),
    history: text('The history: a file, or git:REMOTE [default: .shardwright/history.json]'),
    project: { describe: 'Only these projects; * is a wildcard', type: 'string', array: true },
    top: text('How many tests to list [default: 5]'),
    format: text('table, json, or html for a page of trends [default: table]'),
    output: text('The file for that page [default: shardwright-history.html]'),
    import: text('Add all that this history file holds to the history'),
    'base-branch': BASE_BRANCH_OPTION,
    config: CONFIG_OPTION,
  },
  examples: [
    ['history', 'What the local runs so far show'],
    ['history --history git:origin --format html', "The team's trends, as a page"],
    ['history "cart.spec.ts › keeps items"', 'Is this test flaky?'],
    ['history --history history.json --project webkit --top 20', "WebKit's worst twenty"],
    ['history --history git:origin --import history.json', 'Carry a file over to git'],
  ],
  run: history,
};

function parseTestArgument(words: readonly string[]): TestQuery | undefined {
  if (words.length === 0) return undefined;
  const given = words.join(' ');
  const name = parseTestQuery(given);
  if (name) return name;
  const shown = withoutCredentials(given);
  throw usageError(
    `history takes a test, such as cart.spec.ts:12 or "cart.spec.ts › keeps items", and was given "${shown}". Did you mean --history ${shown}?`,
  );
}

async function history(context: CommandContext): Promise<ExitCode> {
  const { project, line, terminal } = context;
  const { options } = line;
  const name = parseTestArgument(options.test?.slice(-1) ?? line.filters);
  const format = parseChoice('--format', options.format ?? 'table', ['table', 'json', 'html']);
  const top = parseCount('--top', options.top ?? '5');
  const patterns = options.project ?? [];
  if (options.output !== undefined && format !== 'html')
    throw usageError('--output is for the page. Add --format html.');
  if (name && format === 'html') throw usageError('The page shows all tests, and can find one. Leave out the test.');
  const { bold } = terminal.colors;
  const print = (json: object, asText: () => string): void =>
    format === 'json' ? void process.stdout.write(`${JSON.stringify(json)}\n`) : terminal.print(asText());

  if (options.import !== undefined) {
    const imported = await importHistory(project, options.import);
    print(imported, () => `Added the runs of ${plural(imported.tests, 'test')} to ${imported.into}.`);
  } else if (format === 'html') {
    const { path, needsIgnoring } = await writeHistoryPage(project, patterns, options.output);
    terminal.print(`Wrote ${displayPath(path)}`);
    if (needsIgnoring) terminal.print(`To keep it out of your commits, add ${basename(path)} to .gitignore.`);
  } else if (name) {
    const tests = await detailsOfTest(project, patterns, name, controlsFor(context));
    print({ tests }, () => tests.map((details) => detailsText(details, bold)).join('\n\n'));
  } else {
    const summary = await summariseHistory(project, patterns, top);
    const { projects, base, failingOnBase } = summary;
    print({ projects, base, failingOnBase }, () => summaryText(summary, bold));
  }
  return ExitCode.passed;
}
