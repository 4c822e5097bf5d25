// The planner beside Playwright's split: on real timings, with noise, in a real run, and at scale.

import { groupBy, maxOf, median, minBy, range, sumOf } from '@shardwright/core/collections';
import { estimate } from '@shardwright/core/history/estimates';
import { createPlan, type Plan, reviewPlan } from '@shardwright/core/plan/plan';
import { type Bench, judge } from './measure.ts';
import { historyOf, REAL_SUITES, realTimings, seededRandom, sleepingProject, spansOf, suiteOf } from './suites.ts';

const NOISY_RUNS = 50;
const REAL_RUN = { suite: 'five-projects', scale: 0.1, shards: 4 } as const;

function onRealTimings(): void {
  for (const name of REAL_SUITES) {
    const { suite, durations } = suiteOf(realTimings(name));
    const trueMs = ({ id }: { id: string }): number => durations.get(id) ?? 0;
    const slowestMs = (plan: Plan): number => maxOf(plan.shards, (shard) => sumOf(shard.tests, trueMs));
    const exact = estimate(suite.tests, historyOf(suite, trueMs));
    for (const shards of [3, 4, 8, 16]) {
      const { lowerBoundMs, playwrightMs } = reviewPlan(suite, exact, { workers: 1 }, shards);
      const random = seededRandom(shards);
      const noisy = range(NOISY_RUNS).map(() => {
        const history = historyOf(suite, (test) => trueMs(test) * (0.8 + 0.4 * random()));
        return slowestMs(createPlan(suite, estimate(suite.tests, history), { shards, workers: 1 })) / lowerBoundMs;
      });
      const theirs = maxOf(playwrightMs, (ms) => ms) / lowerBoundMs;
      console.log(
        `${name}, ${shards} shards: Playwright ${theirs.toFixed(3)}×; with ±20% noise ${median(noisy)?.toFixed(3)}× (worst ${Math.max(...noisy).toFixed(3)}×)`,
      );
      judge(
        'slowest shard over the lower bound',
        slowestMs(createPlan(suite, exact, { shards, workers: 1 })) / lowerBoundMs,
        { atMost: 1.02 },
      );
    }
  }
}

function atScale(): void {
  const random = seededRandom(1);
  const files = (): Record<string, number[]> =>
    Object.fromEntries(
      range(400).map((file) => [`f${file}.spec.ts`, range(25).map(() => Math.round(50 * 400 ** random()))]),
    );
  for (const [fullyParallel, workers] of [
    [true, 1],
    [true, 4],
    [false, 4],
  ] as const) {
    const { suite, durations } = suiteOf({
      fullyParallel,
      durationsMs: Object.fromEntries(range(5).map((project) => [`p${project}`, files()])),
    });
    const history = historyOf(suite, ({ id }) => durations.get(id) ?? 0);
    const startedAt = performance.now();
    createPlan(suite, estimate(suite.tests, history), { shards: 100, workers });
    judge(
      `50,000 ${fullyParallel ? 'parallel tests' : 'tests in whole files'} on 100 shards of ${workers}`,
      (performance.now() - startedAt) / 1000,
      { atMost: 2 },
      ' s',
    );
  }
}

async function inRealRun(bench: Bench): Promise<void> {
  const { suite, scale, shards } = REAL_RUN;
  const timings = realTimings(suite);
  bench.write(sleepingProject(timings, scale));
  const boundMs = (scale * sumOf(suiteOf(timings).durations.values(), (ms) => ms)) / shards;
  const slowestOf = async (script: string, flags: string): Promise<number> => {
    bench.remove('times.log');
    await Promise.all(
      range(shards).map((shard) =>
        bench.run(script, `test --shard ${shard + 1}/${shards} --output out-${shard} ${flags}`, {
          RUNNER: String(shard),
        }),
      ),
    );
    const runners = groupBy(spansOf(bench.read('times.log')), (span) => span.runner).values();
    return maxOf(runners, (spans) => maxOf(spans, (span) => span.end) - minBy(spans, (span) => span.start).start);
  };
  await slowestOf(bench.shardwright, '--reporter blob');
  await bench.run(bench.shardwright, 'merge-reports --reporter null --history history.json');
  const ours = await slowestOf(bench.shardwright, '--history history.json');
  const theirs = await slowestOf(bench.playwright, '--reporter null');
  const times = (ms: number): string => `${(ms / 1000).toFixed(1)} s, ${(ms / boundMs).toFixed(3)}×`;
  console.log(
    `${suite} at ${scale} of its times on ${shards} real shards, slowest from first test to last: Shardwright ${times(ours)}; Playwright ${times(theirs)}`,
  );
}

export async function benchPlan(bench: Bench): Promise<void> {
  onRealTimings();
  atScale();
  await inRealRun(bench);
}
