// Chooses how `shardwright test` runs: where its work comes from, and who holds its setup.

import { has } from '@shardwright/cli/arguments/playwright-flags';
import { parseShard, parseShards } from '@shardwright/cli/arguments/values';
import type { Workspace } from '@shardwright/cli/request/workspace';
import type { Mode } from '@shardwright/coordinator/request';
import { usageError } from '@shardwright/core/errors';
import { formatShard } from '@shardwright/core/records/manifest';
import { readPlan } from '@shardwright/store/plan-file';

export function modeOf(workspace: Workspace): Mode {
  const work = workOf(workspace);
  const isOneShard = work.from === 'plan' && (work.shard !== undefined || work.shards === 1);
  // One Playwright process does it all where it can, because a host costs the start of another.
  if (isOneShard) return { work, setup: workspace.hasApiTests ? 'host' : 'in-process' };
  return { work, setup: work.from === 'plan' && workspace.config.webServerPerShard ? 'server-per-shard' : 'host' };
}

/** Whether this command runs all shards, and so goes on to the merge. */
export const runsAllShards = ({ work }: Mode): boolean =>
  work.from === 'local-queue' || (work.from === 'plan' && !work.shard);

function workOf({ options, config, queue, line }: Workspace): Mode['work'] {
  const { shard, shards, plan: planFile } = options;
  if (queue) {
    const other = (['shard', 'shards', 'plan', 'fixed-plan'] as const).find((name) => options[name] !== undefined);
    if (other)
      throw usageError(
        `A runner of a queue takes whatever work is next, so --${other} has no meaning for it. Leave out one or the other. For more at once, pass --workers.`,
      );
    return { from: 'shared-queue', options: queue };
  }
  if (shard !== undefined && shards !== undefined)
    throw usageError('--shard runs one shard of several, and --shards runs them all. Pass one or the other.');
  const position = shard === undefined ? undefined : parseShard(shard);
  const count = shards === undefined ? (config.shards ?? 1) : parseShards(shards);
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
  const isFixed = options['fixed-plan'] || has(line.playwright, '--shuffle');
  // Shards with servers of their own each run the setup projects, and must know beforehand which.
  if (isFixed || saved || config.webServerPerShard || count === 'project' || count === 1)
    return { from: 'plan', shards: total ?? count, saved };
  return { from: 'local-queue', shards: count };
}
