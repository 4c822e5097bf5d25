// Chooses how `shardwright test` runs: where its work comes from, and which process starts the web servers and the
// global setup.

import type { Mode } from '@shardwright/coordinator/request';
import { usageError } from '@shardwright/core/errors';
import type { ShardPosition } from '@shardwright/core/records/manifest';
import { formatShard } from '@shardwright/core/records/manifest';
import type { QueueOptions } from '@shardwright/queue/redis/redis-queue';
import { readPlan } from '@shardwright/store/plan-file';
import type { Project } from '../project.ts';

/** How the user asked for the suite to be split. */
export interface SplitOptions {
  shard?: ShardPosition;
  shards?: number | 'project';
  /** The file of a saved plan. */
  plan?: string;
  fixedPlan?: boolean;
}

export function modeOf(
  { config, hasApiTests }: Project,
  split: SplitOptions,
  queue: QueueOptions | undefined,
  isShuffled: boolean,
): Mode {
  const work = queue ? queuedWork(split, queue) : localWork(split, config, isShuffled);
  const isOneShard = work.from === 'plan' && (work.shard !== undefined || work.shards === 1);
  // A single shard does its setup in its own Playwright process where it can, because a separate host process takes
  // time to start.
  if (isOneShard) return { work, setup: hasApiTests ? 'host' : 'in-process' };
  return { work, setup: work.from === 'plan' && config.webServerPerShard ? 'server-per-shard' : 'host' };
}

/** Whether this command runs all shards, and so goes on to the merge. */
export const runsAllShards = ({ work }: Mode): boolean =>
  work.from === 'local-queue' || (work.from === 'plan' && !work.shard);

function queuedWork({ shard, shards, plan, fixedPlan }: SplitOptions, options: QueueOptions): Mode['work'] {
  const [other] =
    Object.entries({ shard, shards, plan, 'fixed-plan': fixedPlan }).find(([, value]) => value !== undefined) ?? [];
  if (!other) return { from: 'shared-queue', options };
  throw usageError(
    `A runner of a queue takes whatever work is next, so --${other} has no meaning for it. Leave out one or the other. For more at once, pass --workers.`,
  );
}

function localWork(
  { shard: position, shards, plan: planFile, fixedPlan }: SplitOptions,
  config: Project['config'],
  isShuffled: boolean,
): Mode['work'] {
  if (position !== undefined && shards !== undefined)
    throw usageError('--shard runs one shard of several, and --shards runs them all. Pass one or the other.');
  const count = shards ?? config.shards ?? 1;
  const saved = planFile === undefined ? undefined : readPlan(planFile);
  const total = saved?.shards.length;
  if (saved && shards === 'project')
    throw usageError(
      `The plan in ${planFile} already says which tests each shard runs. Leave out --shards project, or pass it to "plan".`,
    );
  if (saved && shards !== undefined && count !== total)
    throw usageError(`The plan in ${planFile} has ${total} shards, not ${count}. Leave out --shards, or plan again.`);
  if (saved && position && position.total !== total)
    throw usageError(
      `The plan in ${planFile} has ${total} shards, so --shard ${formatShard(position)} is none of them. Use 1/${total} to ${total}/${total}.`,
    );
  if (position) return { from: 'plan', shards: position.total, shard: position, saved };
  // A queue hands work out in one known order, which Playwright's shuffle would undo.
  const isFixed = fixedPlan || isShuffled;
  // Shards with servers of their own each run the setup projects, and must know beforehand which.
  if (isFixed || saved || config.webServerPerShard || count === 'project' || count === 1)
    return { from: 'plan', shards: total ?? count, saved };
  return { from: 'local-queue', shards: count };
}
