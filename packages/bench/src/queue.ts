// Four runners of a queue on real Redis, beside `playwright test --shard` and beside a process for each unit.

import { execFileSync, spawn } from 'node:child_process';
import { groupBy, maxOf, minBy, percentile, range, sumOf } from '@shardwright/core/collections';
import { RedisQueue } from '@shardwright/queue/redis/redis-queue';
import { reservePort } from '@shardwright/system/ports';
import { type Bench, judge } from './measure.ts';
import { type REAL_SUITES, realTimings, type Span, sleepingProject, spansOf } from './suites.ts';

const RUNNERS = 4;
const SLOWDOWN = 3;

interface Trial {
  suite: (typeof REAL_SUITES)[number];
  scale: number;
  /** The most that the queue may take with a history, over the lower bound. */
  atMost: number;
  /** Whether the peers run too. */
  compared: boolean;
}

/** Playwright's start of a worker for each project does not shrink with the sleeps, so it weighs more at a tenth of the times. */
const TRIALS: Trial[] = [
  { suite: 'whole-files', scale: 0.1, atMost: 1.05, compared: true },
  { suite: 'five-projects', scale: 0.5, atMost: 1.05, compared: false },
  { suite: 'five-projects', scale: 0.1, atMost: 1.08, compared: true },
];

async function onRealTimings(
  bench: Bench,
  url: string,
  { suite, scale, atMost: target, compared }: Trial,
): Promise<void> {
  const name = `${suite}-at-${scale}`;
  const timings = realTimings(suite);
  bench.remove('tests', 'blob-reports', 'history.json');
  // Runners that share this machine's cores would otherwise start seconds apart, which the bound knows nothing of.
  bench.write(sleepingProject(timings, scale, RUNNERS));
  const files = Object.values(timings.durationsMs).flatMap((specs) => Object.entries(specs));
  const units = files.flatMap(([, times]) => (timings.fullyParallel ? times : sumOf(times, (ms) => ms)));
  const boundMs = (speed: number): number => scale * Math.max(sumOf(units, (ms) => ms) / speed, ...units);
  const evenMs = boundMs(RUNNERS);
  const unevenMs = boundMs(RUNNERS - 1 + 1 / SLOWDOWN);
  const measure = async (
    what: string,
    { bound = evenMs, atMost }: { bound?: number; atMost?: number },
    runner: (index: number, env: Record<string, string>) => Promise<unknown>,
  ): Promise<Span[]> => {
    bench.remove('times.log', 'lined-up');
    await Promise.all(range(RUNNERS).map((index) => runner(index, { RUNNER: String(index) })));
    const spans = spansOf(bench.read('times.log'));
    const ms = maxOf(spans, ({ end }) => end) - minBy(spans, ({ start }) => start).start;
    console.log(
      `${name}, ${what}: ${(ms / 1000).toFixed(1)} s, ${(ms / bound).toFixed(3)}× the bound of ${(bound / 1000).toFixed(1)} s`,
    );
    if (atMost) judge('of the bound', ms / bound, { atMost });
    return spans;
  };
  const queued = (id: string, env: Record<string, string>, flags = ''): Promise<unknown> =>
    bench.run(bench.shardwright, `test --queue ${url} --run-id ${name}-${id} --history history.json ${flags}`, env);

  const spans = await measure('queue, no history', {}, (_, env) => queued('first', env));
  const lastClaim = maxOf(spans, ({ start, startsUnit }) => (startsUnit ? start : 0));
  const firstOut = Math.min(
    ...[...groupBy(spans, ({ runner }) => runner).values()].map((runnerSpans) => maxOf(runnerSpans, ({ end }) => end)),
  );
  // A unit starts this long after its claim where its runner must first start a worker.
  judge(
    'from the first runner’s last test to the start of the last unit',
    Math.max(0, lastClaim - firstOut) / 1000,
    { atMost: 1.5 },
    ' s',
  );
  await bench.run(bench.shardwright, 'merge-reports --reporter null --history history.json');
  await measure('queue, with history', { atMost: target }, (_, env) => queued('even', env));
  await measure('queue, one runner three times slower', { bound: unevenMs }, (index, env) =>
    queued('slow', { ...env, SLOWDOWN: String(index === 0 ? SLOWDOWN : 1) }),
  );
  if (!compared) return;
  await measure('queue, with history, without the hold', {}, (_, env) =>
    queued('loose', env, '--no-deps --grep-invert line-up'),
  );

  await measure('playwright --shard', {}, (index, env) =>
    bench.run(bench.playwright, `test --shard ${index + 1}/${RUNNERS} --output out-${index} --reporter null`, env),
  );
  if (timings.fullyParallel) return;
  const waiting = files.sort(([, a], [, b]) => sumOf(b, (ms) => ms) - sumOf(a, (ms) => ms));
  await measure('a process for each unit, longest first', {}, async (index, env) => {
    for (let next = waiting.shift(), deps = ''; next; next = waiting.shift(), deps = ' --no-deps')
      await bench.run(bench.playwright, `test /${next[0]} --output out-${index} --reporter null${deps}`, env);
  });
}

async function atScale(url: string, port: number): Promise<void> {
  const open = (runId: string): Promise<RedisQueue> =>
    RedisQueue.open({ url, runId, attempt: 1, lockMs: 10_000, reconnectMs: 30_000, keepMs: 600_000 });
  const drain = async (queue: RedisQueue, times: number[]): Promise<void> => {
    const partitions = await queue.leases.partitions(1);
    for (;;) {
      const startedAt = performance.now();
      await Promise.all([queue.withheldReason('p'), partitions.confirm()]);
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
  const alone = await open('alone');
  const times = [] as number[];
  await alone.fill('p', ids.slice(0, 2000));
  await drain(alone, times);
  console.log(`One runner: a claim takes ${percentile(times)(50).toFixed(2)} ms at the median`);
  judge('99th percentile', percentile(times)(99), { atMost: 10 }, ' ms');

  const runners = await Promise.all(range(200).map(() => open('crowd')));
  const claims = [] as number[];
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
