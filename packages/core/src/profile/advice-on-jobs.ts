// Advice that changes how the tests are run: the setup of each job, the split, and the numbers of workers and shards.

import { at, maxOf, minBy, range, unique } from '../collections.ts';
import { isClearlyLess, waitTimesMachineMs } from '../plan/compare.ts';
import { formatDuration, plural } from '../wording.ts';
import { type Forecast, forecast } from './forecast.ts';
import { describeCpu, SATURATED } from './load.ts';
import type { Advice, Planner } from './planner.ts';
import type { JobWork, RowWork } from './work.ts';

/**
 * The advised workers may use this fraction of the memory. More workers than cores are advised only while they would
 * use no more than this fraction of the CPU.
 */
const MOST_LOAD = 0.8;
/** The advice multiplies the workers by at most this factor, because the load of one run says little beyond that. */
const MOST_GROWTH = 4;
/**
 * A start of the servers that is shorter than this gets no advice. It is mostly the loading of the tests, which no
 * cache takes away.
 */
const LEAST_SERVERS_MS = 5000;
/** A setup project with more tests than this is taken for a suite of its own, which must still run. */
const MOST_SETUP_TESTS = 10;
/** Fewer shards are advised if they save this share of the machines' time. */
const LEAST_MACHINE_SAVING = 0.1;

const jobsOf = ({ rows }: Planner): JobWork[] => rows.flatMap(({ jobs }) => jobs);

const inEachJob = (count: number): string => (count === 1 ? 'before the first test' : `in each of ${count} jobs`);

const AHEAD_OF_THE_RUN =
  'a result that can be kept between runs, as in a cache or an image. Done in a job that the tests wait for, it saves only machine time';

function adviceOnSetupProjects(planner: Planner): Advice[] {
  const jobs = jobsOf(planner).filter(({ setupMs }) => setupMs > 0);
  const savesMs = jobs.length > 0 ? planner.savingOf({ skips: 'setupMs' }) : 0;
  const names = unique(jobs.flatMap(({ setupProjects }) => setupProjects.map((name) => `"${name}"`)));
  const time = formatDuration(maxOf(jobs, ({ setupMs }) => setupMs));
  const tests = maxOf(jobs, ({ setupTests }) => setupTests);
  if (tests > MOST_SETUP_TESTS) {
    const shards = minBy(planner.rows, (row) => row.jobs.length).jobs.length;
    const sharedMs = Math.round(savesMs * (1 - 1 / shards));
    const change = `Take ${names.join(', ')} out of the other projects' dependencies, so that the shards divide these ${tests} tests. They take up to ${time} ${inEachJob(jobs.length)}.`;
    const requires = 'other tests that need nothing of what these leave behind';
    return sharedMs < planner.leastMs ? [] : [{ kind: 'job-setup', change, requires, savesMs: sharedMs }];
  }
  if (savesMs < planner.leastMs) return [];
  return [
    {
      kind: 'job-setup',
      change: `Do the work of the setup ${names.length === 1 ? 'project' : 'projects'} ${names.join(', ')} once, ahead of the run, and run with --no-deps. It takes up to ${time} ${inEachJob(jobs.length)}.`,
      requires: AHEAD_OF_THE_RUN,
      savesMs,
    },
  ];
}

function adviceOnServers(planner: Planner): Advice[] {
  const jobs = jobsOf(planner).filter(({ servers, serversMs }) => servers && serversMs >= LEAST_SERVERS_MS);
  const savesMs = jobs.length > 0 ? planner.savingOf({ skips: 'serversMs' }) : 0;
  if (savesMs < planner.leastMs) return [];
  const time = formatDuration(maxOf(jobs, ({ serversMs }) => serversMs));
  return [
    {
      kind: 'job-setup',
      change: `Move any build or seeding out of ${at(jobs, 0).servers}. With the loading of the tests, that start takes up to ${time} ${inEachJob(jobs.length)}, which is the most that this can save.`,
      requires: AHEAD_OF_THE_RUN,
      savesMs,
    },
  ];
}

function adviceOnBalance({ rows, savingOf, leastMs }: Planner): Advice[] {
  const savesMs = savingOf({ isBalanced: true });
  if (savesMs < leastMs) return [];
  const means = rows.some(({ isPlain }) => isPlain) ? 'run them with "shardwright test --history"' : 'pass --history';
  const isLocal = rows.every((row) => row.isLocal);
  return [
    {
      kind: 'balance',
      change: `Hand out the tests by their duration, and not by their count: ${isLocal ? 'run again, with the history that this run has left' : means}.`,
      requires: 'a history that knows these tests',
      savesMs,
    },
  ];
}

