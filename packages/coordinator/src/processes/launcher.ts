// Starts Playwright processes and API threads, shows what they print, and sees that none outlasts the command.

import { mkdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { formatShard, type ShardPosition } from '@shardwright/core/records/manifest';
import type { ProgressEvent } from '@shardwright/core/run/progress';
import { type LaunchOptions, launchOf } from '@shardwright/playwright/launch';
import type { Declared, Notice } from '@shardwright/playwright/protocol';
import { withoutInternalFrames } from '@shardwright/playwright/start-errors';
import { WrapperConfig } from '@shardwright/playwright/wrapper-config';
import type { RunServices } from '@shardwright/services/run-services';
import { serve } from '@shardwright/services/server';
import { ADDRESS_VARIABLE } from '@shardwright/services/wire';
import type { Environment } from '@shardwright/system/environment';
import { makeTemporaryDir, removeTemporary } from '@shardwright/system/temporary';
import type { Settings } from '../planning/settings.ts';
import type { Observer, RunRequest } from '../request.ts';
import { ApiThread } from './api-thread.ts';
import { PlaywrightProcess, type ProcessHandlers } from './playwright-process.ts';
import { ShardThreads } from './shard-threads.ts';

export type ProcessRole = Pick<LaunchOptions, 'adaptation' | 'hold' | 'untimed' | 'env'>;

export class Launcher {
  /** What the user's config says in its own words, once a process has loaded it. */
  declared: Declared | undefined;
  readonly #request: RunRequest;
  readonly #observer: Observer;
  readonly #servicesAddress: string;
  readonly #threads: ShardThreads;
  readonly #scratchDir = makeTemporaryDir(tmpdir(), 'shardwright-');
  readonly #wrapper: WrapperConfig | undefined;
  readonly #started: (PlaywrightProcess | ApiThread)[] = [];
  #spareApiThread: ApiThread | undefined;

  static async start(
    request: RunRequest,
    observer: Observer,
    services: RunServices,
    threads: ShardThreads = new ShardThreads(),
  ): Promise<Launcher> {
    return new Launcher(request, observer, await serve(services), threads);
  }

  private constructor(request: RunRequest, observer: Observer, servicesAddress: string, threads: ShardThreads) {
    const { file } = request.invocation.config;
    this.#request = request;
    this.#observer = observer;
    this.#servicesAddress = servicesAddress;
    this.#threads = threads;
    this.#wrapper = file ? new WrapperConfig(file) : undefined;
  }

  /** What Shardwright adds to the environment of the run's processes, or of those of one shard. */
  variables(shard?: ShardPosition): Environment {
    const { run, token } = this.#request;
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

  startPlaywright(role: ProcessRole, handlers: ProcessHandlers): PlaywrightProcess {
    const { invocation, api, hangTimeoutMs } = this.#request;
    const scratchDir = join(this.#scratchDir, `process-${this.#started.length + 1}`);
    mkdirSync(scratchDir);
    const apiProjects = api.projects.length > 0 ? api.projects.map(({ name }) => name) : undefined;
    const launch = launchOf(invocation, {
      ...role,
      adaptation: { ...role.adaptation, apiProjects },
      scratchDir,
      runScratchDir: this.#scratchDir,
      wrapper: this.#wrapper,
    });
    const notice = (message: Notice): void => {
      if (message.type === 'declared') this.declare(message.declared);
      // Until the config has loaded, output is mostly Playwright's own complaint about the command line.
      else if (message.type === 'output' && !this.declared)
        this.show({ ...message, text: withoutInternalFrames(message.text) });
      else if (message.type === 'output' || message.type === 'error') this.show(message);
      handlers.notice?.(message);
    };
    const started = new PlaywrightProcess(this.#threads, launch, scratchDir, { ...handlers, notice }, hangTimeoutMs);
    this.#started.push(started);
    return started;
  }

  /** Starts the thread that loads the API tests for the plan. The first task that needs a thread then gets this one. */
  startSpareApiThread(settings: Settings, env: Environment): ApiThread {
    this.#spareApiThread = this.takeApiThread(settings, env);
    return this.#spareApiThread;
  }

  takeApiThread({ apiProjects: projects, configured }: Settings, env: Environment): ApiThread {
    const spare = this.#spareApiThread;
    this.#spareApiThread = undefined;
    if (spare) return spare;
    const { api, hangTimeoutMs } = this.#request;
    const { rootDir, tags = [] } = configured.config;
    const filters = { ...api.filters, forbidOnly: api.filters.forbidOnly || configured.forbidOnly };
    const thread = new ApiThread({ projects, filters, rootDir, tags, env }, hangTimeoutMs, (message) => {
      if (message.type === 'error' || (message.type === 'output' && !api.quiet)) this.show(message);
    });
    this.#started.push(thread);
    return thread;
  }

  show(event: ProgressEvent): void {
    this.#observer.onEvent(event);
  }

  declare(declared: Declared): void {
    if (this.declared) return;
    this.declared = declared;
    this.#observer.onDeclared?.(declared);
  }

  killAll(how: string): void {
    for (const started of this.#started) started.kill(how);
  }

  async close(): Promise<void> {
    this.killAll('the end of the run');
    await Promise.allSettled(this.#started.map(({ ended }) => ended));
    await this.#threads.close();
    this.#wrapper?.remove();
    removeTemporary(this.#scratchDir);
  }
}
