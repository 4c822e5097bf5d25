// The queue for runners on many machines, and the rest of what they must agree on.

import { getOrCreate } from '@shardwright/core/collections';
import { usageError } from '@shardwright/core/errors';
import type { QueuedAttempt } from '@shardwright/core/pipeline/starting/queue';
import type { JobIdentity, JobRecord } from '@shardwright/core/records/manifest';
import type { TestError } from '@shardwright/core/records/playwright-types';
import type { QueuedRun, UnitResult } from '@shardwright/core/records/queued-run';
import type { Claim, Release, WorkQueue } from '../work-queue.ts';
import { Connection, type ConnectionOptions } from './connection.ts';
import { JobPool } from './job-pool.ts';
import { Leases } from './leases.ts';
import { Presence } from './presence.ts';
import { fieldsUnder, pack, poolName, QUEUE_FORMAT, RunKeys, unpack } from './run-keys.ts';

export interface QueueOptions extends ConnectionOptions {
  runId: string;
  attempt: number;
  label?: string;
  /** The CI job that the runner is part of, where the run id is one that all jobs of a pipeline have. */
  stage?: string;
  lockMs: number;
  keepMs: number;
}

export class RedisQueue implements WorkQueue {
  readonly leases: Leases;
  readonly presence: Presence;
  readonly #connection: Connection;
  readonly #options: QueueOptions;
  readonly #keys: RunKeys;
  readonly #state: string;
  readonly #pools = new Map<string, JobPool<unknown>>();

  static async open(options: QueueOptions): Promise<RedisQueue> {
    const connection = await Connection.open(options);
    const format = Number(
      await connection.guard(() => connection.redis.hget(new RunKeys(options.runId).run, 'format')),
    );
    if (format <= QUEUE_FORMAT) return new RedisQueue(connection, options);
    connection.close();
    throw usageError(
      `Run "${options.runId}" has queue format ${format}, and this Shardwright reads formats up to ${QUEUE_FORMAT}. Upgrade Shardwright.`,
    );
  }

  private constructor(connection: Connection, options: QueueOptions) {
    this.#connection = connection;
    this.#options = options;
    this.#keys = new RunKeys(options.runId, options.label);
    this.#state = this.#keys.state(options.attempt);
    this.leases = new Leases({
      lockMs: options.lockMs,
      pool: <Data>(name: string) => this.#pool(name) as JobPool<Data>,
      add: (counter, amount) => this.#add(counter, amount),
    });
    this.presence = new Presence(
      options.attempt,
      (attempt) => this.#pool('runners', this.#keys.prefix(attempt)) as JobPool,
    );
  }

  get stage(): string | undefined {
    return this.#options.stage;
  }

  /** Aborts, with a `ShardwrightError`, when Redis is given up for lost. */
  get down(): AbortSignal {
    return this.#connection.down;
  }

  /** Makes the run and this attempt of it known, so that a merge finds them. */
  async announce(): Promise<void> {
    const { runId, label, attempt } = this.#options;
    const format: Command = ['hset', 'format', QUEUE_FORMAT];
    if (label !== undefined) await this.#write(new RunKeys(runId).run, format, ['hset', `label:${label}`, 1]);
    await this.#write(this.#keys.run, format, ['hset', `attempt:${attempt}`, 1]);
  }

  /**
   * Proposes a value for a field, and returns the agreed value. The first runner to propose one decides it, for the
   * whole run or for one attempt.
   */
  async agree<T>(scope: 'run' | 'attempt', field: string, proposed: T): Promise<T> {
    const key = scope === 'run' ? this.#keys.run : this.#state;
    const [, agreed] = await this.#write(key, ['hsetnx', field, pack(proposed)], ['hget', field]);
    return unpack(agreed as string);
  }

  /** Stores what this runner runs of a project, by which a later attempt decides whether to trust its passes. */
  async keepRecord(project: string, record: JobRecord): Promise<void> {
    await this.#write(this.#state, ['hset', `record:${record.job?.id}:${project}`, pack(record)]);
  }

