// `shardwright plan`

import { maxOf, unique } from '@shardwright/core/collections';
import { usageError } from '@shardwright/core/errors';
import {
  createPlan,
  type Plan,
  type PlanReview,
  planForTarget,
  reviewPlan,
  slowestShardMs,
} from '@shardwright/core/plan/plan';
import { type SuiteProject, supportOf } from '@shardwright/core/suite/suite';
import { ExitCode } from '@shardwright/core/verdict/exit-codes';
import { formatDuration, listSome, plural } from '@shardwright/core/wording';
import { writePlan } from '@shardwright/store/plan-file';
import { BASE_BRANCH_OPTION, CONFIG_OPTION, onOff, text } from '../arguments/options.ts';
import { parseChoice, parseShards, parseTime, parseWorkers } from '../arguments/values.ts';
import { Terminal } from '../display/terminal.ts';
import { oneLine, table } from '../display/text.ts';
import type { Workspace } from '../request/workspace.ts';
import { type Command, type CommandContext, loadSuite } from './command.ts';

export const command: Command = {
  name: 'plan',
  usage: 'plan [filters..]',
  describe: 'Show how the suite would be split. Takes the filters and flags of "playwright test".',
  takesPlaywrightFlags: true,
  options: {
    shards: text('How many shards, or "project"'),
    target: text('Use the fewest shards that finish within this time, such as 10m'),
    workers: { ...text('Workers on each shard: a count, or a share of the cores such as 50%'), alias: 'j' },
    history: text('The file of past durations to plan by'),
    format: text('table, json or github-matrix [default: table]'),
    save: text('Write the plan to a file, for "test --plan" and "merge-reports --plan"'),
    'with-setup': onOff('Start web servers and global setup first, for a suite that needs them to load'),
    'base-branch': BASE_BRANCH_OPTION,
    config: CONFIG_OPTION,
  },
  examples: [
    ['plan --shards 8 --history history.json', "Compare with Playwright's split"],
    ['plan --target 10m --history history.json', 'How many shards for ten minutes?'],
    ['plan --shards 6 --format github-matrix --save plan.json', 'Jobs for each browser'],
  ],
  run: plan,
};

/** GitHub's limit on the jobs of one matrix. */
const MOST_MATRIX_JOBS = 256;

function goalOf(workspace: Workspace): { shards: number | 'project' } | { targetMs: number } {
  const [shards, target] = [workspace.options.shards, workspace.options.target];
  if (shards !== undefined && target !== undefined)
    throw usageError('--target chooses the number of shards, so it cannot go with --shards. Pass one or the other.');
  if (target !== undefined) return { targetMs: parseTime('--target', target) };
  const count = shards === undefined ? workspace.config.shards : parseShards(shards);
  if (count === undefined)
    throw usageError(
      'Say how many shards to plan for, as in --shards 4, or how long the run may take, as in --target 10m.',
    );
  return { shards: count };
}

async function plan(context: CommandContext): Promise<ExitCode> {
  const { workspace, terminal } = context;
  const format = parseChoice('--format', workspace.options.format ?? 'table', ['table', 'json', 'github-matrix']);
  const goal = goalOf(workspace);
  const { workers, save: file } = workspace.options;
  const workersFlag = workers === undefined ? undefined : String(parseWorkers(workers));
  if (workers?.endsWith('%') && workersFlag !== '1' && file === undefined)
    new Terminal(process.stderr).print(
      `--workers ${workers} is ${workersFlag} on this machine. Jobs follow such a plan only if you --save it, and give it to them with --plan.`,
    );
  const request = { ...workspace.request(workspace.namedHistoryFile), workersFlag };

  const { suite, estimates, jobWorkers, urgency } = await loadSuite(context, request);
  const options = { workers: jobWorkers, urgency, byBrowser: format === 'github-matrix', browserMs: request.browserMs };
  const made =
    'shards' in goal
      ? createPlan(suite, estimates, { ...options, ...goal })
      : planForTarget(suite, estimates, options, goal.targetMs);
  if (format === 'github-matrix' && made.shards.length > MOST_MATRIX_JOBS) {
    throw usageError(
      `The plan has ${made.shards.length} shards, and a GitHub matrix takes ${MOST_MATRIX_JOBS}. Ask for fewer, with more --workers on each.`,
    );
  }
  if (file !== undefined) writePlan(file, made);
  else if (format === 'github-matrix')
    new Terminal(process.stderr).print(
      'The jobs of this matrix need the plan itself: add --save FILE, and run each with --plan FILE.',
    );

  if (format === 'table') terminal.print(planTable(made, reviewPlan(suite, estimates, options, made.shards.length)));
  else
    process.stdout.write(
      `${JSON.stringify(format === 'json' ? planJson(made) : githubMatrix(made, suite.projects))}\n`,
    );
  return ExitCode.passed;
}

