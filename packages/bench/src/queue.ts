// Four runners of a queue on real Redis, beside `playwright test --shard` and beside a process for each unit.

import { execFileSync, spawn } from 'node:child_process';
import { setTimeout as delay } from 'node:timers/promises';
import { groupBy, maxOf, minBy, percentile, range, sumOf } from '@shardwright/core/collections';
import { RedisQueue } from '@shardwright/queue/redis/redis-queue';
import { reservePort } from '@shardwright/system/ports';
import { type Bench, judge } from './measure.ts';
import { type REAL_SUITES, realTimings, type Span, sleepingProject, spansOf } from './suites.ts';

const [RUNNERS, SLOWDOWN, HEAD_START_MS] = [4, 3, 1000];

interface Trial {
  suite: (typeof REAL_SUITES)[number];
  scale: number;
  /** Leaves out the slow runner and the peers. */
  brief?: boolean;
}

/** Playwright's start of a worker for each project does not shrink with the sleeps, so that suite runs at two scales. */
const TRIALS: Trial[] = [
  { suite: 'whole-files', scale: 0.1 },
  { suite: 'five-projects', scale: 0.1 },
  { suite: 'five-projects', scale: 0.5, brief: true },
];

async function onRealTimings(bench: Bench, url: string, { suite, scale, brief }: Trial): Promise<void> {
  const [name, timings] = [`${suite}-at-${scale}`, realTimings(suite)];
  bench.remove('tests', 'blob-reports', 'history.json');
  bench.write(sleepingProject(timings, scale));
  const files = Object.values(timings.durationsMs).flatMap((specs) => Object.entries(specs));
  const units = files.flatMap(([, times]) => (timings.fullyParallel ? times : sumOf(times, (ms) => ms)));
  const boundMs = (speed: number): number => scale * Math.max(sumOf(units, (ms) => ms) / speed, ...units);
  const measure = async (
    what: string,
    bound: number,
    runner: (index: number) => Promise<unknown>,
  ): Promise<{ ratio: number; spans: Span[]; startMs: number }> => {
    bench.remove('times.log');
    const launchedAt = Date.now();
    await Promise.all(range(RUNNERS).map(runner));
    const spans = spansOf(bench.read('times.log'));
    const firstStart = minBy(spans, ({ start }) => start).start;
    const ms = maxOf(spans, ({ end }) => end) - firstStart;
    console.log(
      `${name}, ${what}: ${(ms / 1000).toFixed(1)} s, ${(ms / bound).toFixed(3)}× the bound of ${(bound / 1000).toFixed(1)} s`,
    );
    return { ratio: ms / bound, spans, startMs: firstStart - launchedAt };
  };
  const envOf = (index: number, slowdown = 1): Record<string, string> => ({
    RUNNER: String(index),
    SLOWDOWN: String(index === RUNNERS - 1 ? slowdown : 1),
  });
  const queued =
    (id: string, slowdown = 1) =>
    (index: number) =>
      bench.run(
        bench.shardwright,
        `test --queue ${url} --run-id ${name}-${id} --history history.json`,
        envOf(index, slowdown),
      );
  const [evenMs, unevenMs] = [boundMs(RUNNERS), boundMs(RUNNERS - 1 + 1 / SLOWDOWN)];

  const { spans, startMs } = await measure('queue, no history', evenMs, queued('first'));
  const lastClaim = maxOf(spans, ({ start, startsUnit }) => (startsUnit ? start : 0));
  const firstOut = Math.min(
    ...[...groupBy(spans, ({ runner }) => runner).values()].map((own) => maxOf(own, ({ end }) => end)),
  );
  // A unit starts this long after its claim where its runner must first start a worker.
  judge(
    'from the first runner’s last test to the start of the last unit',
    Math.max(0, lastClaim - firstOut) / 1000,
    { atMost: 1.5 },
    ' s',
  );
  await bench.run(bench.shardwright, 'merge-reports --reporter null --history history.json');
  judge('of the bound', (await measure('queue, with history', evenMs, queued('even'))).ratio, { atMost: 1.05 });
  if (brief) return;
  // The first claim is the longest unit, so it matters who makes it. Left to chance, that would decide the figure.
  const withSlowRunner = async (what: string, slowLateMs: number, othersLateMs: number): Promise<void> => {
    const { ratio } = await measure(`queue, one runner three times slower, ${what}`, unevenMs, async (index) => {
      await delay(index === RUNNERS - 1 ? slowLateMs : othersLateMs);
      await queued(`slow-${slowLateMs}`, SLOWDOWN)(index);
    });
    judge('of the bound', ratio, { atMost: 1.15 });
  };
  await withSlowRunner('in its start too', (SLOWDOWN - 1) * startMs, 0);
  await withSlowRunner('and the first to claim', 0, HEAD_START_MS);

  await measure('playwright --shard', evenMs, (index) =>
    bench.run(
      bench.playwright,
      `test --shard ${index + 1}/${RUNNERS} --output out-${index} --reporter null`,
      envOf(index),
    ),
  );
  if (timings.fullyParallel) return;
  const waiting = files.sort(([, a], [, b]) => sumOf(b, (ms) => ms) - sumOf(a, (ms) => ms));
  await measure('a process for each unit, longest first', evenMs, async (index) => {
    for (let next = waiting.shift(); next; next = waiting.shift())
      await bench.run(bench.playwright, `test /${next[0]} --output out-${index} --reporter null`, envOf(index));
  });
}

