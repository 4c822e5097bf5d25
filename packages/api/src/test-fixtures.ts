// The fixtures of one attempt: the same as in `shardwright/test`, tied to the running test by its async context.

import { endpointOf, type RequestSample } from '@shardwright/core/endpoints';
import { batch } from '@shardwright/fixtures/batch';
import { callerIn } from '@shardwright/fixtures/call-site';
import { createCleanup } from '@shardwright/fixtures/cleanup';
import { createClient } from '@shardwright/fixtures/http/client';
import { ExchangeLog } from '@shardwright/fixtures/http/exchange';
import { createIds, type Ids } from '@shardwright/fixtures/ids';
import { createLog, type Tail } from '@shardwright/fixtures/log';
import { createPartition, parseShard } from '@shardwright/fixtures/partition';
import { createShared } from '@shardwright/fixtures/shared';
import type { DataFixtures } from '@shardwright/fixtures/surface';
import { template } from '@shardwright/fixtures/template';
import { registry } from './declarations.ts';
import type { ApiProject, Slot } from './protocol.ts';

export interface TestFixtures {
  fixtures: DataFixtures;
  runCleanups(): Promise<void>;
  requests: RequestSample[];
  exchanges: ExchangeLog;
  log: Tail;
}

const signal = (): AbortSignal | undefined => registry.scope.getStore()?.signal;
const shared = createShared(signal);
let ids: Ids | undefined;

export function createFixtures(project: ApiProject, slot: Slot): TestFixtures {
  const {
    SHARDWRIGHT_RUN_ID: runId = '',
    SHARDWRIGHT_SHARD,
    SHARDWRIGHT_PARTITIONS,
    PLAYWRIGHT_TEST_BASE_URL,
  } = process.env;
  ids ??= createIds(runId);
  const shard = parseShard(SHARDWRIGHT_SHARD) ?? { current: 1, total: 1 };
  const partition = createPartition(
    { index: slot.partition, runId, shard, project: project.name },
    Number(SHARDWRIGHT_PARTITIONS),
  );
  const { cleanup, runAll } = createCleanup();
  const { log, tail } = createLog();
  const exchanges = new ExchangeLog();
  const requests: RequestSample[] = [];
  const http = createClient(
    { ...project.http, baseURL: project.http.baseURL ?? PLAYWRIGHT_TEST_BASE_URL },
    {
      signal,
      step: (title, callSite, work) =>
        registry.scope.getStore()?.attempt.step(title, 'test.step', callerIn(callSite.stack), work) ?? work(),
      record(exchange) {
        const { method, url, durationMs, response, fault } = exchange;
        exchanges.add(exchange);
        if (response || fault?.isConnectionError)
          requests.push([endpointOf(method, url.pathname), durationMs, !response]);
      },
    },
  );
  return {
    fixtures: { http, ids, partition, shared, cleanup, log, template, batch },
    runCleanups: runAll,
    requests,
    exchanges,
    log: tail,
  };
}
