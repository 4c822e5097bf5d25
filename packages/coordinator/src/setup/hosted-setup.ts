// The setup of a run with several processes: several shards, API tests, or work from a queue. The host holds the
// web servers and the global setup, and each task's process starts with the variables that those have set.

import { join } from 'node:path';
import type { TestError } from '@shardwright/core/records/results';
import type { TaskLayout } from '@shardwright/core/run/layout';
import { GLOBAL_TIMEOUT } from '@shardwright/core/run/stopping';
import { joinApiTests, type Suite } from '@shardwright/core/suite/suite';
import { packageRoot } from '@shardwright/playwright/install';
import type { Configured, Directions } from '@shardwright/playwright/protocol';
import type { Dispatch } from '../loop.ts';
import type { LoadedSuite } from '../planning/prepare-suite.ts';
import { resolveSettings, type Settings } from '../planning/settings.ts';
import type { Launcher, ProcessRole } from '../processes/launcher.ts';
import type { RunRequest } from '../request.ts';
import { type Holding, Host } from './host.ts';
import { projectOverrides, type Setup, type SetupEnd, serverVariables } from './setup.ts';

export class HostedSetup implements Setup {
  settings: Settings | undefined;
  /** False where each shard has web servers of its own, against which it must run them. */
  readonly sharesSetupProjects: boolean;
  readonly #request: RunRequest;
  readonly #launcher: Launcher;
  readonly #dispatch: Dispatch;
  readonly #listing: { withSetup: boolean } | undefined;
  readonly #errors: TestError[] = [];
  #host: Host | undefined;
  #held: Omit<Holding, 'type'> | undefined;

  /** With `listing`, the suite is only to be loaded, so the output folder is left alone. */
  constructor(request: RunRequest, launcher: Launcher, dispatch: Dispatch, listing?: { withSetup: boolean }) {
    this.sharesSetupProjects = request.mode.setup !== 'server-per-shard';
    this.#request = request;
    this.#launcher = launcher;
    this.#dispatch = dispatch;
    this.#listing = listing;
  }

