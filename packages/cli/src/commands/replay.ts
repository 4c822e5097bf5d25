// `shardwright replay`

import { inspectBlobs } from '@shardwright/app/merge/inspect';
import type { StopSignals } from '@shardwright/coordinator/request';
import { at, unique } from '@shardwright/core/collections';
import { ShardwrightError, usageError } from '@shardwright/core/errors';
import type { MergedRun, MergedTest } from '@shardwright/core/records/results';
import { inRunnableOrder, type Neighbours, neighboursOf } from '@shardwright/core/replay/neighbours';
import { type Finding, search, type Trial } from '@shardwright/core/replay/search';
import { hasFailedOnce, testsNamed } from '@shardwright/core/suite/find-test';
import { nameOf } from '@shardwright/core/suite/suite';
import { formatTestName, toTestName } from '@shardwright/core/suite/test-name';
import { rerunWordsIn } from '@shardwright/core/triage/rerun-words';
import { ExitCode } from '@shardwright/core/verdict/exit-codes';
import { relateJobs } from '@shardwright/core/verdict/jobs';
import { formatDuration, listSome, plural, shortCommit } from '@shardwright/core/wording';
import { requirePlaywright } from '@shardwright/playwright/install';
import { hasPreprocess } from '@shardwright/playwright/versions';
import { npxCommand } from '@shardwright/system/shell';
import { CONFIG_OPTION, list, onOff, text, wordsOf } from '../arguments/options.ts';
import { parseChoice, parseTest } from '../arguments/values.ts';
import { bar } from '../display/bar.ts';
import { type Commands, describeFinding, describeTrial } from '../display/replay.ts';
import { Terminal } from '../display/terminal.ts';
import { oneLine } from '../display/text.ts';
import type { Workspace } from '../request/workspace.ts';
import { type Command, type CommandContext, stoppable } from './command.ts';

export const command: Command = {
  name: 'replay',
  usage: 'replay [blobs..]',
  describe: 'Run a failed test again, alone and then after the tests that ran before it, to see what makes it fail.',
  options: {
    test: text('The test, as "FILE › TITLE" [default: the only one that failed]'),
    project: list('Its project, if it failed in several'),
    bisect: onOff('Find the fewest tests that make it fail'),
    after: list('Run one trial, with only this test before it; may be given several times'),
    format: text('table or json [default: table]'),
    config: CONFIG_OPTION,
  },
  examples: [
    ['replay artifact.zip --test "cart.spec.ts › keeps items" --bisect', 'Which test breaks this one?'],
    ['replay', 'The one failure of the last local run'],
  ],
  run: replay,
};

const RESULTS = { same: 'fails as recorded', other: 'fails with another error', passed: 'passes' };

function chooseTest({ options }: Workspace, run: MergedRun): MergedTest {
  const project = options.project?.at(-1);
  const named =
    options.test === undefined
      ? run.tests.filter((test) => (project ?? test.project) === test.project)
      : testsNamed(parseTest('--test', options.test, project), run);
  const [failedOnce, failed] = [named.filter(hasFailedOnce), named.filter(({ outcome }) => outcome === 'failed')];
  const candidates = failed.length > 0 ? failed : failedOnce;
  const names = unique(candidates.map((test) => oneLine(formatTestName(toTestName(test)))));
  if (names.length === 0)
    throw usageError(
      `${options.test ?? 'No test'} ${options.test ? 'did not fail' : 'failed'} in these blobs, so there is nothing to replay. They are those of the latest run, unless you name others.`,
    );
  if (options.test === undefined && names.length > 1)
    throw usageError(`Several tests failed. Name one with --test:\n  ${listSome(names, 10, '\n  ')}`);
  const test = at(candidates, 0);
  if (relateJobs(run.recordings).some(({ support }) => support.has(test.project)))
    throw usageError(
      `${nameOf(test)} is in a setup or teardown project. Run that with: ${npxCommand('shardwright', ['test', `--project=${test.project}`])}`,
    );
  return test;
}

async function warnings(workspace: Workspace, run: MergedRun, { attempt, inJob }: Neighbours): Promise<string[]> {
  const [recorded, here] = [
    at(run.recordings, attempt.recording).manifest?.revision?.commit,
    (await workspace.revisionOf()).commit,
  ];
  const { version } = requirePlaywright(workspace.location.dir);
  return [
    recorded &&
      here &&
      recorded !== here &&
      `The blobs are of commit ${shortCommit(recorded)}, and this checkout is at ${shortCommit(here)}.`,
    inJob.length > 0 &&
      !hasPreprocess(version) &&
      `Playwright ${version} cannot be given an order, so tests run in that of their files. Version 1.62 and newer can.`,
  ].flatMap((warning) => warning || []);
}

