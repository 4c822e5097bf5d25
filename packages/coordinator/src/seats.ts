// How one machine's workers, worker indexes and partitions are divided among its shards.

import { sumOf } from '@shardwright/core/collections';
import { type Partitions, partitionOf } from '@shardwright/core/partitions';
import type { Suite } from '@shardwright/core/suite';
import { shareOf } from '@shardwright/core/workers';
import type { WorkerNumbering } from '@shardwright/playwright/protocol';
import type { RunContext } from './run-context.ts';

export interface Seat {
  workers: number;
  /** This shard's share of each project's limit on workers. */
  projectWorkers: Map<string, number>;
  numbering: WorkerNumbering;
  partitions: Partitions;
}

/** `--workers` is for each shard. Without it, the shards divide what the config gives the machine. */
export function usualWorkers({ request, facts }: RunContext, shards: number, index: number): number {
  const { workers } = facts.configured.config;
  return request.workersFlag ? workers : shareOf(workers, shards, index);
}

/**
 * `projectsByShard` says which projects each shard may run. The setup and teardown projects never run
 * beside the shards, so each gets the whole machine, and worker indexes that no shard uses.
 */
export function seatShards(
  context: RunContext,
  suite: Suite,
  projectsByShard: readonly string[][],
): { shards: Seat[]; setup: Seat; teardown: Seat } {
  const count = projectsByShard.length;
  const machine = context.claimPartitions(suite, undefined);
  const sized = projectsByShard.map((projects, index) => {
    const projectWorkers = new Map<string, number>();
    for (const { name, workers } of suite.projects.filter((project) => projects.includes(project.name))) {
      const holders = projectsByShard.filter((held) => held.includes(name));
      if (workers) projectWorkers.set(name, shareOf(workers, holders.length, holders.indexOf(projects)));
    }
    return {
      projectWorkers,
      workers: context.facts.workersFor(suite, projects, usualWorkers(context, count, index), projectWorkers),
    };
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
  };
  return {
    shards: sized.map((size, index) =>
      seat(
        size,
        sumOf(sized.slice(0, index), ({ workers }) => workers),
        index,
      ),
    ),
    setup: seat(whole, 0, count),
    teardown: seat(whole, 0, count + 1),
  };
}
