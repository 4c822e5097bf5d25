// Turns shards into tasks. A task is a set of tests that one process at a time runs to its end: the setup
// projects, a shard's Playwright tests, a shard's API tests, or the teardown projects.

import { groupBy, maxOf, sumOf, unique } from '../collections.ts';
import type { Estimates } from '../history/estimates.ts';
import { formatShard, type Partitions, type ShardPosition } from '../records/manifest.ts';
import { byKind, rolesOf, type Suite, type SuiteTest, withSupport } from '../suite/suite.ts';
import { partitionOf } from './partitions.ts';
import type { ShardWork } from './shards.ts';
import { type WorkerSettings, type WorkerShare, workerShareOf } from './worker-shares.ts';

/** Who starts the web servers: the only shard's own process, a host for all shards, or each shard beside a host. */
export type SetupMode = 'own' | 'host' | 'server-per-shard';

/** Makes the workers of several processes look to tests like the workers of one run. */
export interface WorkerNumbering {
  firstParallelIndex: number;
  firstWorkerIndex: number;
  workerIndexStride: number;
  /** What tests see as `config.workers`. */
  totalWorkers: number;
}

export interface TaskLayout extends WorkerShare {
  /** What the display calls the task. */
  name: string;
  role: 'setup' | 'tests' | 'teardown';
  kind: 'playwright' | 'api';
  /** The index of the shard whose blob takes the results. */
  shard: number;
  /** The tests that the task has from the start. */
  tests: readonly SuiteTest[];
  /** The projects from which the task claims further tests. */
  claimsFrom: readonly string[];
  /** All tests of those projects in order, and into how many parts a file's parallel tests under a hook are cut. */
  queue?: { testIds: string[]; chunks: number };
  longFirst?: boolean;
  position?: ShardPosition;
  partitions: Partitions;
  /** A number above every partition that this machine knows of. */
  partitionCount: number;
  numbering?: WorkerNumbering;
  /** By API project: how many tests it may have in flight, and the parallel index of the first. All shards share these. */
  apiSlots?: ReadonlyMap<string, { count: number; firstIndex: number }>;
}

export interface LayoutInput {
  suite: Suite;
  estimates: Estimates;
  shards: readonly ShardWork[];
  /** `isShared` means that runners on other machines claim from it too. */
  queue?: { tests: SuiteTest[]; isShared: boolean };
  setup: SetupMode;
  workers: WorkerSettings;
  /** The partitions of this machine, counted from `partitionOffset`. */
  partitions: Partitions;
  /** How many partitions lie below those that this machine and its sibling jobs divide. */
  partitionOffset: number;
}

export interface Layout extends Pick<LayoutInput, 'suite' | 'estimates' | 'queue'> {
  shards: (ShardWork & WorkerShare & { apiSlots: number; partitions: Partitions })[];
  /** In the order setup, shards, teardown. */
  tasks: TaskLayout[];
  /** The Playwright workers of all shards together. */
  workers: number;
  /** The workers and API slots together, each of which needs a partition. */
  size: number;
}

/** The runners of a shared queue cannot know how many they are, and must all cut the same chunks. */
const SHARED_CHUNKS = 8;

export function layOut(input: LayoutInput): Layout {
  const { suite, estimates, queue, setup, partitions, partitionOffset } = input;
  const shares = input.shards.map((shard) => ({
    ...shard,
    ...workerShareOf(shard, input.shards, suite.projects, input.workers),
  }));
  const workers = sumOf(shares, (share) => share.workers);
  const apiSlots = new Map<string, { count: number; firstIndex: number }>();
  let size = workers;
  for (const { name, concurrency } of suite.projects) {
    if (!concurrency || !shares.some(({ projects }) => projects.includes(name))) continue;
    apiSlots.set(name, { count: concurrency, firstIndex: size });
    size += concurrency;
  }
  // Worker indexes interleave, with a place for each shard and one each for setup and teardown.
  const placeAt = (
    firstParallelIndex: number,
    firstWorkerIndex: number,
  ): Pick<TaskLayout, 'partitions' | 'partitionCount' | 'numbering'> => ({
    partitions: { first: partitionOf(partitions, firstParallelIndex) + partitionOffset, stride: partitions.stride },
    partitionCount: partitionOffset + partitions.stride * size,
    numbering:
      setup === 'own'
        ? undefined
        : { firstParallelIndex, firstWorkerIndex, workerIndexStride: shares.length + 2, totalWorkers: workers },
  });
  const predictedMs = queue && !queue.isShared ? predictQueue(queue.tests, input, workers) : undefined;
  const shards = shares.map((share, index) => ({
    predictedMs,
    ...share,
    ...placeAt(
      sumOf(shares.slice(0, index), (before) => before.workers),
      index,
    ),
    apiSlots: sumOf(share.projects, (name) => apiSlots.get(name)?.count ?? 0),
  }));

  const chunks = queue?.isShared ? SHARED_CHUNKS : workers;
  const queued = groupBy(queue?.tests ?? [], (test) => test.project);
  const tasks = shards.flatMap(({ projects, tests, apiSlots: slots, ...share }, shard): TaskLayout[] => {
    const name = share.position ? `shard ${formatShard(share.position)}` : 'this runner';
    const given = byKind(setup === 'host' ? tests : unique([...tests, ...withSupport(suite, tests)]), suite.projects);
    const taskOf = (kind: TaskLayout['kind']): TaskLayout => {
      const claimsFrom = projects.filter((own) => queued.has(own) && apiSlots.has(own) === (kind === 'api'));
      const testIds = claimsFrom.flatMap((own) => queued.get(own) ?? []).map(({ id }) => id);
      return {
        ...share,
        name,
        role: 'tests',
        kind,
        shard,
        tests: given[kind],
        claimsFrom,
        queue: queue && { testIds, chunks },
      };
    };
    return [taskOf('playwright'), { ...taskOf('api'), name: `${name} API`, workers: slots, apiSlots }];
  });
  const support = rolesOf({
    ...suite,
    tests: setup === 'host' ? withSupport(suite, queue?.tests ?? shards.flatMap(({ tests }) => tests)) : [],
  });
  // Setup and teardown projects never run beside the shards' Playwright tests, so they get the whole machine.
  const supportTask = (role: 'setup' | 'teardown', place: number): TaskLayout => ({
    name: role,
    role,
    kind: 'playwright',
    shard: 0,
    tests: support[role],
    claimsFrom: [],
    position: shards[0]?.position,
    workers: Math.min(workers, input.workers.configured),
    projectWorkers: new Map(),
    ...placeAt(0, place),
  });
  const all = [supportTask('setup', shards.length), ...tasks, supportTask('teardown', shards.length + 1)];
  return {
    suite,
    estimates,
    queue,
    shards,
    workers,
    size,
    tasks: all.filter(({ tests, claimsFrom }) => tests.length + claimsFrom.length > 0),
  };
}

/** Shards that share a queue end together, unless one unit outlasts the rest. */
function predictQueue(tests: SuiteTest[], { suite, estimates }: LayoutInput, workers: number): number | undefined {
  const units = groupBy(byKind(tests, suite.projects).playwright, (test) => test.unit).values();
  const unitsMs = [...units].map((own) => sumOf(own, estimates.testMs));
  if (estimates.basis !== 'history' || unitsMs.length === 0) return undefined;
  return Math.round(Math.max(sumOf(unitsMs, Number) / workers, maxOf(unitsMs, Number)));
}
