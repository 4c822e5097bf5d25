// This runner's part in a run that many machines share through Redis.

import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { ROSTER_FILE, STATE_FILE, SUITE_SUFFIX } from '@shardwright/blob/journal';
import { JournalTail } from '@shardwright/blob/journal-tail';
import { groupBy } from '@shardwright/core/collections';
import { digest } from '@shardwright/core/digest';
import { ShardwrightError, usageError } from '@shardwright/core/errors';
import type { Outcome } from '@shardwright/core/records/results';
import type { QueueItem } from '@shardwright/core/run/queue-items';
import { type SuiteTest, type TestRef, toRef } from '@shardwright/core/suite/suite';
import { findTitleChange } from '@shardwright/core/suite/unstable-titles';
import { limitOf } from '@shardwright/playwright/limit-errors';
import type { PartitionLease } from '@shardwright/queue/redis/partition-lease';
import type { QueueOptions, RedisQueue } from '@shardwright/queue/redis/redis-queue';
import type { Claim } from '@shardwright/queue/work-queue';
import type { RunResult } from './request.ts';
import type { RunContext } from './run-context.ts';
import type { ShardJournal } from './shard-journal.ts';
import type { Worklist } from './worklist.ts';

const MOST_ERRORS_KEPT = 20;
const POLL_MS = 250;

/** BullMQ is loaded here and nowhere else. */
export async function openQueue(options: QueueOptions): Promise<RedisQueue> {
  return (await import('@shardwright/queue/redis/redis-queue')).RedisQueue.open(options);
}

export class SharedRun {
  readonly queue: RedisQueue;
  readonly #context: RunContext;
  readonly #stage: string | undefined;
  readonly #keptFiles = new Set<string>();
  /** The work that the queue has down as passed here. */
  readonly #passed: string[] = [];
  #tail: JournalTail | undefined;
  #partitions: PartitionLease | undefined;
  #supportIds: string[] = [];
  #isInDoubt = false;
  #errorsKept = 0;
  #hasWorked = false;

  constructor(context: RunContext, queue: RedisQueue, stage: string | undefined) {
    this.#context = context;
    this.#stage = stage;
    this.queue = queue;
    context.services = queue.leases;
    context.tally = queue;
    queue.down.addEventListener('abort', () => context.stopForFault(queue.down.reason));
  }

  get isLost(): boolean {
    return this.queue.down.aborted;
  }

