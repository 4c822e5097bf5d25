// `shardwright plan`

import { type PlanOptions, planSuite } from '@shardwright/app/plan';
import { usageError } from '@shardwright/core/errors';
import { ExitCode } from '@shardwright/core/verdict/exit-codes';
import { BURN_IN_OPTION, withBurnIn } from '../arguments/burn-in.ts';
import { BASE_BRANCH_OPTION, CONFIG_OPTION, type Options, onOff, text } from '../arguments/options.ts';
import { parseChoice, parseShards, parseTime, parseWorkers } from '../arguments/values.ts';
import { controlsFor } from '../controls.ts';
import { comparisonTable, githubMatrix, planJson, planTable } from '../display/plan.ts';
import type { Command, CommandContext } from './command.ts';

export const command: Command = {
  name: 'plan',
  usage: 'plan [filters..]',
  describe:
    'Show how the suite would be split, and compare numbers of shards. Takes the filters and flags of "playwright test".',
  takesPlaywrightFlags: true,
  options: {
    shards: text('How many shards, or "project"'),
    target: text('Use the fewest shards that finish within this time, such as 10m'),
    workers: { ...text('Workers on each shard: a count, or a share of the cores such as 50%'), alias: 'j' },
    history: text('The past durations to plan by: a file, or git:REMOTE'),
    'job-cost': text('What a job costs beside its tests, such as 90s [default: from the history]'),
    'burn-in': BURN_IN_OPTION,
    format: text('table, json or github-matrix [default: table]'),
    save: text('Write the plan to a file, for "test --plan" and "merge-reports --plan"'),
    'with-setup': onOff('Start web servers and global setup first, for a suite that needs them to load'),
    'base-branch': BASE_BRANCH_OPTION,
    config: CONFIG_OPTION,
  },
  examples: [
    ['plan --shards 8 --history history.json', "Compare with Playwright's split"],
    ['plan --history git:origin --job-cost 90s', 'How many shards are worth paying for?'],
    ['plan --target 10m --history history.json', 'How many shards for ten minutes?'],
    ['plan --shards 6 --format github-matrix --save plan.json', 'Jobs for each browser'],
  ],
  run: plan,
};

function goalOf({ shards, target }: Options): PlanOptions['goal'] {
  if (shards !== undefined && target !== undefined)
    throw usageError('--target chooses the number of shards, so it cannot go with --shards. Pass one or the other.');
  if (target !== undefined) return { targetMs: parseTime('--target', target) };
  return shards === undefined ? undefined : { shards: parseShards(shards) };
}

async function plan(context: CommandContext): Promise<ExitCode> {
  const { line, project, terminal } = context;
  const { options } = line;
  const { save } = options;
  const controls = controlsFor(context);
  const format = parseChoice('--format', options.format ?? 'table', ['table', 'json', 'github-matrix']);
  const isForMatrix = format === 'github-matrix';
  const workers = options.workers === undefined ? undefined : parseWorkers(options.workers);
  if (options.workers?.endsWith('%') && workers !== 1 && save === undefined)
    controls.warn(
      `--workers ${options.workers} is ${workers} on this machine. Jobs follow such a plan only if you --save it, and give it to them with --plan.`,
    );
  const jobCostMs = options['job-cost'] === undefined ? undefined : parseTime('--job-cost', options['job-cost'], 0);
  const goal =
    goalOf(options) ?? (options['burn-in'] === undefined ? undefined : { shards: project.config.shards ?? 1 });
  const args = await withBurnIn(context, line);
  if (typeof args === 'string') {
    controls.warn(args);
    if (format !== 'table') process.stdout.write(`${JSON.stringify(isForMatrix ? { include: [] } : { shards: [] })}\n`);
    return ExitCode.passed;
  }
  const request = { args, goal, workers, jobCostMs, isForMatrix, withSetup: options['with-setup'], save };
  const planned = await planSuite(project, request, controls);
  if (isForMatrix && save === undefined)
    controls.warn('The jobs of this matrix need the plan itself: add --save FILE, and run each with --plan FILE.');
  if (format === 'table') {
    terminal.print(planTable(planned.plan, planned.review(), planned.source));
    const comparison = planned.compare();
    if (comparison) terminal.print(`\n${comparisonTable(comparison, jobCostMs !== undefined)}`);
    return ExitCode.passed;
  }
  // Comparing numbers of shards takes time, so with --shards or --target it is done only if --job-cost is given.
  const wantsComparison = !goal || jobCostMs !== undefined;
  const json = isForMatrix
    ? githubMatrix(planned.plan, planned.projects)
    : { ...planJson(planned.plan), comparison: wantsComparison ? planned.compare() : undefined };
  process.stdout.write(`${JSON.stringify(json)}\n`);
  return ExitCode.passed;
}
