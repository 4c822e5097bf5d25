// How a runner joins a run on a queue. Project by project, the first runner to arrive sets the terms: any other that
// does not belong with it is refused, and all take over its order of the tests and what it inherits.

import { groupBy, idsOf } from '@shardwright/core/collections';
import { digest } from '@shardwright/core/digest';
import { ShardwrightError, usageError } from '@shardwright/core/errors';
import type { Inheritance } from '@shardwright/core/pipeline/starting/doubt';
import { inheritOnQueue, whyRefused } from '@shardwright/core/pipeline/starting/queue';
import type { JobRecord } from '@shardwright/core/records/manifest';
import { digestOfIds, type SuiteTest, suiteDigest, type TestRef, toRef } from '@shardwright/core/suite/suite';
import { findTitleChange } from '@shardwright/core/suite/unstable-titles';
import type { RedisQueue } from '@shardwright/queue/redis/redis-queue';
import type { PreparedSuite } from '../planning/prepare-suite.ts';

interface AgreedSuite {
  /** A digest of all that decides how the tests are cut into work. Absent before queue format 3. */
  shape?: string;
  order: string[];
  /** Absent in queue format 1. */
  tests?: TestRef[];
}

const refusal = (why: string): Error =>
  usageError(`${why} If this is meant to be another run, give it its own --run-id, or a --label. Nothing ran here.`);

/**
 * Joins this runner to the run. Returns `wanted` in the order that the runners have agreed on, and what earlier
 * attempts have settled.
 */
export async function joinRun(
  queue: RedisQueue,
  { settings, revision }: PreparedSuite,
  wanted: readonly SuiteTest[],
  hasCustomReporter: boolean,
): Promise<{ tests: SuiteTest[]; inheritance?: Inheritance }> {
  const { run, job } = settings.record;
  const order: string[][] = [];
  const inherited: Inheritance[] = [];
  await queue.announce();
  const earlierAttempts = await queue.earlierAttempts();
  for (const [project, tests] of groupBy(wanted, (test) => test.project)) {
    const rest = `the rest of run "${run.id}"${project && `, in project "${project}"`}`;
    const target = job?.label === undefined ? settings.targets.get(project) : undefined;
    const record: JobRecord = { ...settings.record, revision, job: job && { ...job, target } };
    // A step tells runs apart only within its CI job, so the first runner of each CI job sets terms too.
    for (const [scope, field] of [
      ['run', 'first'],
      ['attempt', 'first'],
      ['attempt', `first of ${job?.ciJob}`],
    ] as const) {
      const why = whyRefused(record, await queue.agree(scope, `${field}:${project}`, record), rest);
      if (why) throw refusal(why);
    }
    order.push(await agreeOnOrder(queue, project, tests, settings.configured.config.version, rest));
    await queue.keepRecord(project, record);
    const proposed = inheritOnQueue(record, project, idsOf(tests), earlierAttempts, hasCustomReporter);
    const agreed = run.attempt > 1 && (await queue.agree('attempt', `inherited:${project}`, proposed ?? null));
    if (agreed) inherited.push(agreed);
  }
  const byId = new Map(wanted.map((test) => [test.id, test]));
  const inheritance = {
    settled: inherited.flatMap(({ settled }) => settled),
    doubt: inherited.find(({ doubt }) => doubt)?.doubt,
  };
  return {
    tests: order.flat().flatMap((id) => byId.get(id) ?? []),
    inheritance: inherited.length > 0 ? inheritance : undefined,
  };
}

async function agreeOnOrder(
  queue: RedisQueue,
  project: string,
  tests: readonly SuiteTest[],
  version: string,
  rest: string,
): Promise<string[]> {
  const units = tests.map(({ id, unit, chunkKey, locks }) => [id, unit, chunkKey, ...locks].join()).sort();
  const shape = digest([version, queue.stage, units]);
  const agreed = await queue.agree<AgreedSuite>('run', `suite:${project}`, {
    shape,
    order: idsOf(tests),
    tests: tests.map(toRef),
  });
  if (agreed.shape ? agreed.shape === shape : digestOfIds(agreed.order) === suiteDigest(tests)) return agreed.order;
  const change = findTitleChange(tests, agreed.tests ?? []);
  if (change?.looksGenerated)
    throw new ShardwrightError('incomplete', `This runner loaded other tests than ${rest}. ${change.advice}`);
  throw refusal(
    `This runner has another suite than ${rest}. Runners that share a run need the same tests, filters and Playwright version${queue.stage ? ', and to be one CI job or be given one --run-id' : ''}.`,
  );
}
