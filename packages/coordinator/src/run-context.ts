// What all passes of one run share: threads, temporary files, and the decision to stop.

import { randomBytes } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { mkdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf, usageError } from '@shardwright/core/errors';
import type { Partitions } from '@shardwright/core/records/manifest';
import { formatShard, type ShardPosition, type Stop } from '@shardwright/core/records/manifest';
import type { TestError } from '@shardwright/core/records/results';
import { Endpoints } from '@shardwright/core/run/endpoints';
import type { Exhausted } from '@shardwright/core/run/failure-budget';
import { jobPartitions } from '@shardwright/core/run/partitions';
import type { RunEvent } from '@shardwright/core/run/progress';
import { projectsOf, rolesOf, type Suite } from '@shardwright/core/suite/suite';
import { launchOf, type PassOptions } from '@shardwright/playwright/launch';
import type { Declared, Notice, Order } from '@shardwright/playwright/protocol';
import { withoutInternalFrames } from '@shardwright/playwright/start-errors';
import type { SnapshotUpdate } from '@shardwright/playwright/worker/notes';
import { WrapperConfig } from '@shardwright/playwright/wrapper-config';
import { LocalServices, type RunServices } from '@shardwright/services/run-services';
import { serve } from '@shardwright/services/server';
import { ADDRESS_VARIABLE } from '@shardwright/services/wire';
import type { Environment } from '@shardwright/system/environment';
import { reservePort } from '@shardwright/system/ports';
import { makeTemporaryDir, removeTemporary } from '@shardwright/system/temporary';
import { Pass, type PassHandlers } from './pass.ts';
import type { Observer, RunRequest, RunResult } from './request.ts';
import { RunFacts } from './run-facts.ts';
import { ShardThreads } from './threads.ts';

export type PassRole = Pick<PassOptions, 'adaptation' | 'hold' | 'untimed'> & Partial<Pick<PassOptions, 'env'>>;

/** A process or a thread of the run. */
export interface Running {
  kill(how: string): void;
  order?(order: Order): void;
  done: Promise<unknown>;
}

/** Where the runners of a shared queue count their failures together. */
export interface Tally {
  countFailure(account: string): Promise<number>;
  withhold(projects: readonly string[], reason: string): Promise<void>;
}

export class RunContext {
  readonly request: RunRequest;
  readonly facts: RunFacts;
  readonly threads: ShardThreads = new ShardThreads();
  /** Unique to this command, wherever it runs. */
  readonly token: string = randomBytes(5).toString('hex');
  readonly startedAt: number = Date.now();
  readonly scratchDir: string;
  /** Projects whose remaining tests must not start, and why. */
  readonly withheld: Map<string, string> = new Map();
  /** Whether reaching `maxFailures` must interrupt other shards. A lone Playwright process sees to that itself. */
  stopsAtMaxFailures = false;
  readonly #localServices = new LocalServices();
  /** The inline snapshots that workers have updated. */
  readonly snapshotUpdates: SnapshotUpdate[] = [];
  /** What the tests' `shared()` and `maxInFlight` come to. */
  services: RunServices = this.#localServices;
  tally: Tally | undefined;
  readonly endpoints: Endpoints = new Endpoints();
  readonly #failures = new Map<string, number>();
  readonly #serverDeaths: TestError[] = [];
  readonly #observer: Observer;
  readonly #wrapper: WrapperConfig | undefined;
  readonly #passes = new Set<Running>();
  readonly #stopping = new AbortController();
  #servicesAddress = '';
  #passCount = 0;
  #killed = false;