  /** The attempts before this one, newest first. */
  async earlierAttempts(): Promise<QueuedAttempt[]> {
    const { attempt } = this.#options;
    const fields = attempt > 1 ? await this.#connection.guard(() => this.#connection.redis.hkeys(this.#keys.run)) : [];
    const numbers = fields.flatMap((field) => /^attempt:(\d+)$/.exec(field)?.[1] ?? []).map(Number);
    const read = async (number: number): Promise<QueuedAttempt> => {
      const state = await this.#readAll(this.#keys.state(number));
      const runners = new Map(fieldsUnder(state, 'total:').map(([project]): [string, JobRecord[]] => [project, []]));
      for (const [field, text] of fieldsUnder(state, 'record:'))
        getOrCreate(runners, field.slice(field.indexOf(':') + 1), () => []).push(unpack(text));
      const settled = await this.#connection.guard(() => this.#connection.redis.smembers(this.#keys.settled(number)));
      return { runners, settled: new Set(settled) };
    };
    return Promise.all(
      numbers
        .filter((number) => number < attempt)
        .sort((a, b) => b - a)
        .map(read),
    );
  }

  /**
   * Adds a project's work, once. Runners that do so at the same time add the same ids, which BullMQ keeps only once.
   */
  async fill(project: string, ids: readonly string[], most?: number): Promise<void> {
    if ((await this.#read(`total:${project}`)) !== null) return;
    await this.#work(project).add(
      ids.map((id, index) => ({ id, priority: index + 1, data: null })),
      most,
    );
    await this.#write(this.#state, ['hsetnx', `total:${project}`, ids.length]);
  }

  async claim(project: string): Promise<Claim | undefined> {
    const job = await this.#work(project).take();
    if (!job) return undefined;
    const complete = async (result?: UnitResult): Promise<boolean> => {
      const counts = await job.complete(pack(result ?? []));
      if (counts && result?.settled?.length)
        await this.#write(this.#keys.settled(this.#options.attempt), ['sadd', ...result.settled]);
      if (counts && !result?.passed) await this.#add('failed units', 1);
      // The lock may be missing because Redis has lost the whole run. `unfinished` detects that, and gives up.
      if (!counts) await this.unfinished(project);
      return counts;
    };
    return { id: job.id, lostRunners: job.stalls, complete, release: job.release };
  }

  async unfinished(project: string): Promise<number> {
    const total = await this.#read(`total:${project}`);
    // An empty Redis must never pass for a finished run.
    if (total === null)
      this.#connection.giveUp('no longer holds this run: it was restarted without persistence, or flushed');
    return Number(total) - (await this.#work(project).completedCount());
  }

  tryLock(names: readonly string[]): Promise<Release | undefined> {
    return this.leases.tryLock(names);
  }

  /**
   * Stores a runner's errors outside of tests, and takes the tests in `settled` off the settled list. Nothing says
   * which unit caused such an error, so a later attempt must run them all again.
   */
  async keepErrors(runner: string, errors: readonly TestError[], settled: readonly string[]): Promise<void> {
    await this.#write(this.#keys.settled(this.#options.attempt), ...settled.map((id): Command => ['srem', id]));
    await this.#write(this.#state, ['hset', `errors:${runner}`, pack(errors)], ['hincrby', 'failed units', 1]);
  }

  /**
   * Stores the runner's identity and its setup and teardown results. A merge needs them if the runner's blob is lost.
   */
  async keepRunner(identity: JobIdentity, support: UnitResult): Promise<void> {
    await this.#write(this.#state, ['hset', `runner:${support.runner}`, pack({ identity, support })]);
  }

  async failedUnits(): Promise<number> {
    return Number(await this.#read('failed units'));
  }

  /** Adds one failure to the counter `account`, which all runners of this attempt share. Returns the new count. */
  countFailure(account: string): Promise<number> {
    return this.#add(`failures:${account}`, 1);
  }

  async withhold(projects: readonly string[], reason: string): Promise<void> {
    await this.#write(this.#state, ...projects.map((project): Command => ['hsetnx', `withheld:${project}`, reason]));
  }

  async withheldReason(project: string): Promise<string | undefined> {
    return (await this.#read(`withheld:${project}`)) ?? undefined;
  }

  /**
   * Stores the files of a journal without its results, so that a merge can make a blob of stored results. A runner
   * whose suite did not load has less to say, so its files replace nobody else's.
   */
  async keepJournalHead(selection: string, files: Record<string, string>, hasSuite: boolean): Promise<void> {
    const fields = Object.entries(files).map(
      ([name, text]): Command => [hasSuite ? 'hset' : 'hsetnx', `journal:${selection}:${name}`, pack(text)],
    );
    await this.#write(this.#keys.run, ...fields);
  }

  /** Everything that is stored of the run, under each of its labels, and over all its attempts. */
  async readRuns(): Promise<QueuedRun[]> {
    const { runId } = this.#options;
    const record = await this.#readAll(new RunKeys(runId).run);
    if (!record.format)
      throw usageError(
        `Redis at ${this.#connection.address} holds no run "${runId}". Check the run id. If the run has expired, merge its blobs without --queue.`,
      );
    const labels = [undefined, ...fieldsUnder(record, 'label:').map(([label]) => label)];
    const runs = await Promise.all(labels.map((label) => this.#readRun(label)));
    return runs.filter(({ attempts }) => attempts.length > 0);
  }

  async #readRun(label: string | undefined): Promise<QueuedRun> {
    const { runId } = this.#options;
    const keys = new RunKeys(runId, label);
    const record = await this.#readAll(keys.run);
    const run: QueuedRun = { id: runId, label, journals: new Map(), attempts: [] };
    for (const [field, text] of fieldsUnder(record, 'journal:')) {
      const [selection = '', name = ''] = field.split(':');
      getOrCreate(run.journals, selection, (): Record<string, string> => ({}))[name] = unpack(text);
    }
    for (const attempt of fieldsUnder(record, 'attempt:').map(([number]) => Number(number))) {
      const state = await this.#readAll(keys.state(attempt));
      const values = await Promise.all(
        fieldsUnder(state, 'total:').map(([project]) =>
          this.#pool(poolName('work', project), keys.prefix(attempt)).completedValues(),
        ),
      );
      const runners = fieldsUnder(state, 'runner:').map(([, text]) =>
        unpack<{ identity: JobIdentity; support: UnitResult }>(text),
      );
      run.attempts.push({
        attempt,
        units: values.flat().flatMap(unpack<UnitResult | []>),
        support: runners.map(({ support }) => support),
        identities: new Map(runners.map(({ identity, support }) => [support.runner, identity])),
        withheld: fieldsUnder(state, 'withheld:').map(([project, reason]) => ({ project, reason })),
        errors: new Map(fieldsUnder(state, 'errors:').map(([runner, text]) => [runner, unpack<TestError[]>(text)])),
      });
    }
    return run;
  }

  async close(): Promise<void> {
    await Promise.all([...this.#pools.values()].map((pool) => pool.close()));
    this.#connection.close();
  }

  #work(project: string): JobPool<unknown> {
    return this.#pool(poolName('work', project));
  }

  #pool(name: string, prefix = this.#keys.prefix(this.#options.attempt)): JobPool<unknown> {
    const { lockMs, keepMs } = this.#options;
    return getOrCreate(
      this.#pools,
      `${prefix} ${name}`,
      () => new JobPool(this.#connection, name, { prefix, lockMs, keepMs }),
    );
  }

  #readAll(key: string): Promise<Record<string, string>> {
    return this.#connection.guard(() => this.#connection.redis.hgetall(key));
  }

  #read(field: string): Promise<string | null> {
    return this.#connection.guard(() => this.#connection.redis.hget(this.#state, field));
  }

  async #add(counter: string, amount: number): Promise<number> {
    return Number((await this.#write(this.#state, ['hincrby', counter, amount]))[0]);
  }

  /** Runs the commands on one key, and sets its expiry in the same transaction. */
  #write(key: string, ...commands: Command[]): Promise<unknown[]> {
    const all = [...commands, ['pexpire', this.#options.keepMs]].map(([name, ...args]) => [name, key, ...args]);
    return this.#connection.guard(async () => {
      const replies = (await this.#connection.redis.multi(all).exec()) ?? [];
      return Promise.all(replies.map(([error, value]) => (error ? Promise.reject(error) : value)));
    });
  }
}

type Command = [name: string, ...args: (string | number)[]];
