// `shardwright test`

import type { SuiteResult } from '@shardwright/app/run/finish-run';
import { handOver, isForPlaywright } from '@shardwright/app/run/hand-over';
import { type RunOptions, runRequest, runSuite, withOnlyBrowser } from '@shardwright/app/run/run-suite';
import { unique } from '@shardwright/core/collections';
import { usageError } from '@shardwright/core/errors';
import { declarationOf } from '@shardwright/core/select/select';
import { nameOf } from '@shardwright/core/suite/suite';
import { parseCount, parseLabel } from '@shardwright/core/values';
import { ExitCode } from '@shardwright/core/verdict/exit-codes';
import { plural } from '@shardwright/core/wording';
import { has, toWord } from '@shardwright/playwright/flags';
import { displayPath } from '@shardwright/system/paths';
import { BURN_IN_OPTION, withBurnIn } from '../arguments/burn-in.ts';
import {
  BASE_BRANCH_OPTION,
  CONFIG_OPTION,
  type CommandLine,
  list,
  onOff,
  placesOf,
  TEST_NAME,
  text,
  wordsOf,
} from '../arguments/options.ts';
import { parseShard, parseShards, parseTest } from '../arguments/values.ts';
import { controlsFor } from '../controls.ts';
import { printEndpoints } from '../display/endpoints.ts';
import { offerReport } from '../display/offer-report.ts';
import { RunDisplay } from '../display/run-display.ts';
import { printSummary } from '../display/summary.ts';
import { oneLine } from '../display/text.ts';
import { BUDGET_OPTION, budgetIn, conditionsIn, stressTests, UNDER_OPTION } from '../stress-tests.ts';
import type { Command, CommandContext } from './command.ts';

export const command: Command = {
  name: 'test',
  usage: 'test [filters..]',
  describe: 'Run the suite in shards. Takes every filter and flag of "playwright test".',
  takesPlaywrightFlags: true,
  options: {
    shards: text('Run N shards on this machine, or "project" for one each, then merge'),
    shard: text('Run one shard, such as 1/3 or "auto", and write its blob'),
    queue: text('Take work from this Redis until the run is done, and write a blob [or SHARDWRIGHT_QUEUE]'),
    test: list(`Run only this test, ${TEST_NAME}; may be given several times`),
    'only-browser': text('Run only the projects that use this browser, or "api" for the API tests'),
    'burn-in': BURN_IN_OPTION,
    stress: onOff('With --burn-in: also stress each of those tests'),
    budget: BUDGET_OPTION,
    under: UNDER_OPTION,
    'retry-cutoff': text('After N tests have failed for good with one cause, failures with that cause get no retry'),
    'fixed-plan': onOff('Split --shards N in advance, as --shard i/N does, and use no queue'),
    plan: text('Follow a plan saved by "plan --save"'),
    history: text('The history to plan by, and to compare failures with: a file, or git:REMOTE'),
    'rerun-from': list('Blobs of an earlier attempt: run only the tests that failed or have no result'),
    'blob-dir': text('Where blobs go [default: blob-reports]'),
    'run-id': text('Names the run that this job belongs to [default: from CI]'),
    label: text('Tells this run of the suite from others with the same run id [or SHARDWRIGHT_LABEL]'),
    attempt: text('Which try of that run this is, from 1 [default: from CI]'),
    reporter: list("Reporters, comma-separated [default: the config's, else html,junit; none for one job]"),
    'base-branch': BASE_BRANCH_OPTION,
    config: CONFIG_OPTION,
  },
  examples: [
    ['test --shards 3', 'Three shards here, then one report'],
    ['test --shards project', 'One shard for each project'],
    ['test --shard 1/3', 'One job of three, as in CI'],
    ['test --only-browser firefox --shard 2/2', "The second half of Firefox's tests"],
    ['test --queue redis://ci-redis --run-id build-812', 'One of any number of runners'],
    ['test --shard 1/3 --rerun-from earlier', 'Only what failed in the earlier attempt of this job'],
    ['test --burn-in 10', 'Are the tests that this branch adds or edits flaky?'],
    ['test --test "cart.spec.ts › keeps items"', 'One test, by its title'],
    ['test --burn-in 10 --stress', 'And does a change of timing break them?'],
    ['test --last-failed', 'Run the last failures again'],
  ],
  run: test,
};

function optionsOf({ line, project, queue }: CommandContext): RunOptions {
  const { shard, shards, plan, attempt, label, 'retry-cutoff': cutoff } = line.options;
  return {
    args: { ...line, named: line.options.test?.map((name) => parseTest('--test', name)) },
    queue,
    retryCutoff: cutoff === undefined ? undefined : parseCount('--retry-cutoff', cutoff, 0),
    split: {
      shard: shard === undefined ? undefined : parseShard(shard),
      shards: shards === undefined ? undefined : parseShards(shards),
      plan,
      fixedPlan: line.options['fixed-plan'],
    },
    job: {
      runId: line.options['run-id'],
      attempt: attempt === undefined ? undefined : parseCount('--attempt', attempt),
      label: label === undefined ? undefined : parseLabel('--label', label),
      rerunFrom: line.options['rerun-from'],
    },
    places: placesOf(line, project, [line.options['blob-dir'] ?? []].flat()),
  };
}

