// Starts Playwright processes and API threads, shows what they print, and sees that none outlasts the command.

import { mkdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { getOrCreate } from '@shardwright/core/collections';
import { formatShard, type ShardPosition } from '@shardwright/core/records/manifest';
import type { ProgressEvent } from '@shardwright/core/run/progress';
import { Slots } from '@shardwright/core/slots';
import { type LaunchOptions, launchOf } from '@shardwright/playwright/launch';
import type { Declared, Notice } from '@shardwright/playwright/protocol';
import { withoutInternalFrames } from '@shardwright/playwright/start-errors';
import { WrapperConfig } from '@shardwright/playwright/wrapper-config';
import { ADDRESS_VARIABLE } from '@shardwright/services/wire';
import type { Environment } from '@shardwright/system/environment';
import { makeTemporaryDir, removeTemporary } from '@shardwright/system/temporary';
import type { Settings } from '../planning/settings.ts';
import type { Observer, RunRequest } from '../request.ts';
import { ApiThread } from './api-thread.ts';
import { PlaywrightProcess, type ProcessHandlers } from './playwright-process.ts';
import { threadPool } from './thread-pool.ts';

export type ProcessOptions = Pick<LaunchOptions, 'adaptation' | 'hold' | 'untimed' | 'env'>;

export class Launcher {
  /** What the user's config says in its own words, once a process has loaded it. */
  declared: Declared | undefined;
  /** The thread that loaded the API tests for the plan. The first task that needs a thread gets this one. */
  spareApiThread: ApiThread | undefined;
  readonly #request: RunRequest;
  readonly #observer: Observer;
  readonly #servicesAddress: string;
  readonly #scratchDir = makeTemporaryDir(tmpdir(), 'shardwright-');
  readonly #wrapper: WrapperConfig | undefined;
  readonly #started: (PlaywrightProcess | ApiThread)[] = [];
  readonly #apiSlots = new Map<string, Slots>();

  constructor(request: RunRequest, observer: Observer, servicesAddress: string) {
    const { file } = request.invocation.config;
    this.#request = request;
    this.#observer = observer;
    this.#servicesAddress = servicesAddress;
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

  startPlaywright(options: ProcessOptions, handlers: ProcessHandlers): PlaywrightProcess {
    const { invocation, api, hangTimeoutMs } = this.#request;
    const scratchDir = join(this.#scratchDir, `process-${this.#started.length + 1}`);
    mkdirSync(scratchDir);
    const apiProjects = api.projects.length > 0 ? api.projects.map(({ name }) => name) : undefined;
    const places = { scratchDir, runScratchDir: this.#scratchDir, wrapper: this.#wrapper };
    const launch = launchOf(invocation, { ...options, ...places, adaptation: { ...options.adaptation, apiProjects } });
    const notice = (message: Notice): void => {
      if (message.type === 'declared') this.declare(message.declared);
      // Until the config has loaded, output is mostly Playwright's own complaint about the command line.
      else if (message.type === 'output' && !this.declared)
        this.show({ ...message, text: withoutInternalFrames(message.text) });
      else if (message.type === 'output' || message.type === 'error') this.show(message);
      handlers.notice?.(message);
    };
    const started = new PlaywrightProcess(launch, scratchDir, { ...handlers, notice }, hangTimeoutMs);
    this.#started.push(started);
    return started;
  }

  /** By API project: the slots that all shards of this machine share. */
  apiSlotsOf(project: string): Slots {
    return getOrCreate(this.#apiSlots, project, () => new Slots());
  }

  takeApiThread({ apiProjects: projects, configured }: Settings, env: Environment): ApiThread {
    const spare = this.spareApiThread;
    this.spareApiThread = undefined;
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
    await threadPool.destroy();
    this.#wrapper?.remove();
    removeTemporary(this.#scratchDir);
  }
}