/** All jobs get one number of workers, so the busiest machine decides. */
function adviceOnWorkers(planner: Planner): Advice[] {
  const jobs = jobsOf(planner).filter(({ busyWorkers }) => busyWorkers > 0);
  const measured = jobs.flatMap(({ load, workers }) => (load ? [{ load, workers }] : []));
  if (jobs.length === 0 || measured.length < jobs.length) return [];
  const { load, workers } = minBy(measured, (job) => -job.load.cpu);
  const evidence = `With ${plural(workers, 'worker')}, ${describeCpu(load)} while the tests ran.`;
  if (measured.every((job) => job.load.cpu >= SATURATED && job.workers >= 2 * Math.max(1, job.load.cores))) {
    const fewer = Math.ceil(workers / 2);
    return [
      {
        kind: 'workers',
        change: `Run with ${plural(fewer, 'worker')} on each machine. ${evidence} With fewer, each test is quicker and less likely to time out.`,
        requires: 'tests that mostly compute. If the next profile shows idle cores, go back',
        savesMs: Math.max(0, planner.savingOf({ workers: fewer })),
        isUnderestimate: true,
      },
    ];
  }
  const mostByCpu = Math.max(load.cores, (workers * MOST_LOAD) / load.cpu);
  const mostByMemory = (workers * MOST_LOAD) / maxOf(measured, (job) => job.load.memory);
  const most = Math.floor(Math.min(mostByCpu, mostByMemory, MOST_GROWTH * workers));
  const choices = range(Math.max(0, most - workers)).map((more) => ({
    workers: workers + more + 1,
    savesMs: planner.savingOf({ workers: workers + more + 1 }),
  }));
  const bestMs = maxOf(choices, ({ savesMs }) => savesMs);
  const chosen = choices.find(({ savesMs }) => savesMs >= Math.max(planner.leastMs, bestMs - planner.leastMs));
  if (!chosen) return [];
  const fillsCores = (load.cpu * chosen.workers) / workers >= SATURATED;
  const warning = fillsCores ? ' That fills the cores, so each test gets slower, and a race is lost more often.' : '';
  return [
    {
      kind: 'workers',
      change: `Run with ${chosen.workers} workers on each machine. ${evidence}${warning}`,
      requires: 'tests that share no data, and a server that can take the load',
      savesMs: chosen.savesMs,
    },
  ];
}

/** The shards of a local run share one machine, so their number matters only on CI. */
function adviceOnShards({ rows, now, leastMs }: Planner): Advice[] {
  if (rows.some(({ isLocal }) => isLocal)) return [];
  const shards = maxOf(rows, ({ jobs }) => jobs.length);
  const planFor = (count: number): Forecast & { count: number } => {
    const shardsOf = ({ jobs }: RowWork): number => Math.max(1, Math.round((jobs.length * count) / shards));
    return { count, ...forecast(rows, { shardsOf }) };
  };
  const adviceOf = ({ count, waitMs, machineMs }: Forecast & { count: number }, requires: string): Advice => ({
    kind: 'shards',
    change: `Run ${plural(count, 'shard')} in place of ${shards}. The machines' time goes from ${formatDuration(now.machineMs)} to ${formatDuration(machineMs)}, without each job's checkout and installs.`,
    requires,
    savesMs: Math.round(now.waitMs - waitMs),
  });
  const weigh = ({ waitMs, machineMs }: Forecast): number => waitTimesMachineMs(waitMs, machineMs);
  const more = minBy(unique([shards + 1, Math.ceil(1.5 * shards), 2 * shards]).map(planFor), weigh);
  if (now.waitMs - more.waitMs >= leastMs && isClearlyLess(weigh(more), weigh(now)))
    return [adviceOf(more, 'that many machines at once, and tests in different shards that share no data')];
  const fewer = unique([0.125, 0.25, 0.5, 0.75].map((share) => Math.ceil(share * shards)).concat(shards - 1))
    .filter((count) => count >= 1 && count < shards)
    .sort((a, b) => a - b)
    .map(planFor)
    .find(({ waitMs }) => waitMs - now.waitMs < leastMs);
  const isCheaper = fewer && fewer.machineMs <= (1 - LEAST_MACHINE_SAVING) * now.machineMs;
  return isCheaper
    ? [{ ...adviceOf(fewer, 'no change to the tests, and the wait stays about the same'), savesMs: 0 }]
    : [];
}

export const jobAdvice = (planner: Planner): Advice[] =>
  [adviceOnSetupProjects, adviceOnServers, adviceOnBalance, adviceOnWorkers, adviceOnShards].flatMap((advise) =>
    advise(planner),
  );