function planJson({ shards }: Plan): object {
  return {
    shards: shards.map(({ index, projects, predictedMs, tests }) => ({
      index,
      projects,
      predictedMs,
      tests: tests.map(({ id, project, file, titlePath }) => ({ id, project, file, title: titlePath.at(-1) })),
    })),
  };
}

function githubMatrix({ shards }: Plan, all: readonly SuiteProject[]): object {
  const include = shards.map(({ index, projects, browsers, predictedMs }) => {
    // A setup project may sign in with another browser than the tests that follow it.
    const support = supportOf(all, projects);
    const install = unique([...browsers, ...all.filter(({ name }) => support.has(name)).map(({ browser }) => browser)]);
    const [browser, shard] = [browsers.join(' '), `${index}/${shards.length}`];
    return {
      name: `${browser || (projects.length > 0 ? 'api' : 'empty')} ${shard}`,
      shard,
      index,
      browser,
      install: install.join(' '),
      projects,
      predictedMs,
    };
  });
  return { include };
}

const BOTTLENECKS = {
  file: 'Its tests run in order. Split the file, or make it parallel.',
  test: 'That is a single test, so only making it quicker helps.',
  lock: 'Its tests share a lock, or a project with one worker.',
};

function planTable(made: Plan, { lowerBoundMs, playwrightMs, bottleneck }: PlanReview): string {
  // Without history a test counts as one second, which would mislead as a time.
  const amount =
    made.basis === 'history' ? formatDuration : (ms: number): string => plural(Math.round(ms / 1000), 'test');
  const versus = (ms: number): string => (lowerBoundMs > 0 ? `${(ms / lowerBoundMs).toFixed(2)}× the lower bound` : '');
  const [oursMs, theirsMs] = [slowestShardMs(made), maxOf(playwrightMs, (ms) => ms)];
  const rows = made.shards.map(({ index, projects, tests, predictedMs }) => [
    `${index}/${made.shards.length}`,
    listSome(projects.filter(Boolean), 3) || '-',
    String(tests.length),
    amount(predictedMs),
    amount(playwrightMs[index - 1] ?? 0),
  ]);
  const where = bottleneck && oneLine(`${bottleneck.file}${bottleneck.project ? ` [${bottleneck.project}]` : ''}`);
  return [
    made.basis === 'history'
      ? `Planned by past durations, for ${plural(made.workers, 'worker')} on each shard.`
      : 'Planned by test count. Pass --history FILE to plan by duration.',
    table('llrrr', [['Shard', 'Projects', 'Tests', 'Predicted', "Playwright's"], ...rows]),
    table('lrl', [
      ['Slowest shard', amount(oursMs), versus(oursMs)],
      ["With Playwright's split", amount(theirsMs), versus(theirsMs)],
      ['Lower bound', amount(lowerBoundMs), ''],
    ]),
    ...(bottleneck ? [`${where} limits the run, at ${amount(bottleneck.ms)}. ${BOTTLENECKS[bottleneck.cause]}`] : []),
  ].join('\n\n');
}
