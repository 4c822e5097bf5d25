// Partitions: for each worker, a small integer that no other live worker of the run holds.

import type { Partitions, ShardPosition } from '../records/manifest.ts';
import { type SuiteProject, supportOf } from '../suite/suite.ts';

export function partitionOf({ first, stride }: Partitions, parallelIndex: number): number {
  return first + stride * parallelIndex;
}

/**
 * Returns the partitions of one `--shard` job. Jobs cannot communicate, so their partitions interleave: each job's
 * first worker, then each job's second. That keeps them apart however many workers each job has. `ownProjects` makes
 * the job one row of a per-project matrix, in which every other project is assumed to have the same number of shards.
 */
export function jobPartitions(
  shard: ShardPosition,
  projects: readonly SuiteProject[],
  ownProjects?: readonly string[],
): Partitions {
  const support = supportOf(
    projects,
    projects.map(({ name }) => name),
  );
  const rows = ownProjects ? projects.filter(({ name }) => !support.has(name)) : [];
  const row = Math.max(
    0,
    rows.findIndex(({ name }) => ownProjects?.includes(name)),
  );
  return { first: row * shard.total + shard.index - 1, stride: Math.max(1, rows.length) * shard.total };
}
