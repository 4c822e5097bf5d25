// A plan as a table, as JSON, and as a GitHub matrix.

import { remoteOf } from '@shardwright/app/history/place';
import type { DurationSource } from '@shardwright/app/plan';
import { maxOf, unique } from '@shardwright/core/collections';
import type { ShardComparison } from '@shardwright/core/plan/compare';
import { type Bottleneck, type Plan, type PlanReview, slowestShardMs } from '@shardwright/core/plan/plan';
import { type SuiteProject, supportOf } from '@shardwright/core/suite/suite';
import { formatDuration, listSome, plural, withoutCredentials } from '@shardwright/core/wording';
import { displayPath } from '@shardwright/system/paths';
import { formatMinute, oneLine, table } from './text.ts';

export function planJson({ shards }: Plan): object {
  return {
    shards: shards.map(({ index, projects, predictedMs, tests }) => ({
      index,
      projects,
      predictedMs,
      tests: tests.map(({ id, project, file, titlePath }) => ({ id, project, file, title: titlePath.at(-1) })),
    })),
  };
}

export function githubMatrix({ shards }: Plan, all: readonly SuiteProject[]): object {
  const include = shards.map(({ index, projects, browsers, predictedMs }) => {
    // A setup project may sign in with another browser than the tests that follow it.
    const support = supportOf(all, projects);
    const install = unique([...browsers, ...all.filter(({ name }) => support.has(name)).map(({ browser }) => browser)]);
    const browser = browsers.join(' ');
    const shard = `${index}/${shards.length}`;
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
  test: 'That is a single test, with any beforeAll and afterAll hooks around it. Only making those or the test quicker helps.',
  support:
    "Its project is another's dependency or teardown, so every shard runs all of it. If it holds ordinary tests, make it a project that nothing names, and run it in a later step.",
  lock: 'Its tests share a lock, or a project with one worker.',
};

function basisOf({ workers }: Plan, source: DurationSource | undefined): string {
  if (!source) return 'Planned by test count. Pass --history FILE to plan by duration.';
  const { place, lastRunAt, unknownTests } = source;
  const name = remoteOf(place) === undefined ? displayPath(place) : withoutCredentials(place);
  const age = lastRunAt === undefined ? '' : `, whose last run began at ${formatMinute(lastRunAt)} UTC`;
  return [
    `Planned by past durations, for ${plural(workers, 'worker')} on each shard.`,
    `They are from ${oneLine(name)}${age}.`,
    ...(unknownTests > 0 ? [`It lacks ${plural(unknownTests, 'test')}, for which the plan guesses a time.`] : []),
  ].join('\n');
}

function describeBottleneck({ file, title, project, ms, cause }: Bottleneck, amount: (ms: number) => string): string {
  const name = `${file}${title === undefined ? '' : ` › ${title}`}${project ? ` [${project}]` : ''}`;
  return `${oneLine(name)} limits the run, at ${amount(ms)}. ${BOTTLENECKS[cause]}`;
}

export function planTable(made: Plan, review: PlanReview, source: DurationSource | undefined): string {
  const { lowerBoundMs, playwrightMs, bottleneck } = review;
  // Without history a test counts as one second, which would mislead as a time.
  const amount =
    made.basis === 'history' ? formatDuration : (ms: number): string => plural(Math.round(ms / 1000), 'test');
  const versus = (ms: number): string => (lowerBoundMs > 0 ? `${(ms / lowerBoundMs).toFixed(2)}× the lower bound` : '');
  const oursMs = slowestShardMs(made);
  const theirsMs = maxOf(playwrightMs, (ms) => ms);
  const rows = made.shards.map(({ index, projects, tests, predictedMs }) => [
    `${index}/${made.shards.length}`,
    listSome(projects.filter(Boolean), 3) || '-',
    String(tests.length),
    amount(predictedMs),
    amount(playwrightMs[index - 1] ?? 0),
  ]);
  return [
    basisOf(made, source),
    table('llrrr', [['Shard', 'Projects', 'Tests', 'Predicted', "Playwright's"], ...rows]),
    table('lrl', [
      ['Slowest shard', amount(oursMs), versus(oursMs)],
      ["With Playwright's split", amount(theirsMs), versus(theirsMs)],
      ['Lower bound', amount(lowerBoundMs), ''],
    ]),
    ...(bottleneck ? [describeBottleneck(bottleneck, amount)] : []),
  ].join('\n\n');
}

export function comparisonTable({ forecasts, enough, jobCostMs }: ShardComparison, isCostGiven: boolean): string {
  const rows = forecasts.map(({ shards, verdictMs, machineMs }) => [
    String(shards),
    formatDuration(verdictMs),
    (machineMs / 60_000).toFixed(machineMs < 60_000 ? 2 : 1),
    shards === enough ? '← more shards add more to the cost than they take off the wait' : '',
  ]);
  const cost = `Each job is taken to spend ${formatDuration(jobCostMs)} beside its tests`;
  return [
    table('rrrl', [['Shards', 'To the verdict', 'Machine minutes', ''], ...rows]),
    isCostGiven
      ? `${cost}.`
      : `${cost}, by the history. That leaves out its checkout and installs: give the whole with --job-cost.`,
  ].join('\n\n');
}
