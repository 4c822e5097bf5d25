// `shardwright quarantine add`, `remove`, `list` and `check`

import {
  addToQuarantine,
  checkQuarantine,
  listQuarantine,
  removeFromQuarantine,
} from '@shardwright/app/quarantine/quarantine';
import { usageError } from '@shardwright/core/errors';
import { isGeneralText } from '@shardwright/core/quarantine/error-text';
import { formatDaysLeft, type ListedEntry, RECENT_RUNS } from '@shardwright/core/quarantine/list';
import type { QuarantineEntry } from '@shardwright/core/records/quarantine';
import { parseTestQuery, type TestQuery } from '@shardwright/core/suite/find-test';
import { formatTestName } from '@shardwright/core/suite/test-name';
import { ExitCode } from '@shardwright/core/verdict/exit-codes';
import { plural } from '@shardwright/core/wording';
import { displayPath } from '@shardwright/system/paths';
import { BASE_BRANCH_OPTION, CONFIG_OPTION, list, onOff, TEST_NAME, text } from '../arguments/options.ts';
import { parseChoice, parseTest } from '../arguments/values.ts';
import { controlsFor } from '../controls.ts';
import { oneLine, table } from '../display/text.ts';
import type { Command, CommandContext } from './command.ts';

export const command: Command = {
  name: 'quarantine',
  usage: 'quarantine add|remove|list|check [blobs..]',
  describe: 'Keep known failures from failing the run, through shardwright.quarantine.json.',
  options: {
    test: list(`add, remove: the test, ${TEST_NAME}; may be given several times`),
    project: list('add, remove: only in this project'),
    'known-flaky': onOff('add: every failure in the blobs that the history knows to be flaky'),
    error: text("add: text that the error must contain [default: from the test's failure in the blobs]"),
    reason: text('add: why it is quarantined'),
    owner: text('add: who will mend it'),
    until: text('add: its last day, such as 2027-01-31 [default: in 14 days]'),
    expired: onOff('remove: every entry whose last day has passed'),
    format: text('list: table or json [default: table]'),
    'with-setup': onOff('check: start web servers and global setup first, for a suite that needs them to load'),
    history: text('The history: a file, or git:REMOTE [default: .shardwright/history.json]'),
    'base-branch': BASE_BRANCH_OPTION,
    config: CONFIG_OPTION,
  },
  examples: [
    ['quarantine add --test "cart.spec.ts › keeps items"', 'Mute its last failure for 14 days'],
    ['quarantine add --known-flaky --history history.json', 'Mute the known-flaky failures of the last run'],
    ['quarantine remove --test "cart.spec.ts › keeps items"', 'Let it fail the run again'],
    ['quarantine list', 'Each entry with its owner, its days left and its recent runs'],
    ['quarantine check', 'Exit 1 for entries that expired or match no test'],
  ],
  run: quarantine,
};

async function quarantine(context: CommandContext): Promise<ExitCode> {
  const { options, filters } = context.line;
  const [given, ...words] = filters;
  if (given === undefined) throw usageError('Say what to do: quarantine add, remove, list or check.');
  const action = parseChoice('The action', given, ['add', 'remove', 'list', 'check']);
  // A test may also be named without --test. No path of a blob reads like the name of a test.
  const isName = (word: string): boolean => /[›>]/.test(word) || parseTestQuery(word) !== undefined;
  const names = [...(options.test ?? []), ...words.filter(isName)].flatMap((name) =>
    (options.project ?? [undefined]).map((project) => parseTest('The test', name, project)),
  );
  const inputs = words.filter((word) => !isName(word));
  if (action === 'add') return add(context, names, inputs);
  if (inputs.length > 0 || (action !== 'remove' && names.length > 0))
    throw usageError(`quarantine ${action} does not take "${words[0] ?? options.test}". See quarantine --help.`);
  if (action === 'list') return printList(context);
  return action === 'remove' ? remove(context, names) : check(context);
}

const listed = (entries: readonly QuarantineEntry[], detailOf?: (entry: QuarantineEntry) => string): string =>
  entries
    .map((entry) => `\n  ${oneLine(formatTestName(entry))}${detailOf ? `\n    ${oneLine(detailOf(entry))}` : ''}`)
    .join('');

