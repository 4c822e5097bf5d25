// Checks that a runner belongs to the run that it joins. A pass on one system, or against one target,
// must not stand for another, so the first runner to arrive sets the terms and any that differs is refused.

import { basename } from 'node:path';
import { groupBy } from '@shardwright/core/collections';
import { digest } from '@shardwright/core/digest';
import { ShardwrightError, usageError } from '@shardwright/core/errors';
import { type SuiteTest, type TestRef, toRef } from '@shardwright/core/suite/suite';
import { findTitleChange } from '@shardwright/core/suite/unstable-titles';
import type { RedisQueue } from '@shardwright/queue/redis/redis-queue';
import type { Settings } from '../planning/settings.ts';
import type { RunRequest } from '../request.ts';

interface AgreedSuite {
  suiteDigest: string;
  order: string[];
  /** Absent in queue format 1. */
  tests?: TestRef[];
}

const refusal = (why: string): Error =>
  usageError(`${why} If this is meant to be another run, give it its own --run-id, or a --label. Nothing ran here.`);

/** Answers with the tests in the order that the first runner chose, whatever history this runner has. */
export async function agreeOnSuite(
  queue: RedisQueue,
  { invocation, run, origin }: RunRequest,
  { identity, targets }: Settings,
  wanted: readonly SuiteTest[],
): Promise<SuiteTest[]> {
  const { os, tags } = identity.environment;
  const terms = [invocation.playwright.version, basename(invocation.config.file ?? ''), os, tags, queue.stage];
  const byId = new Map(wanted.map((test) => [test.id, test]));
  const orders: string[][] = [];
  await queue.announce();
  for (const [project, tests] of groupBy(wanted, (test) => test.project)) {
    const rest = `the rest of run "${run.id}"${project && `, in project "${project}"`}`;
    const shape = tests.map(({ id, unit, chunkKey, locks }) => [id, unit, chunkKey, ...locks].join()).sort();
    const proposed = { suiteDigest: digest([terms, shape]), order: tests.map(({ id }) => id), tests: tests.map(toRef) };
    const agreed = await queue.agree<AgreedSuite>('run', `suite:${project}`, proposed);
    if (agreed.suiteDigest !== proposed.suiteDigest) {
      const change = findTitleChange(tests, agreed.tests ?? []);
      if (change?.looksGenerated)
        throw new ShardwrightError('incomplete', `This runner loaded other tests than ${rest}. ${change.advice}`);
      throw refusal(
        `This runner has another suite than ${rest}. Runners that share a run need the same commit, config, tags, filters, operating system and Playwright version${queue.stage ? ', and to be one CI job or be given one --run-id' : ''}.`,
      );
    }
    const [target, args, step] = [targets.get(project) ?? 'its own machine', origin.args ?? '', origin.step ?? ''];
    const agreedTarget = await queue.agree('run', `target:${project}`, target);
    if (agreedTarget !== target)
      throw refusal(`The baseURL of this runner is on ${target}, and that of ${rest} is on ${agreedTarget}.`);
    if ((await queue.agree('run', `args:${project}`, args)) !== args)
      throw refusal(`This runner has other arguments after "--" than ${rest}.`);
    if ((await queue.agree('attempt', `step:${origin.ciJob}:${project}`, step)) !== step)
      throw refusal(`This runner is in another step of its CI job than ${rest}.`);
    orders.push(agreed.order);
  }
  return orders.flat().flatMap((id) => byId.get(id) ?? []);
}
