// How one machine's workers, API slots and partitions are divided among its shards.

import { sumOf } from '@shardwright/core/collections';
import { shareOf } from '@shardwright/core/plan/workers';
import type { Partitions } from '@shardwright/core/records/manifest';
import { partitionOf } from '@shardwright/core/run/partitions';
import { Slots } from '@shardwright/core/run/slots';
import type { Suite } from '@shardwright/core/suite/suite';
import type { WorkerNumbering } from '@shardwright/playwright/protocol';
import type { ApiSlots } from './api-lane.ts';
import type { RunContext } from './run-context.ts';

export interface Seat {
  workers: number;
  /** This shard's share of each project's limit on workers. */
  projectWorkers: Map<string, number>;
  numbering: WorkerNumbering;
  partitions: Partitions;
  /** The most API tests that it may have in flight. */
  apiSlots: number;
}

export interface Seats {
  shards: Seat[];
  setup: Seat;
  teardown: Seat;
  /** By project. */
  api: Map<string, ApiSlots>;
  /** All workers and API slots of the machine. */
  size: number;
}

/** `--workers` is for each shard. Without it, the shards divide what the config gives the machine. */
export function usualWorkers({ request, facts }: RunContext, shards: number, index: number): number {
  const { workers } = facts.configured.config;
  return request.workersFlag ? workers : shareOf(workers, shards, index);
}

/**
 * The setup and teardown projects never run beside the shards, so each gets the whole machine, and worker
 * indexes that no shard uses. The slots of API tests come after all workers.
 */
export function seatShards(
  context: RunContext,
  suite: Suite,
  shards: readonly { projects: string[] }[],
  machine: Partitions,
): Seats {
  const count = shards.length;
  const sized = shards.map((shard, index) => {
    const own = suite.projects.filter(({ name }) => shard.projects.includes(name));
    const playwright = own.filter(({ concurrency }) => !concurrency);
    const usual = usualWorkers(context, count, index);
    const projectWorkers = new Map<string, number>();
    for (const { name, workers } of playwright) {
      const holders = shards.filter(({ projects }) => projects.includes(name));
      if (workers) projectWorkers.set(name, shareOf(workers, holders.length, holders.indexOf(shard)));
    }
    const names = playwright.map(({ name }) => name);
    const workers =
      own.length > 0 && names.length === 0 ? 0 : context.facts.workersFor(suite, names, usual, projectWorkers);
    // Workers that one project asked for are not for the others.
    for (const name of names) if (workers > usual && !projectWorkers.has(name)) projectWorkers.set(name, usual);
    return { projectWorkers, workers, apiSlots: sumOf(own, ({ concurrency = 0 }) => concurrency) };
  });
  const totalWorkers = sumOf(sized, ({ workers }) => workers);
  const seat = (size: (typeof sized)[number], firstParallelIndex: number, firstWorkerIndex: number): Seat => ({
    ...size,
    numbering: { firstParallelIndex, firstWorkerIndex, workerIndexStride: count + 2, totalWorkers },
    partitions: { first: partitionOf(machine, firstParallelIndex), stride: machine.stride },
  });
  const whole = {
    workers: Math.min(totalWorkers, context.facts.configured.config.workers),
    projectWorkers: new Map<string, number>(),
    apiSlots: 0,
  };
  const api = new Map<string, ApiSlots>();
  let size = totalWorkers;
  for (const { name, concurrency } of suite.projects) {
    if (!concurrency || !shards.some(({ projects }) => projects.includes(name))) continue;
    api.set(name, { slots: new Slots(), count: concurrency, firstIndex: size });
    size += concurrency;
  }
  return {
    shards: sized.map((own, index) =>
      seat(
        own,
        sumOf(sized.slice(0, index), ({ workers }) => workers),
        index,
      ),
    ),
    setup: seat(whole, 0, count),
    teardown: seat(whole, 0, count + 1),
    api,
    size,
  };
}
