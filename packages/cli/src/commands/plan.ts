// `shardwright plan`

import { type PlanOptions, planSuite } from '@shardwright/app/plan';
import { usageError } from '@shardwright/core/errors';
import { ExitCode } from '@shardwright/core/verdict/exit-codes';
import { BASE_BRANCH_OPTION, CONFIG_OPTION, type Options, onOff, text } from '../arguments/options.ts';
import { parseChoice, parseShards, parseTime, parseWorkers } from '../arguments/values.ts';
import { controlsFor } from '../controls.ts';
import { githubMatrix, planJson, planTable } from '../display/plan.ts';
import type { Command, CommandContext } from './command.ts';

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
  const request = { args: line, goal: goalOf(options), workers, isForMatrix, withSetup: options['with-setup'], save };
  const planned = await planSuite(project, request, controls);
  if (isForMatrix && save === undefined)
    controls.warn('The jobs of this matrix need the plan itself: add --save FILE, and run each with --plan FILE.');
  if (format === 'table') terminal.print(planTable(planned.plan, planned.review()));
  else
    process.stdout.write(
      `${JSON.stringify(isForMatrix ? githubMatrix(planned.plan, planned.projects) : planJson(planned.plan))}\n`,
    );
  return ExitCode.passed;
}