async function atScale(url: string, port: number): Promise<void> {
  const open = (runId: string): Promise<RedisQueue> =>
    RedisQueue.open({ url, runId, attempt: 1, lockMs: 10_000, reconnectMs: 30_000, keepMs: 600_000 });
  const drain = async (queue: RedisQueue, times: number[]): Promise<void> => {
    const partitions = await queue.leases.partitions(1);
    for (;;) {
      const startedAt = performance.now();
      await queue.withheldReason('p');
      await partitions.confirm();
      const claim = await queue.claim('p');
      if (!claim) return;
      times.push(performance.now() - startedAt);
      const events =
        `{"method":"onTestBegin","params":{"testId":"${claim.id}","result":{"id":"${crypto.randomUUID()}"}}}\n`.repeat(
          4,
        );
      await claim.complete({
        runner: 'r',
        selection: 's',
        tests: [claim.id],
        claimedAt: 0,
        endedAt: 0,
        passed: true,
        events,
      });
    }
  };
  const ids = range(50_000).map(() => crypto.randomUUID());
  const [alone, times] = [await open('alone'), [] as number[]];
  await alone.fill('p', ids.slice(0, 2000));
  await drain(alone, times);
  console.log(`One runner: a claim takes ${percentile(times)(50).toFixed(2)} ms at the median`);
  judge('99th percentile', percentile(times)(99), { atMost: 10 }, ' ms');

  const [runners, claims] = [await Promise.all(range(200).map(() => open('crowd'))), [] as number[]];
  await runners[0]?.fill('p', ids);
  const startedAt = performance.now();
  await Promise.all(runners.map((queue) => drain(queue, claims)));
  const perSecond = Math.round((1000 * claims.length) / (performance.now() - startedAt));
  const memory = /used_memory_peak_human:(\S+)/.exec(
    execFileSync('redis-cli', ['-p', String(port), 'info', 'memory'], { encoding: 'utf8' }),
  )?.[1];
  console.log(
    `200 runners in one process, ${claims.length} units: ${perSecond} claims and completions a second; Redis peaked at ${memory}`,
  );
  await Promise.all([alone, ...runners].map((queue) => queue.close()));
}

async function withRedis(use: (url: string, port: number) => Promise<void>): Promise<void> {
  const { port } = await reservePort();
  const server = spawn('redis-server', ['--port', String(port), '--bind', '127.0.0.1', '--save', '']);
  await new Promise((resolve, reject) =>
    server.on('error', reject).stdout.on('data', (text) => /Ready/.test(text) && resolve(undefined)),
  );
  await use(`redis://127.0.0.1:${port}`, port).finally(() => server.kill());
}

export const benchClaims = (): Promise<void> => withRedis(atScale);

export const benchQueue = (bench: Bench): Promise<void> =>
  withRedis(async (url) => {
    for (const trial of TRIALS) await onRealTimings(bench, url, trial);
  });
