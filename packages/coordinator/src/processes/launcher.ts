// Starts Playwright processes and API threads, shows what they print, and sees that none outlasts the command.

import { mkdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { getOrCreate, range } from '@shardwright/core/collections';
import { formatShard, type ShardPosition, type StartUp } from '@shardwright/core/records/manifest';
import type { TestError } from '@shardwright/core/records/playwright-types';
import type { ProgressEvent } from '@shardwright/core/run/progress';
import { Slots } from '@shardwright/core/slots';
import { type Launch, type LaunchOptions, launchOf } from '@shardwright/playwright/launch';
import type { Declared, Directions, Notice } from '@shardwright/playwright/protocol';
import { withoutInternalFrames } from '@shardwright/playwright/start-errors';
import { hasPreprocess } from '@shardwright/playwright/versions';
import { drawWorkerIndex, workerListIn } from '@shardwright/playwright/worker/numbering';
import { ADDRESS_VARIABLE } from '@shardwright/services/wire';
import type { Environment } from '@shardwright/system/environment';
import { learnSecrets } from '@shardwright/system/secrets';
import { makeTemporaryDir, removeTemporary } from '@shardwright/system/temporary';
import type { Settings } from '../planning/settings.ts';
import type { JobRequest, Observer, Outputs, SuiteRequest } from '../request.ts';
import { ApiThread } from './api-thread.ts';
import { PlaywrightProcess, type ProcessHandlers } from './playwright-process.ts';
import { Reporting } from './reporting.ts';
import { threadPool } from './thread-pool.ts';

export type ProcessOptions = Pick<LaunchOptions, 'adaptation' | 'hold' | 'isHosted' | 'usesTerminal' | 'env'>;

export class Launcher {
  /** What the user's config declares, without Playwright's defaults. It is set once a process has loaded the config. */
  declared: Declared | undefined;
  /** The thread that loaded the API tests for the plan. The first task that needs a thread gets this one. */
  spareApiThread: ApiThread | undefined;
  outputs: Outputs = { reporters: [], blobCopies: [] };
  /** The errors outside of tests that have been shown. */
  readonly errors: TestError[] = [];
  readonly reporting: Reporting;
  /** Set once the command's first Playwright process has loaded the tests. */
  startUp: StartUp | undefined;
  #configured: Omit<StartUp, 'loadedAt'> | undefined;
  readonly #suite: SuiteRequest;
  readonly #job: JobRequest;
  /** What every process that runs tests is told. */
  forTests: Pick<Directions, 'quarantined' | 'trialDir'> = {};
  readonly #observer: Observer;
  readonly #servicesAddress: string;
  readonly #scratchDir = makeTemporaryDir(tmpdir(), 'shardwright-');
  readonly #started: (PlaywrightProcess | ApiThread)[] = [];
  readonly #apiSlots = new Map<string, Slots>();
  #spares: { started: PlaywrightProcess; give(env: Environment): void }[] = [];
  #slotsNumbered = 0;

  constructor(suite: SuiteRequest, job: JobRequest, observer: Observer, servicesAddress: string) {
    this.reporting = new Reporting(suite.invocation.reporterLimits);
    this.#suite = suite;
    this.#job = job;
    this.#observer = observer;
    this.#servicesAddress = servicesAddress;
  }

  /** What Shardwright adds to the environment of the run's processes, or of those of one shard. */
  variables(shard?: ShardPosition): Environment {
    const { run, token } = this.#job;
    return {
      [ADDRESS_VARIABLE]: this.#servicesAddress,
      SHARDWRIGHT_RUN_ID: run.id ?? token,
      SHARDWRIGHT_ATTEMPT: String(run.attempt),
      SHARDWRIGHT_SHARD: shard && formatShard(shard),
    };
  }

  environment(shard?: ShardPosition): Environment {
    return { ...process.env, ...this.variables(shard) };
  }

  /** Starts processes that load Playwright while the host loads the suite. They serve tasks with `options` like these. */
  startSpares(count: number, options: ProcessOptions): void {
    for (const _ of range(count)) {
      const scratchDir = this.#newScratchDir();
      const launch = this.#launchOf({ ...options, isSpare: true }, scratchDir);
      let give: (env: Environment) => void = () => {};
      const env = new Promise<Environment>((resolve) => {
        give = resolve;
      });
      const started = new PlaywrightProcess(launch, scratchDir, { spare: () => env }, this.#suite.hangTimeoutMs);
      this.#started.push(started);
      this.#spares.push({ started, give });
    }
  }

  #newScratchDir(): string {
    const scratchDir = join(this.#scratchDir, `process-${this.#started.length + 1}`);
    mkdirSync(scratchDir);
    return scratchDir;
  }

  #launchOf(options: ProcessOptions & { isSpare?: boolean }, scratchDir: string): Launch {
    const { invocation, api } = this.#suite;
    const apiProjects = api.projects.length > 0 ? api.projects.map(({ name }) => name) : undefined;
    const places = { scratchDir, runScratchDir: this.#scratchDir };
    return launchOf(invocation, { ...options, ...places, adaptation: { ...options.adaptation, apiProjects } });
  }

  startPlaywright(options: ProcessOptions, handlers: ProcessHandlers): PlaywrightProcess {
    const { invocation, hangTimeoutMs } = this.#suite;
    this.#spares = this.#spares.filter(({ started }) => started.isAlive);
    const spare = this.#spares.shift();
    const scratchDir = spare?.started.scratchDir ?? this.#newScratchDir();
    const launch = this.#launchOf(options, scratchDir);
    const { reporting } = this;
    const shared: ProcessHandlers = {
      declared: ({ declared }) => {
        this.declare(declared);
        const canChoose = hasPreprocess(invocation.playwright.version);
        return {
          reporters: reporting
            .reportersFor(this.outputs.reporters)
            .filter((reporter) => canChoose || !reporter.onlyPreprocess),
        };
      },
      configured: (configured) => {
        const { hasWebServer, hasGlobalSetup } = configured;
        this.#configured ??= { configuredAt: Date.now(), hasWebServer, hasGlobalSetup };
        return handlers.configured?.(configured) ?? null;
      },
      notice: (message) => {
        if ((message.type === 'holding' || message.type === 'began') && this.#configured)
          this.startUp ??= { ...this.#configured, loadedAt: Date.now() };
        if (message.type === 'secrets') learnSecrets(message.secrets);
        reporting.hear(started, message);
        this.#showNotice(message, started);
        handlers.notice?.(message);
      },
      isAtWork: () => reporting.isAwaiting(started) || (handlers.isAtWork?.() ?? false),
    };
    const all = { ...handlers, ...shared };
    const started: PlaywrightProcess = spare?.started ?? new PlaywrightProcess(launch, scratchDir, all, hangTimeoutMs);
    if (spare) {
      started.handOver(all);
      spare.give(launch.env);
    } else this.#started.push(started);
    return started;
  }

  #showNotice(notice: Notice, from: PlaywrightProcess): void {
    // Until the config has loaded, output is mostly Playwright's own complaint about the command line.
    if (notice.type === 'output' && !this.declared) this.show({ ...notice, text: withoutInternalFrames(notice.text) });
    else if (notice.type === 'output' || notice.type === 'error' || notice.type === 'notice') this.show(notice);
    else if (notice.type === 'reporting' && notice.ownsTerminal) {
      this.show({ type: 'terminal', isOwned: true });
      void from.gone.then(() => this.show({ type: 'terminal', isOwned: false }));
    }
  }

  /** The `workerIndex` for a slot of API tests, from the same count as those of Playwright's workers. */
  drawWorkerIndex(): number {
    return drawWorkerIndex(workerListIn(this.#scratchDir), `slot ${++this.#slotsNumbered}`);
  }

  /** By API project: the slots that all shards of this machine share. */
  apiSlotsOf(project: string): Slots {
    return getOrCreate(this.#apiSlots, project, () => new Slots());
  }

  takeApiThread({ apiProjects: projects, configured, outputDir }: Settings, env: Environment): ApiThread {
    const spare = this.spareApiThread;
    this.spareApiThread = undefined;
    if (spare) return spare;
    const { api, hangTimeoutMs } = this.#suite;
    const { rootDir, tags = [] } = configured.config;
    const filters = { ...api.filters, forbidOnly: api.filters.forbidOnly || configured.forbidOnly };
    const maskedDir = join(outputDir, 'masked');
    const thread = new ApiThread({ projects, filters, rootDir, maskedDir, tags, env }, hangTimeoutMs, (message) => {
      if (message.type === 'error' || (message.type === 'output' && !api.quiet)) this.show(message);
    });
    this.#started.push(thread);
    return thread;
  }

  show(event: ProgressEvent): void {
    if (event.type === 'error') this.errors.push(event.error);
    this.#observer.onEvent(event);
  }

  declare(declared: Declared): void {
    if (this.declared) return;
    this.declared = declared;
    this.outputs = this.#observer.onDeclared?.(declared) ?? this.outputs;
  }

  killAll(how: string): void {
    for (const started of this.#started) started.kill(how);
  }

  async close(): Promise<void> {
    this.killAll('the end of the run');
    await Promise.allSettled(
      this.#started.flatMap((started): Promise<unknown>[] =>
        'gone' in started ? [started.ended, started.gone] : [started.ended],
      ),
    );
    await threadPool.destroy();
    removeTemporary(this.#scratchDir);
  }
}
