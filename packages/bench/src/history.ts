// What a shared history costs after 1,000 runs, how soon its page opens, and how well `plan` forecasts.

import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { maxOf, range, sumOf } from '@shardwright/core/collections';
import { digest } from '@shardwright/core/digest';
import { addHistory } from '@shardwright/core/history/add';
import { DAY_MS, EMPTY_HISTORY, type History, type TestHistory } from '@shardwright/core/history/history';
import type { ShardComparison } from '@shardwright/core/plan/compare';
import { formatHistory } from '@shardwright/store/history/format';
import { historyInGit, refOf } from '@shardwright/store/history/in-git';
import { type Bench, describe, judge, type Measured, REPO, race } from './measure.ts';
import { secondsToShow } from './page.ts';
import { seededRandom } from './suites.ts';

const RUNS = 1000;
/** The earlier runs are added in memory, by the same code. */
const PUSHED_RUNS = 20;
const EXAMPLE_RUNS = 5;
const EXAMPLE_SHARDS = [1, 2, 3, 4];

/** Makes the runs of 90 days. Each time is up to 30% off, 1% of results are flaky, and one test in ten gets slower. */
function runsOf(testCount: number, runCount: number): (index: number) => [History, writtenAt: number] {
  const random = seededRandom(1);
  const tests = range(testCount).map((index) => ({
    id: `${digest(Math.floor(index / 10), 20)}-${digest(index, 20)}`,
    name: {
      project: `browser-${index % 2}`,
      file: `area/feature-${Math.floor(index / 20)}.spec.ts`,
      title: `shows item ${digest(index, 6)} to its owner`,
    },
    ms: 300 * 100 ** random(),
    slowFrom: random() * 10 * runCount,
  }));
  const firstAt = Date.now() - 90 * DAY_MS;
  return (index) => {
    const startedAt = Math.round(firstAt + (index * 89 * DAY_MS) / runCount);
    const origin = { branch: 'main', base: 'main', commit: digest(index, 40), environment: 'linux' };
    const samples = tests.map(({ id, name, ms, slowFrom }): [string, TestHistory] => {
      const durationMs = Math.round(ms * (index > slowFrom ? 2 : 1) * (0.7 + 0.6 * random()));
      const run = { startedAt: startedAt + Math.round(random() * 600_000), durationMs, hookMs: 0, origin };
      const flake = { failures: [{ signature: digest(id, 12), headline: 'Timeout 5000ms exceeded' }], failedMs: 5000 };
      return [
        id,
        { ...name, runs: [random() < 0.01 ? { ...run, ...flake, outcome: 'flaky' } : { ...run, outcome: 'passed' }] },
      ];
    });
    const projects = range(2).map((number) => ({
      project: `browser-${number}`,
      passed: testCount / 2,
      flaky: 20,
      failed: 0,
      testMs: 1e7,
    }));
    return [
      { tests: new Map(samples), runs: [{ startedAt, origin, wallMs: 600_000, overheadMs: 9000, projects }] },
      startedAt,
    ];
  };
}

function historyAfter(count: number, runAt: ReturnType<typeof runsOf>): History {
  return range(count).reduce((history, index) => addHistory(history, ...runAt(index)), EMPTY_HISTORY);
}

async function inGit(bench: Bench): Promise<void> {
  const remote = join(bench.dir, 'remote.git');
  const git = (args: string[], input?: string): Buffer =>
    execFileSync('git', ['-C', remote, ...args], { input, maxBuffer: 1e9 });
  execFileSync('git', ['init', '--quiet', '--bare', remote]);
  const store = historyInGit({ dir: bench.dir, remote, timeoutMs: 60_000, isCi: false }, '.');
  const runAt = runsOf(5000, RUNS);
  await store.update(() => historyAfter(RUNS - PUSHED_RUNS, runAt));
  for (const index of range(PUSHED_RUNS))
    await store.update((history) => addHistory(history, ...runAt(RUNS - PUSHED_RUNS + index)));
  const ref = refOf('.');
  judge(
    'objects that the ref holds',
    Number(git(['rev-list', '--objects', '--disk-usage', ref])) / 1e6,
    { atMost: 25 },
    ' MB',
  );
  judge(
    'the pack that a job fetches',
    git(['pack-objects', '--revs', '--stdout', '-q'], ref).length / 1e6,
    { atMost: 2 },
    ' MB',
  );
  const { reading, job, jobWithout } = await race(5, {
    reading: () => bench.run(bench.shardwright, `history --history git:${remote} --top 1`),
    job: () => bench.run(bench.shardwright, `test --shard 1/2 --history git:${remote}`),
    jobWithout: () => bench.run(bench.shardwright, 'test --shard 1/2'),
  });
  console.log(`"history": ${describe(reading)}; a job with it ${describe(job)}, and without ${describe(jobWithout)}`);
  judge('what reading adds to a job', (job.ms - jobWithout.ms) / 1000, { atMost: 1 }, ' s');
}

async function page(bench: Bench): Promise<void> {
  bench.write({ 'large.json': formatHistory(historyAfter(90, runsOf(20_000, 90))) });
  const writing = await bench.run(bench.shardwright, 'history --history large.json --format html');
  const seconds = await secondsToShow(bench, 'shardwright-history.html', '#all tbody tr');
  console.log(`The page of 20,000 tests is written in ${describe(writing)}`);
  judge('until its lists show', seconds, { atMost: 2 }, ' s');
}

export async function benchHistory(bench: Bench): Promise<void> {
  bench.write({ 'a.spec.ts': "import { test } from '@playwright/test'; test('a', () => {}); test('b', () => {});" });
  await inGit(bench);
  await page(bench);
}

/** The jobs run one after another, so that each has the machine to itself, as it would on CI. */
export async function benchForecast(bench: Bench): Promise<void> {
  const env = { SHARDWRIGHT_BRANCH: 'main', SHARDWRIGHT_COMMIT: 'example' };
  const command = (words: string): Promise<Measured> =>
    bench.run(join(REPO, 'dist/cli.mjs'), `${words} -c ${join(REPO, 'configs/example')} --history history.json`, env);
  const jobTimes = async (shards: number): Promise<number[]> => {
    bench.remove('blob-reports');
    const times: number[] = [];
    for (const index of range(shards))
      times.push((await command(`test --shard ${index + 1}/${shards} --workers 1 --output results`)).ms);
    return times;
  };
  for (const _ of range(EXAMPLE_RUNS)) {
    await jobTimes(2);
    await command('merge-reports --reporter null');
  }
  const { output } = await command('plan --workers 1 --format json');
  const { forecasts }: ShardComparison = JSON.parse(output.slice(output.indexOf('{"shards"'))).comparison;
  const versus = (forecastMs: number, realMs: number): string =>
    `${(forecastMs / 1000).toFixed(1)} s against ${(realMs / 1000).toFixed(1)} s (${(100 * (forecastMs / realMs - 1)).toFixed(0)}%)`;
  for (const { shards, verdictMs, machineMs } of forecasts.filter((row) => EXAMPLE_SHARDS.includes(row.shards))) {
    const times = await jobTimes(shards);
    console.log(
      `${shards} shards: verdict ${versus(verdictMs, maxOf(times, Number))}; machine time ${versus(machineMs, sumOf(times, Number))}`,
    );
  }
}