  static async start(request: RunRequest, observer: Observer): Promise<RunContext> {
    const context = new RunContext(request, observer);
    context.#servicesAddress = await serve({
      once: (...call) => context.services.once(...call),
      limit: (...call) => context.services.limit(...call),
    });
    return context;
  }

  private constructor(request: RunRequest, observer: Observer) {
    this.request = request;
    this.facts = new RunFacts(request, this.token);
    setMaxListeners(0, this.stopSignal);
    this.#observer = observer;
    const { file } = request.invocation.config;
    this.#wrapper = file ? new WrapperConfig(file) : undefined;
    this.scratchDir = makeTemporaryDir(tmpdir(), 'shardwright-');
  }

  /** Aborts when the run is told to stop. */
  get stopSignal(): AbortSignal {
    return this.#stopping.signal;
  }

  get stopped(): Stop | undefined {
    return this.stopSignal.reason;
  }

  get killed(): boolean {
    return this.#killed;
  }

  /** Lets running tests close, and teardowns run. The first cause stands. */
  stop(stop: Stop): void {
    this.#stopping.abort(stop);
  }

  /** Ends every process at once, with no teardown. */
  kill(stop: Stop): void {
    this.#killed = true;
    this.stop(stop);
    for (const pass of this.#passes) pass.kill(stop.reason);
  }

  withhold(projects: readonly string[], reason: string): void {
    for (const project of projects) if (!this.withheld.has(project)) this.withheld.set(project, reason);
    for (const pass of this.#passes) pass.order?.({ type: 'withdraw', projects: [...projects] });
  }

  emit(event: RunEvent): void {
    this.#observer.onEvent(event);
  }

  startPass(role: PassRole, handlers: PassHandlers): Pass {
    const scratchDir = join(this.scratchDir, `pass-${++this.#passCount}`);
    mkdirSync(scratchDir);
    const env = role.env ?? { ...process.env, ...this.variables() };
    const apiProjects = this.request.api.projects.map(({ name }) => name);
    const launch = launchOf(this.request.invocation, {
      ...role,
      adaptation: { ...role.adaptation, apiProjects: apiProjects.length > 0 ? apiProjects : undefined },
      env,
      scratchDir,
      runScratchDir: this.scratchDir,
      wrapper: this.#wrapper,
    });
    const notice = (message: Notice): unknown => {
      this.#observe(message);
      return handlers.notice?.(message);
    };
    const pass = new Pass(this.threads, launch, scratchDir, { ...handlers, notice });
    this.track(pass);
    return pass;
  }

  /** Ends it with the run. */
  track(running: Running): void {
    this.#passes.add(running);
    const forget = (): void => void this.#passes.delete(running);
    running.done.then(forget, forget);
  }

  declare(declared: Declared): void {
    if (this.facts.declared) return;
    this.facts.declared = declared;
    this.#observer.onDeclared?.(declared);
  }

  /** What the processes of the run, or of one shard, find in their environment. */
  variables(shard?: ShardPosition): Environment {
    const { id = this.token, attempt } = this.request.run;
    return {
      [ADDRESS_VARIABLE]: this.#servicesAddress,
      SHARDWRIGHT_RUN_ID: id,
      SHARDWRIGHT_ATTEMPT: String(attempt),
      SHARDWRIGHT_SHARD: shard && formatShard(shard),
    };
  }

  /**
   * This machine's partitions. A job that is given one project is taken to be a row of a matrix with
   * all of them. It can reach no other job, so it also takes only its share of each limit.
   */
  claimPartitions(suite: Suite, job: ShardPosition | undefined): Partitions {
    const { projectPatterns, plan, inMatrix, partitionOffset } = this.request;
    const isRow = projectPatterns.length > 0 && !plan && (job !== undefined || inMatrix);
    const { first, stride } = jobPartitions(
      job ?? { index: 1, total: 1 },
      suite.projects,
      isRow ? projectsOf(rolesOf(suite).main) : undefined,
    );
    this.#localServices.takeShare(first, stride);
    return { first: first + partitionOffset, stride };
  }

  /** With a web server for each shard, the port for one of them. */
  async serverVariables(): Promise<Environment> {
    return this.request.webServerPerShard ? { SHARDWRIGHT_PORT: String((await reservePort()).port) } : {};
  }

  /** Counts a failed test against `maxFailures`, across all shards of this machine, or all runners of its queue. */
  async countFailure(project: string): Promise<Exhausted | undefined> {
    const { budget } = this.facts;
    const account = budget?.accountOf(project);
    if (account === undefined) return undefined;
    const own = (this.#failures.get(account) ?? 0) + 1;
    this.#failures.set(account, own);
    // A tally that cannot be reached has stopped the run already.
    const exhausted = budget?.exhaustedAt(
      project,
      this.tally ? await this.tally.countFailure(account).catch(() => own) : own,
    );
    if (!exhausted) return undefined;
    this.emit({ type: 'notice', message: `No further tests will start: ${exhausted.reason}.` });
    this.withhold(exhausted.projects, exhausted.reason);
    if (this.stopsAtMaxFailures && !this.facts.hasProjectFailureLimits)
      this.stop({ cause: 'max-failures', reason: exhausted.reason });
    await this.tally?.withhold(exhausted.projects, exhausted.reason).catch(() => {});
    return exhausted;
  }

  /** Answers with the error, if the updates cannot be written. */
  async writeSnapshotUpdates(subfolder = ''): Promise<TestError[]> {
    const { updateSourceMethod } = this.facts.configured;
    if (this.snapshotUpdates.length === 0 || !updateSourceMethod) return [];
    try {
      const { applySnapshotUpdates } = await import('@shardwright/playwright/inline-snapshots');
      const text = applySnapshotUpdates(
        this.snapshotUpdates,
        updateSourceMethod,
        join(this.facts.outputDir, subfolder),
      );
      if (text) this.emit({ type: 'output', stream: 'stderr', text: `\n${text}\n\n` });
      return [];
    } catch (error) {
      return [{ message: `Error: The inline snapshots were not updated. ${messageOf(error)}` }];
    }
  }

  webServerDied({ command, how }: { command: string; how: string }): void {
    const message = `The web server "${command}" died while tests were running (${how}).`;
    this.#serverDeaths.push({ message });
    this.emit({ type: 'notice', message });
  }

  /** A suite may stop its server on purpose, so its death is an error only where it explains failures. */
  serverDeaths(anyFailed: boolean): TestError[] {
    return anyFailed ? this.#serverDeaths : [];
  }

  /** Stops the other shards for an error of one, and passes the error on. */
  readonly fail = (error: unknown): never => {
    this.stopForFault(error);
    throw error;
  };

  /** The first pass ended before it reported its config. */
  endedBeforeStart(): RunResult {
    if (this.stopped) return { kind: 'job', blobs: [] };
    const { dir, file } = this.request.invocation.config;
    throw usageError(`Playwright could not start on ${file ?? dir}, for the reason above. Nothing ran.`);
  }

  async close(): Promise<void> {
    for (const pass of this.#passes) pass.kill('the end of the run');
    await Promise.allSettled([...this.#passes].map((pass) => pass.done));
    await this.threads.close();
    this.#wrapper?.remove();
    removeTemporary(this.scratchDir);
  }

  stopForFault(fault: unknown): void {
    const message = messageOf(fault);
    if (!this.stopped?.reason.includes(message.replace(/\.$/, ''))) this.emit({ type: 'notice', message });
    this.stop({ cause: 'fault', reason: `the run stopped on a fault (${message.replace(/\.$/, '')})` });
  }

  #observe(notice: Notice): void {
    if (notice.type === 'output' && !this.facts.isConfigured)
      this.emit({ ...notice, text: withoutInternalFrames(notice.text) });
    else if (notice.type === 'output' || notice.type === 'error') this.emit(notice);
    else if (notice.type === 'fault') this.stopForFault(notice.message);
    else if (notice.type === 'declared') this.declare(notice.declared);
  }
}