async function test(context: CommandContext): Promise<number> {
  const { project, line, terminal, signals } = context;
  const given = optionsOf(context);
  const under = conditionsIn(line);
  checkStressFlags(line);
  const browser = line.options['only-browser'];
  const chosen = browser === undefined ? given : await withOnlyBrowser(project, given, browser, controlsFor(context));
  const args = await withBurnIn(context, chosen.args);
  if (typeof args === 'string') {
    terminal.print(args);
    return ExitCode.passed;
  }
  const options = { ...chosen, args };
  if (!under && isForPlaywright(project, args, options.split))
    return signals.whileRunning({ stop() {}, kill() {} }, await handOver(project, options.args, controlsFor(context)));
  const display = new RunDisplay(terminal);
  const controls = controlsFor(context, terminal, display);
  if (project.configAbove)
    controls.warn(
      `This folder has no Playwright config, so none is used. To use ${project.configAbove}, run the command there, or pass --config.`,
    );
  if (has(line.flags, '--list')) return printList(context, options);

  const { result, unproved } = under
    ? await (await import('@shardwright/app/run/run-under')).runUnder(project, options, under, controls)
    : { result: await runSuite(project, options, controls), unproved: undefined };
  if (!result) return signals.exitCode ?? ExitCode.incomplete;
  if (unproved && result.exitCode === ExitCode.passed) throw unproved;
  terminal.flush();
  printEndpoints(terminal, result.endpoints);
  const blobs =
    result.kind === 'local' ? { kind: 'Blobs', path: project.blobDir } : { kind: 'Blob', path: result.blobs[0] ?? '' };
  printSummary(terminal, {
    ...result,
    ...(under && asTrial(line, result)),
    outputs: under ? result.outputs : [...result.outputs, blobs],
    rerun: under
      ? undefined
      : { purpose: 'To run the failures again', command: rerunWords(context, result), flags: [] },
    shownErrors: display.shownErrors,
  });
  if (signals.exitCode) return signals.exitCode;
  if (unproved && result.run.errors.length === 0) throw unproved;
  if (line.options.stress && result.exitCode !== ExitCode.incomplete) {
    const exitCode = await stressBurnedIn(context, chosen, options, result);
    return signals.exitCode ?? (result.exitCode || exitCode);
  }
  await offerReport(terminal, project, result);
  return result.exitCode;
}

function checkStressFlags(line: CommandLine): void {
  const { stress, budget, 'burn-in': burnIn } = line.options;
  if (stress && burnIn === undefined)
    throw usageError('--stress is for the tests that --burn-in N selects. To stress others, run "shardwright stress".');
  if (budget !== undefined && !stress)
    throw usageError('--budget is for --stress. For a limit on the run, pass --global-timeout.');
  budgetIn(line);
}

/**
 * Adapts the suggested commands to a run with `--under`. Each re-run command gets the same conditions, which its
 * failure needs. The next steps are dropped, because the run keeps no blobs.
 */
function asTrial(line: CommandLine, { groups }: SuiteResult): Pick<SuiteResult, 'groups' | 'steps'> {
  for (const { rerun } of groups.flatMap(({ failures }) => failures))
    rerun.splice(1, 0, ...wordsOf(line.options, 'under'));
  return { groups: groups.map((group) => ({ ...group, step: undefined })), steps: [] };
}

/**
 * Stresses the tests of a burn-in. A test's repetitions may be spread over several jobs, so only the job that ran the
 * first repetition stresses it.
 */
async function stressBurnedIn(
  context: CommandContext,
  chosen: RunOptions,
  { args }: RunOptions,
  { run }: SuiteResult,
): Promise<ExitCode> {
  const ran = run.tests.filter(
    ({ repeatEachIndex, outcome }) => repeatEachIndex === 0 && ['passed', 'failed'].includes(outcome),
  );
  const ids = ran.flatMap((test) => (args.edited?.includes(declarationOf(test)) ? test.sourceId : []));
  return ids.length > 0
    ? stressTests(context, { args: { ...chosen.args, edited: args.edited }, ids })
    : ExitCode.passed;
}

/** Prints the tests of one shard in the form of Playwright's own list. */
async function printList(context: CommandContext, options: RunOptions): Promise<ExitCode> {
  const { listShard } = await import('@shardwright/app/plan');
  const controls = controlsFor(context);
  const tests = await listShard(await runRequest(context.project, options, controls), controls);
  const total = `Total: ${plural(tests.length, 'test')} in ${plural(unique(tests.map(({ file }) => file)).length, 'file')}`;
  context.terminal.print(
    ['Listing tests:', ...tests.map((listed) => `  ${oneLine(nameOf(listed))}`), total].join('\n'),
  );
  return ExitCode.passed;
}

/** The arguments that run the failures again. */
function rerunWords({ line, project }: CommandContext, { isInPipeline }: SuiteResult): string[] {
  const { options, filters } = line;
  const flags = line.flags.filter(({ name }) => name !== '--last-failed' && name !== '--reporter').map(toWord);
  const kept = [
    ...wordsOf(options, 'test', 'shards', 'only-browser', 'blob-dir', 'label'),
    ...flags,
    ...placesOf(line, project, []).flags,
  ];
  if (options['burn-in']) return ['test', ...wordsOf(options, 'burn-in', 'base-branch'), ...filters, ...kept];
  if (!isInPipeline) return ['test', '--last-failed', ...filters, ...kept];
  return [
    'test',
    ...filters,
    ...wordsOf(options, 'shard', 'plan', 'history'),
    `--rerun-from=${displayPath(project.blobDir)}`,
    ...kept,
  ];
}
