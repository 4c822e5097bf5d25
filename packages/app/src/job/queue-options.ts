// Which queue a command uses. Its address may hold a password, which must reach no test, log or process list.

import type { JobRequest } from '@shardwright/coordinator/request';
import { usageError } from '@shardwright/core/errors';
import { parseDuration } from '@shardwright/core/wording';
import type { QueueOptions } from '@shardwright/queue/redis/redis-queue';
import { takeVariable } from '@shardwright/system/environment';
import type { QueueConfig } from '../config/config.ts';
import { stageOf } from './ci.ts';

export interface QueueAddress {
  url: string;
  password?: string;
}

export function takeQueueAddress(flag: string | undefined): QueueAddress | undefined {
  const variable = takeVariable('SHARDWRIGHT_QUEUE');
  const password = takeVariable('SHARDWRIGHT_QUEUE_PASSWORD');
  if (flag?.includes('@')) process.title = 'shardwright';
  const url = flag ?? variable;
  return url === undefined ? undefined : { url, password };
}

export function queueOptions(
  address: QueueAddress,
  { run: { id, attempt }, origin }: JobRequest,
  givenRunId: string | undefined,
  config: QueueConfig = {},
): QueueOptions {
  if (id === undefined)
    throw usageError('--queue needs --run-id ID: a name that the runners of this run share, and no other run has.');
  const ms = (text: string | undefined, usual: number): number => parseDuration(text ?? '') || usual;
  return {
    ...address,
    runId: id,
    label: origin.label,
    stage: stageOf(process.env, givenRunId),
    attempt,
    lockMs: ms(config.lock, 10_000),
    reconnectMs: ms(config.reconnect, 30_000),
    keepMs: ms(config.keep, 86_400_000),
  };
}