function commandsFor(workspace: Workspace, run: MergedRun, test: MergedTest): Commands {
  const { options, line } = workspace;
  const flags = [...wordsOf(options, 'config'), ...line.rest];
  const option = (name: string, own: MergedTest): string => `--${name}=${formatTestName(toTestName(own))}`;
  const replayWith = (words: string[]): string =>
    npxCommand('shardwright', ['replay', ...line.filters, option('test', test), ...words, ...flags]);
  return {
    alone: npxCommand('shardwright', [...rerunWordsIn(run)(test), ...flags]),
    bisect: replayWith(['--bisect']),
    after: (culprits) => replayWith(culprits.map((own) => option('after', own))),
  };
}

/** Each trial prints a line to `progress` as it ends, and on a terminal a bar while it runs. */
function trialsOf(
  workspace: Workspace,
  progress: Terminal,
  test: MergedTest,
  { attempt, partition }: Neighbours,
  signals: StopSignals,
): Trial<MergedTest> & { count: number } {
  const trial: Trial<MergedTest> = async (before, purpose) => {
    const { runTrial } = await import('@shardwright/app/replay/trial');
    const [heading, startedAt] = [`  Trial ${++counted.count}: ${describeTrial(purpose, before.length)}`, Date.now()];
    let done = 0;
    const draw = (): void => progress.showLive([`${heading}  ${bar(Math.min(1, done++ / (before.length + 1)), 20)}`]);
    draw();
    const ran = signals.stop.aborted
      ? undefined
      : await runTrial(workspace, { before, test, partition }, signals, draw).finally(() => progress.hideLive());
    if (!ran) throw new ShardwrightError('incomplete', 'The replay was stopped.');
    const { cause, headline } = ran.attempt;
    const result = !cause ? 'passed' : cause.signature === attempt.cause?.signature ? 'same' : 'other';
    progress.print(`${heading}: ${RESULTS[result]} (${formatDuration(Date.now() - startedAt)})`);
    if (result === 'other' || (result === 'same' && workspace.options.after))
      progress.print(`    ${oneLine(headline ?? '')}`);
    if (ran.outOfOrder.length > 0)
      progress.print(
        `    ${plural(ran.outOfOrder.length, 'test')} could not be run before it, such as ${oneLine(nameOf(at(ran.outOfOrder, 0)))}.`,
      );
    return result;
  };
  const counted = Object.assign(trial, { count: 0 });
  return counted;
}

function hasFailedAgain(finding: Finding<MergedTest>): boolean {
  return finding.kind !== 'not-reproduced' || finding.hasFailedOtherwise;
}

function findingJson(finding: Finding<MergedTest>, trials: number): string {
  const kind = finding.kind !== 'unconfirmed' ? finding.kind : finding.failsAlone ? 'fails-alone' : 'not-reproduced';
  const culprits = (finding.kind === 'order' ? finding.culprits : [])
    .map(toTestName)
    .map(({ file, title }) => ({ file, title }));
  return `${JSON.stringify({ finding: kind, culprits, trials })}\n`;
}

async function replay(context: CommandContext): Promise<ExitCode> {
  const { workspace, terminal } = context;
  const { options } = workspace;
  const format = parseChoice('--format', options.format ?? 'table', ['table', 'json']);
  const { run, unreadable } = await inspectBlobs(workspace.blobInputs, {}, (blobs) => blobs);
  const test = chooseTest(workspace, run);
  const neighbours = neighboursOf(run, test);
  const given = options.after?.map((name) => at(testsNamed(parseTest('--after', name), run), 0));

  const progress = new Terminal(process.stderr);
  await progress.prepareLive();
  progress.print(`Replaying ${oneLine(nameOf(test))}\n  ${oneLine(neighbours.attempt.headline ?? '')}`);
  for (const warning of [...unreadable, ...(await warnings(workspace, run, neighbours))])
    progress.print(progress.colors.yellow(warning));
  const { finding, trials } = await stoppable({ ...context, terminal: progress }, async (signals) => {
    const trial = trialsOf(workspace, progress, test, neighbours, signals);
    if (!given) return { finding: await search(neighbours, options.bisect === true, trial), trials: trial.count };
    const result = await trial(inRunnableOrder(given, test), 'bisect');
    const found: Finding<MergedTest> =
      result === 'same'
        ? { kind: 'order', scope: 'worker', before: given, culprits: [] }
        : { kind: 'not-reproduced', hasFailedOtherwise: result === 'other' };
    return { finding: found, trials: trial.count };
  });

  if (format === 'json') process.stdout.write(findingJson(finding, trials));
  else if (!given)
    terminal.print(`\n${describeFinding(finding, neighbours.beside, commandsFor(workspace, run, test))}`);
  return hasFailedAgain(finding) ? ExitCode.failed : ExitCode.passed;
}
