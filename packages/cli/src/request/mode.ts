// How `shardwright test` is asked to run: whole on this machine, as one job of a plan, or as a runner of a queue.

import type { RunResult } from '@shardwright/coordinator/request';
import type { RunContext } from '@shardwright/coordinator/run-context';
import { usageError } from '@shardwright/core/errors';
import type { Plan } from '@shardwright/core/plan/plan';
import { formatShard, type ShardPosition } from '@shardwright/core/records/manifest';
import type { QueueOptions } from '@shardwright/queue/redis/redis-queue';
import { readPlan } from '@shardwright/store/plan-file';
import { has } from '../arguments/command-line.ts';
import { parseShard, parseShards } from '../arguments/values.ts';
import type { Workspace } from './workspace.ts';

export type Mode =
  | { kind: 'local'; shards: number | 'project'; fixed: boolean; plan?: Plan }
  | { kind: 'job'; shard: ShardPosition; plan?: Plan }
  | { kind: 'queue'; options: QueueOptions; plan?: undefined };

export function modeOf(workspace: Workspace): Mode {
  const { line, config, queue } = workspace;
  const [shard, shards, planFile] = [workspace.flag('--shard'), workspace.flag('--shards'), workspace.flag('--plan')];
  if (queue) {
    const other = line.own.find(({ name }) => ['--shard', '--shards', '--plan', '--fixed-plan'].includes(name));
    if (other)
      throw usageError(
        `A runner of a queue takes whatever work is next, so ${other.name} has no meaning for it. Leave out one or the other. For more at once, pass --workers.`,
      );
    return { kind: 'queue', options: queue };
  }
  if (shard !== undefined && shards !== undefined)
    throw usageError('--shard runs one shard of several, and --shards runs them all. Pass one or the other.');
  const position = shard === undefined ? undefined : parseShard(shard);
  const count = shards === undefined ? (config.shards ?? 1) : parseShards(shards);
  const plan = planFile === undefined ? undefined : readPlan(planFile);
  const total = plan?.shards.length;
  if (plan && shards === 'project')
    throw usageError(
      `The plan in ${planFile} already says which tests each shard runs. Leave out --shards project, or pass it to "plan".`,
    );
  if (plan && shards !== undefined && count !== total)
    throw usageError(`The plan in ${planFile} has ${total} shards, not ${count}. Leave out --shards, or plan again.`);
  if (!position) {
    // Shards with servers of their own each run the setup projects, and must know beforehand which.
    const fixed = has(line.own, '--fixed-plan') || plan !== undefined || config.webServerPerShard === true;
    return { kind: 'local', shards: total ?? count, fixed, plan };
  }
  if (plan && position.total !== total)
    throw usageError(
      `The plan in ${planFile} has ${total} shards, so --shard ${formatShard(position)} is none of them. Use 1/${total} to ${total}/${total}.`,
    );
  return { kind: 'job', shard: position, plan };
}

/** One Playwright process does it all where it can, because a host costs the start of another. */
export async function runMode(context: RunContext, mode: Mode): Promise<RunResult> {
  if (mode.kind === 'queue')
    return (await import('@shardwright/coordinator/queue-run')).runFromQueue(context, mode.options);
  if (context.request.api.projects.length > 0 || (mode.kind === 'local' && mode.shards !== 1))
    return (await import('@shardwright/coordinator/hosted-run')).runHosted(context, mode);
  return (await import('@shardwright/coordinator/single-run')).runSingle(
    context,
    mode.kind === 'job' ? mode.shard : undefined,
  );
}