function describeCover({ until, error, signature, timesOut, differentPixels }: QuarantineEntry): string {
  const errors = `${signature ? 'just this failure, whose errors contain' : 'errors that contain'} ${JSON.stringify(error)}`;
  const step = timesOut && `, ${timesOut}`;
  const size = differentPixels && `, with about ${plural(differentPixels, 'different pixel')}`;
  return `until ${until}, for ${errors}${step ?? ''}${size || ''}`;
}

async function add(context: CommandContext, names: readonly TestQuery[], inputs: string[]): Promise<ExitCode> {
  const { project, line, terminal } = context;
  if (names.length > 0 === (line.options['known-flaky'] === true))
    throw usageError('quarantine add takes either --test NAME or --known-flaky.');
  const added = await addToQuarantine(project, { ...line.options, names, inputs }, controlsFor(context));
  if (added.length === 0) {
    terminal.print('No failure of this run is known to be flaky, so nothing was added.');
    return ExitCode.passed;
  }
  const details = listed(added, describeCover);
  terminal.print(`Added to ${displayPath(project.quarantineFile)}:${details}`);
  if (added.some(({ error, signature }) => !signature && isGeneralText(error)))
    terminal.print(
      terminal.colors.yellow(
        'Such a text fits many causes, so it also mutes other failures of its kind in that test. To mute only the failure in the blobs, leave out --error.',
      ),
    );
  terminal.print('Review the file, and commit it.');
  return ExitCode.passed;
}

async function remove(context: CommandContext, names: readonly TestQuery[]): Promise<ExitCode> {
  const { project, line, terminal } = context;
  const { expired = false } = line.options;
  if (names.length === 0 && !expired) throw usageError('quarantine remove takes --test NAME or --expired.');
  const removed = await removeFromQuarantine(project, names, expired, controlsFor(context));
  terminal.print(
    removed.length > 0
      ? `Removed from ${displayPath(project.quarantineFile)}:${listed(removed)}`
      : 'No entry has expired.',
  );
  return ExitCode.passed;
}

function rowOf({ entry, owners, daysLeft, lately: { runs, failed, flaky } }: ListedEntry): string[] {
  const troubles = [failed > 0 && `failed ${failed}`, flaky > 0 && `flaky in ${flaky}`].filter(Boolean).join(', ');
  return [
    formatTestName(entry),
    owners.join(' ') || '-',
    formatDaysLeft(daysLeft),
    runs === 0 ? 'no runs' : `${troubles || `passed ${runs}`} of ${plural(runs, 'run')}`,
    entry.reason,
  ].map(oneLine);
}

async function printList(context: CommandContext): Promise<ExitCode> {
  const { project, line, terminal } = context;
  const format = parseChoice('--format', line.options.format ?? 'table', ['table', 'json']);
  const entries = await listQuarantine(project, controlsFor(context));
  if (format === 'json')
    process.stdout.write(`${JSON.stringify(entries.map(({ entry, ...rest }) => ({ ...entry, ...rest })))}\n`);
  else if (entries.length === 0) terminal.print('No test is quarantined.');
  else terminal.print(table('llrll', [['Test', 'Owner', 'Left', 'Lately', 'Reason'], ...entries.map(rowOf)]));
  return ExitCode.passed;
}

async function check(context: CommandContext): Promise<ExitCode> {
  const { project, line, terminal } = context;
  const review = await checkQuarantine(
    project,
    { rest: line.rest, withSetup: line.options['with-setup'] },
    controlsFor(context),
  );
  if (!review) {
    terminal.print('No test is quarantined.');
    return ExitCode.passed;
  }
  const { expired, unmatched, recovered, count } = review;
  const { red, green } = terminal.colors;
  if (expired.length > 0)
    terminal.print(
      `${red('Expired.')} Mend these tests, or add them again:${listed(expired, ({ until }) => `The last day was ${until}.`)}`,
    );
  if (unmatched.length > 0)
    terminal.print(`${red('No such test.')} Correct or remove these entries:${listed(unmatched)}`);
  if (recovered.length > 0)
    terminal.print(`${green(`Passed their last ${RECENT_RUNS} runs.`)} These entries can go:${listed(recovered)}`);
  if (expired.length + unmatched.length > 0) return ExitCode.failed;
  terminal.print(`The quarantine holds ${plural(count, 'test')}, and is in order.`);
  return ExitCode.passed;
}