  /** Waits until the runners of earlier attempts have ended, or this one is stopped. */
  async join(): Promise<void> {
    const { presence } = this.queue;
    await presence.enter();
    if (!(await presence.anyInEarlierAttempts())) return;
    this.#context.emit({ type: 'notice', message: 'Waiting for the runners of an earlier attempt to end.' });
    while (!this.#context.stopped && (await presence.anyInEarlierAttempts())) await delay(POLL_MS);
  }

  /** Puts the tests in the order that the run's first runner chose, whatever history this one has. */
  async agree(wanted: readonly SuiteTest[]): Promise<SuiteTest[]> {
    const { facts, request } = this.#context;
    const { invocation, run, origin } = request;
    // A pass on one system, or against one target, must not stand for another.
    const { os, tags } = facts.identity().environment;
    const setting = [invocation.playwright.version, basename(invocation.config.file ?? ''), os, tags, this.#stage];
    const byId = new Map(wanted.map((test) => [test.id, test]));
    const orders: string[][] = [];
    await this.queue.announce();
    for (const [project, tests] of groupBy(wanted, (test) => test.project)) {
      const refusal = (why: string): Error =>
        usageError(
          `${why} If this is meant to be another run, give it its own --run-id, or a --label. Nothing ran here.`,
        );
      const rest = `the rest of run "${run.id}"${project && `, in project "${project}"`}`;
      const shape = tests.map(({ id, unit, chunkKey, locks }) => [id, unit, chunkKey, ...locks].join()).sort();
      const suiteDigest = digest([setting, shape]);
      const proposed = { suiteDigest, order: tests.map(({ id }) => id), tests: tests.map(toRef) };
      // A run of queue format 1 has no `tests`.
      const first: Omit<typeof proposed, 'tests'> & { tests?: TestRef[] } = await this.queue.agree(
        'run',
        `suite:${project}`,
        proposed,
      );
      if (first.suiteDigest !== suiteDigest) {
        const change = findTitleChange(tests, first.tests ?? []);
        if (change?.looksGenerated)
          throw new ShardwrightError('incomplete', `This runner loaded other tests than ${rest}. ${change.advice}`);
        throw refusal(
          `This runner has another suite than ${rest}. Runners that share a run need the same commit, config, tags, filters, operating system and Playwright version${this.#stage ? ', and to be one CI job or be given one --run-id' : ''}.`,
        );
      }
      const target = facts.targets.get(project) ?? 'its own machine';
      const agreedTarget = await this.queue.agree('run', `target:${project}`, target);
      if (agreedTarget !== target)
        throw refusal(`The baseURL of this runner is on ${target}, and that of ${rest} is on ${agreedTarget}.`);
      const args = origin.args ?? '';
      if ((await this.queue.agree('run', `args:${project}`, args)) !== args)
        throw refusal(`This runner has other arguments after "--" than ${rest}.`);
      const step = origin.step ?? '';
      if ((await this.queue.agree('attempt', `step:${origin.ciJob}:${project}`, step)) !== step)
        throw refusal(`This runner is in another step of its CI job than ${rest}.`);
      orders.push(first.order);
    }
    return orders.flat().flatMap((id) => byId.get(id) ?? []);
  }

  /** Answers with the first of `count` partitions, which this runner holds until it closes. */
  async leasePartitions(count: number): Promise<number> {
    this.#partitions = await this.queue.leases.partitions(count);
    return this.#partitions.first;
  }

  /** Comes before each claim. Learns whether another runner has reached `maxFailures`, or taken this one's place. */
  async catchUp(project: string): Promise<void> {
    const [reason, hasPartitions] = await Promise.all([
      this.#context.withheld.has(project) ? undefined : this.queue.withheldReason(project),
      this.#context.stopped ? undefined : this.#partitions?.confirm(),
    ]);
    if (reason) this.#context.withhold([project], reason);
    if (this.#context.stopped || hasPartitions) return;
    // An empty Redis has no lease either, and that is the better explanation.
    await this.queue.unfinished(project);
    this.#context.stop({
      cause: 'fault',
      reason: 'it was silent for longer than its lock, and another runner has its partitions now',
    });
  }

  /** Stores what a merge needs, beside the results, to stand in for this runner. */
  async keepHead({ dir, manifest }: ShardJournal): Promise<void> {
    const isHead = (name: string): boolean =>
      name === STATE_FILE || name === ROSTER_FILE || name.endsWith(SUITE_SUFFIX);
    const files = readdirSync(dir)
      .filter((name) => isHead(name) && !this.#keptFiles.has(name))
      .map((name) => [name, readFileSync(join(dir, name), 'utf8')] as const)
      // Playwright's suite file is a placeholder until its lane has begun.
      .filter(([name, text]) => !name.endsWith(SUITE_SUFFIX) || JSON.parse(text).projects.length > 0);
    await this.queue.keepJournalHead(manifest.selection, Object.fromEntries(files), manifest.plan !== undefined);
    for (const [name] of files) this.#keptFiles.add(name);
  }

  async complete(claim: Claim, item: QueueItem, worklist: Worklist, claimedAt: number): Promise<void> {
    const { journal } = worklist.lane;
    const tests = item.tests.map(({ id }) => id);
    const good: (Outcome | undefined)[] = this.#context.facts.configured.config.failOnFlakyTests
      ? ['passed', 'skipped']
      : ['passed', 'skipped', 'flaky'];
    const passed = tests.every((id) => good.includes(worklist.outcomeOf(id)));
    this.#tail ??= new JournalTail(journal.dir);
    this.#hasWorked = true;
    const result = {
      runner: this.#context.token,
      selection: journal.manifest.selection,
      tests,
      claimedAt,
      endedAt: Date.now(),
      passed,
      events: this.#tail.eventsOf(tests),
    };
    // With Redis gone, nobody can say whose result counts, and the blob is the only place left for it.
    const counts = await claim.complete(result).catch((error) => (this.isLost ? 'unknown' : Promise.reject(error)));
    if (counts === 'unknown') journal.manifest.unconfirmed = [...(journal.manifest.unconfirmed ?? []), ...tests];
    if (!counts) {
      if (!this.#context.stopped)
        this.#context.emit({
          type: 'notice',
          message: `The claim on ${item.tests[0]?.file} ran out and went to another runner, so the result from here does not count.`,
        });
      return;
    }
    journal.own(item.tests);
    this.#tail.forget(tests);
    if (passed) this.#passed.push(claim.id);
    await this.keepErrors();
  }

  /** Stores who this runner is, and how its setup and teardown tests have ended so far. */
  async keepRunner(journal: ShardJournal, support: readonly SuiteTest[], teardownFailed: boolean): Promise<void> {
    const { job, selection, startedAt } = journal.manifest;
    this.#tail ??= new JournalTail(journal.dir);
    this.#supportIds = support.length > 0 ? support.map(({ id }) => id) : this.#supportIds;
    this.#isInDoubt ||= teardownFailed;
    const tests = this.#supportIds.filter((id) => this.#tail?.eventsOf([id]));
    const times = { claimedAt: startedAt, endedAt: Date.now() };
    const result = {
      runner: this.#context.token,
      selection,
      tests,
      ...times,
      passed: true,
      events: this.#tail.eventsOf(tests),
    };
    const keep = async (): Promise<void> => {
      await this.queue.announce();
      await this.keepHead(journal);
      if (job) await this.queue.keepRunner(job, result);
    };
    await keep().catch((error) => this.isLost || Promise.reject(error));
  }

  async keepEnd(journal: ShardJournal): Promise<void> {
    await this.keepRunner(journal, [], false);
    await this.keepErrors();
  }

  /** Tells the queue of errors outside any test, such as one in a worker's teardown. They put all work here in doubt. */
  async keepErrors(): Promise<void> {
    const { config } = this.#context.facts.configured;
    const errors = this.#tail?.errors().filter((error) => !limitOf(error, config)) ?? [];
    const isNews = errors.length > this.#errorsKept || this.#passed.length > 0 || this.#isInDoubt;
    if ((errors.length === 0 && !this.#isInDoubt) || !isNews) return;
    this.#errorsKept = errors.length;
    await this.queue
      .keepErrors(this.#context.token, errors.slice(0, MOST_ERRORS_KEPT), this.#passed.splice(0))
      .catch((error) => this.isLost || Promise.reject(error));
  }

  async foundNoWork(): Promise<RunResult['idleRunner']> {
    return this.#hasWorked ? undefined : { anyFailed: (await this.queue.failedUnits().catch(() => 0)) > 0 };
  }

  async close(): Promise<void> {
    await Promise.allSettled([this.#partitions?.release(), this.queue.presence.leave()]);
    await this.queue.close();
  }
}
