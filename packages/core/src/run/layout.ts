// Turns shards into tasks. A task is a set of tests that one process at a time runs to its end: the setup
// projects, a shard's Playwright tests, a shard's API tests, or the teardown projects.

import { at, groupBy, maxOf, sumOf, unique } from '../collections.ts';
import type { Estimates } from '../history/estimates.ts';
import type { Plan } from '../plan/plan.ts';
import { formatShard, type Partitions } from '../records/manifest.ts';
import { byKind, rolesOf, type Suite, type SuiteTest, withSupport } from '../suite/suite.ts';
import { overlapWithSetup } from './beside-setup.ts';
import { partitionOf } from './partitions.ts';
import type { ShardWork } from './shards.ts';
import type { TaskLayout } from './task-layout.ts';
import { type WorkerSettings, type WorkerShare, workerShareOf } from './worker-shares.ts';

/**
 * Who starts the web servers. `in-process`: the only shard's own Playwright process. `host`: one separate process, the
 * host, for all shards. `server-per-shard`: each shard starts its own, beside a host.
 */
export type SetupMode = 'in-process' | 'host' | 'server-per-shard';

type Place = Pick<TaskLayout, 'partitions' | 'partitionCount' | 'numbering'>;

export interface LayoutInput {
  suite: Suite;
  estimates: Estimates;
  shards: readonly ShardWork[];
  /** Absent where the shards take their work from a queue. */
  plan?: Plan;
  /** The queued tests, if there is a queue. `isShared` means that runners on other machines claim from it too. */
  queue?: { tests: SuiteTest[]; isShared: boolean };
  setup: SetupMode;
  workers: WorkerSettings;
  /** The partitions of this machine, counted from `partitionOffset`. */
  partitions: Partitions;
  /** How many partitions lie below those that this machine and its sibling jobs divide. */
  partitionOffset: number;
  /** Whether even a single worker runs its tests in the given order. */
  keepsOrder?: boolean;
  /**
   * Whether retries must run alone on the machine. Then no shard starts beside the setup, because a retry could never
   * be alone while such a shard waits for the setup in mid-run.
   */
  isolatesRetries?: boolean;
}

export interface Layout extends Pick<LayoutInput, 'suite' | 'estimates' | 'plan' | 'queue'> {
  shards: (ShardWork & WorkerShare & Place & { apiSlotCount: number })[];
  /** The tasks, in the order setup, shards, teardown. */
  tasks: TaskLayout[];
  /** The Playwright workers of all shards together. */
  workers: number;
  /** The number of workers and API slots together, each of which needs a partition. */
  size: number;
}

/** A run without a host starts with this as its only task, until the plan says what is in it. */
export const EMPTY_TASK: TaskLayout = {
  name: 'this shard',
  role: 'tests',
  kind: 'playwright',
  shard: 0,
  tests: [],
  claimsFrom: [],
  workers: 1,
  projectWorkers: new Map(),
  partitions: { first: 0, stride: 1 },
  partitionCount: 1,
};

/**
 * The runners of a shared queue cannot know how many workers they have in total. So that they agree, they all order the
 * work and cut it into chunks for this many workers.
 */
export const SHARED_WORKERS = 8;

export function layOut(input: LayoutInput): Layout {
  const { suite, queue, setup, partitions, partitionOffset } = input;
  const shares = input.shards.map((shard) => workerShareOf(shard, input.shards, suite.projects, input.workers));
  const workers = sumOf(shares, (share) => share.workers);
  const apiSlots = new Map<string, { count: number; firstIndex: number }>();
  let size = workers;
  for (const { name, concurrency } of suite.projects) {
    if (!concurrency || !input.shards.some(({ projects }) => projects.includes(name))) continue;
    apiSlots.set(name, { count: concurrency, firstIndex: size });
    size += concurrency;
  }
  const placeAt = (firstParallelIndex: number): Place => {
    const numbering = { firstParallelIndex, totalWorkers: workers };
    return {
      partitions: { ...partitions, first: partitionOffset + partitionOf(partitions, firstParallelIndex) },
      partitionCount: partitionOffset + partitions.stride * size,
      numbering: setup === 'in-process' ? undefined : numbering,
    };
  };
  const predictedMs = queue && !queue.isShared ? predictQueue(queue.tests, input, workers) : undefined;
  const shards = input.shards.map((shard, index) => {
    const workersBefore = sumOf(shares.slice(0, index), (share) => share.workers);
    const apiSlotCount = sumOf(shard.projects, (name) => apiSlots.get(name)?.count ?? 0);
    const isOrdered = shard.isOrdered && (workers > 1 || input.keepsOrder);
    return { predictedMs, ...shard, isOrdered, ...at(shares, index), ...placeAt(workersBefore), apiSlotCount };
  });

  const queued = groupBy(queue?.tests ?? [], (test) => test.project);
  const tasks = shards.flatMap((work, shard): TaskLayout[] => {
    const name = work.position ? `shard ${formatShard(work.position)}` : 'this runner';
    const tests = setup === 'host' ? work.tests : unique([...work.tests, ...withSupport(suite, work.tests)]);
    const taskOf = (kind: TaskLayout['kind']): TaskLayout => {
      const claimsFrom = work.projects.filter((key) => queued.has(key) && apiSlots.has(key) === (kind === 'api'));
      const testIds = claimsFrom.flatMap((project) => queued.get(project) ?? []).map(({ id }) => id);
      const claims = { claimsFrom, queue: queue && { testIds, chunks: queue.isShared ? SHARED_WORKERS : workers } };
      return { ...work, ...claims, name, role: 'tests', kind, shard, tests: byKind(tests, suite.projects)[kind] };
    };
    return [taskOf('playwright'), { ...taskOf('api'), name: `${name} API`, workers: work.apiSlotCount, apiSlots }];
  });
  const main = setup === 'host' ? (queue?.tests ?? shards.flatMap(({ tests }) => tests)) : [];
  const support = rolesOf({ ...suite, tests: withSupport(suite, main) });
  // Setup and teardown projects get the whole machine, less what `overlapWithSetup` finds that the setup cannot use.
  const machine = {
    ...EMPTY_TASK,
    workers: Math.min(workers, input.workers.configured),
    position: shards[0]?.position,
  };
  const all: TaskLayout[] = [
    { ...machine, ...placeAt(0), name: 'setup', role: 'setup', tests: support.setup },
    ...tasks,
    { ...machine, ...placeAt(0), name: 'teardown', role: 'teardown', tests: support.teardown },
  ];
  const withWork = all.filter(({ tests, claimsFrom }) => tests.length + claimsFrom.length > 0);
  return {
    ...input,
    shards,
    workers,
    size,
    tasks: input.isolatesRetries ? withWork : overlapWithSetup(withWork, suite.projects),
  };
}

/** Shards that share a queue end together, unless one unit outlasts the rest. */
function predictQueue(tests: SuiteTest[], { suite, estimates }: LayoutInput, workers: number): number | undefined {
  const units = groupBy(byKind(tests, suite.projects).playwright, (test) => test.unit).values();
  const unitsMs = [...units].map((unitTests) => sumOf(unitTests, estimates.testMs));
  if (estimates.basis !== 'history' || unitsMs.length === 0) return undefined;
  return Math.round(Math.max(sumOf(unitsMs, Number) / workers, maxOf(unitsMs, Number)));
}