  async load(signal: AbortSignal): Promise<LoadedSuite | undefined> {
    const { api, invocation } = this.#request;
    this.#held =
      api.projects.length > 0 && !invocation.config.file ? this.#withoutPlaywright() : await this.#startHost(signal);
    const { settings } = this;
    if (!this.#held || !settings) return undefined;
    const suite = api.projects.length > 0 ? await this.#addApiTests(this.#held, settings, signal) : this.#held.suite;
    return suite && { settings, suite, declared: this.#launcher.declared };
  }

  async roleOf({ position, projectWorkers, kind }: TaskLayout): Promise<ProcessRole> {
    const ownServer = !this.sharesSetupProjects && kind === 'playwright' ? await serverVariables(this.#request) : {};
    return {
      adaptation: {
        dropWebServers: this.sharesSetupProjects,
        dropGlobalSetup: true,
        projects: projectOverrides(this.#request, projectWorkers),
      },
      untimed: true,
      env: { ...this.#held?.env, ...this.#launcher.variables(position), ...ownServer },
    };
  }

  async direct({ position, queue }: TaskLayout): Promise<Directions> {
    // With a server for each shard, every shard runs the setup tests, which would otherwise share output folders.
    const subfolder = !this.sharesSetupProjects
      ? `shard-${position?.index}-of-${position?.total}`
      : this.settings?.subfolder;
    return {
      output: { kind: 'shared', subfolder },
      shard: this.settings?.job,
      chunks: queue?.chunks,
      ignoreMaxFailures: true,
      metadata: this.#held?.metadata,
    };
  }

  firstSuite(loaded: Suite): Suite {
    return this.#held?.suite ?? loaded;
  }

  async close(): Promise<SetupEnd> {
    await this.#host?.release();
    const isSuiteBroken = this.#errors.length > 0 || this.#host?.isSuiteSound === false;
    return { errors: [...(this.#host?.errors ?? []), ...this.#errors], isSuiteBroken };
  }

  async #startHost(signal: AbortSignal): Promise<Holding | undefined> {
    const dropsSetup = this.#listing?.withSetup === false;
    const dropWebServers = dropsSetup || !this.sharesSetupProjects;
    const env = { ...this.#launcher.environment(), ...(!dropWebServers && (await serverVariables(this.#request))) };
    const direct = (configured: Configured): Directions | null => {
      this.settings = resolveSettings(this.#request, configured);
      return signal.aborted ? null : this.#directHost(this.settings);
    };
    const host = new Host(
      this.#launcher,
      { adaptation: { dropWebServers, dropGlobalSetup: dropsSetup }, env },
      direct,
      this.#dispatch,
    );
    this.#host = host;
    signal.addEventListener('abort', () => host.stopIfStarting());
    return host.holding;
  }

  #directHost({ job, subfolder, lastRunFile, configured }: Settings): Directions {
    if (this.#listing) return { output: { kind: 'shared' }, lastRunFile: lastRunFile?.path };
    const {
      mode: { work },
      workersFlag,
    } = this.#request;
    const shards = job || work.from === 'shared-queue' || work.shards === 'project' ? 1 : work.shards;
    const { workers } = configured.config;
    return {
      output: subfolder ? { kind: 'subfolder', subfolder } : { kind: 'own' },
      shard: job,
      env: this.#launcher.variables(job),
      lastRunFile: lastRunFile?.path,
      // A global setup that prepares something for each worker must be told of the workers of all shards.
      workers: workersFlag ? workers * shards : Math.max(workers, shards),
    };
  }

  /** For a suite of API tests alone, the flags stand in for the config that Playwright would have reported. */
  #withoutPlaywright(): Omit<Holding, 'type'> {
    const {
      invocation: {
        config: { dir },
        playwright,
      },
      api,
    } = this.#request;
    const { maxFailures, failOnFlakyTests, globalTimeoutMs } = api;
    const outputDir = join(packageRoot(dir), 'test-results');
    this.settings = resolveSettings(this.#request, {
      config: { rootDir: dir, version: playwright.version, workers: 1, metadata: {}, maxFailures, failOnFlakyTests },
      projects: api.projects.map(({ name }) => ({ name, outputDir, dependencies: [] })),
      forbidOnly: false,
    });
    this.#launcher.declare({ projectWorkers: [] });
    if (globalTimeoutMs > 0)
      setTimeout(this.#dispatch, globalTimeoutMs, { type: 'stop', stop: GLOBAL_TIMEOUT }).unref();
    return { suite: { projects: [], tests: [] }, env: this.#launcher.environment(), metadata: {} };
  }

  async #addApiTests(
    { suite, env }: Omit<Holding, 'type'>,
    settings: Settings,
    signal: AbortSignal,
  ): Promise<Suite | undefined> {
    const { api } = this.#request;
    let apiSuite: Pick<Suite, 'tests' | 'focused'> = { tests: [] };
    if (settings.apiProjects.length > 0 && !signal.aborted) {
      const thread = this.#launcher.startSpareApiThread(settings, env);
      const stop = (): void => thread.kill('was stopped');
      signal.addEventListener('abort', stop);
      const loaded = await thread.loaded.finally(() => signal.removeEventListener('abort', stop));
      if (!loaded && !signal.aborted)
        return this.#fail([{ message: `Error: An API test file ${(await thread.ended).how} while it loads.` }]);
      if (loaded?.errors.length) return this.#fail(loaded.errors);
      apiSuite = loaded ?? apiSuite;
    }
    if (signal.aborted) return undefined;
    const joined = joinApiTests(suite, apiSuite, api.projects);
    return joined.tests.length > 0 || api.passWithNoTests ? joined : this.#fail([{ message: 'Error: No tests found' }]);
  }

  #fail(errors: readonly TestError[]): undefined {
    for (const error of errors) this.#launcher.show({ type: 'error', error });
    this.#errors.push(...errors);
    return undefined;
  }
}
