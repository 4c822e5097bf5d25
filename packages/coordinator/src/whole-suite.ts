// Loads both kinds of tests: Playwright's through the host, and API tests in a thread.

import { join } from 'node:path';
import type { TestError } from '@shardwright/core/records/results';
import { rolesOf, type Suite, withSupport } from '@shardwright/core/suite/suite';
import { packageRoot } from '@shardwright/playwright/install';
import type { Environment } from '@shardwright/system/environment';
import { ApiPass } from './api-pass.ts';
import { Host, type HostOptions } from './host.ts';
import type { RunContext } from './run-context.ts';

export interface Loaded {
  suite: Suite;
  /** With what the global setup has added. */
  env: Environment;
  metadata: Record<string, unknown>;
  /** The thread that loaded the API tests, which can go on to run them. */
  apiPass?: ApiPass;
}

/** Keeps the web servers and the global setup up until it is released. */
export class WholeSuite {
  /** Undefined if the suite does not load. */
  readonly loaded: Promise<Loaded | undefined>;
  readonly #context: RunContext;
  readonly #host: Host | undefined;
  readonly #errors: TestError[] = [];
  #apiPass: ApiPass | undefined;

  constructor(context: RunContext, options: HostOptions) {
    this.#context = context;
    const { invocation, api } = context.request;
    this.#host = api.projects.length > 0 && !invocation.config.file ? undefined : new Host(context, options);
    this.loaded = this.#load();
  }

  get errors(): TestError[] {
    return [...(this.#host?.errors ?? []), ...this.#errors];
  }

  /** Whether the suite loaded without error. Certain only after `release`. */
  get isSound(): boolean {
    return this.#errors.length === 0 && (this.#host?.loaded ?? true);
  }

  async release(): Promise<void> {
    await Promise.all([this.#apiPass?.close(), this.#host?.release()]);
  }

  async #load(): Promise<Loaded | undefined> {
    const context = this.#context;
    const held = this.#host ? await this.#host.holding : this.#withoutPlaywright();
    if (!held || context.request.api.projects.length === 0) return held;

    let api: Pick<Suite, 'tests' | 'focused'> = { tests: [] };
    if (context.facts.apiProjects.length > 0) {
      const pass = new ApiPass(context, held.env);
      this.#apiPass = pass;
      const stop = (): void => void pass.close();
      context.stopSignal.addEventListener('abort', stop);
      const loaded = await pass.loaded.finally(() => context.stopSignal.removeEventListener('abort', stop));
      if (context.stopped) return undefined;
      if (!loaded)
        return this.#fail([{ message: `Error: An API test file ${(await pass.ended).how} while it loads.` }]);
      if (loaded.errors.length > 0) return this.#fail(loaded.errors);
      api = loaded;
    }
    const { suite } = held;
    const concurrency = new Map(context.request.api.projects.map((project) => [project.name, project.concurrency]));
    const projects = [
      ...suite.projects.filter(({ name }) => !concurrency.has(name)),
      ...[...concurrency].map(([name, most]) => ({ name, browser: '', dependencies: [], concurrency: most })),
    ];
    // `only` in one kind of test leaves out the other kind, unless that has one too.
    const tests = [
      ...withSupport(suite, api.focused && !suite.focused ? [] : rolesOf(suite).main),
      ...(suite.focused && !api.focused ? [] : api.tests).map((test) => ({
        ...test,
        dispatchIndex: test.dispatchIndex + suite.tests.length,
      })),
    ];
    if (tests.length === 0 && !context.request.api.passWithNoTests)
      return this.#fail([{ message: 'Error: No tests found' }]);
    return { ...held, suite: { projects, tests }, apiPass: this.#apiPass };
  }

  #fail(errors: readonly TestError[]): undefined {
    for (const error of errors) this.#context.emit({ type: 'error', error });
    this.#errors.push(...errors);
    return undefined;
  }

  /** The flags stand in for the config that Playwright would have reported. */
  #withoutPlaywright(): Loaded {
    const context = this.#context;
    const { invocation, api } = context.request;
    const { maxFailures, failOnFlakyTests } = api;
    const outputDir = join(packageRoot(invocation.config.dir), 'test-results');
    context.facts.configure({
      config: {
        rootDir: invocation.config.dir,
        version: invocation.playwright.version,
        workers: 1,
        metadata: {},
        maxFailures,
        failOnFlakyTests,
      },
      projects: api.projects.map(({ name }) => ({ name, outputDir, dependencies: [] })),
      forbidOnly: false,
    });
    context.declare({ projectWorkers: [] });
    const timeout = (): void => context.stop({ cause: 'timeout', reason: 'the run reached its global timeout' });
    if (api.globalTimeoutMs > 0) setTimeout(timeout, api.globalTimeoutMs).unref();
    return { suite: { projects: [], tests: [] }, env: { ...process.env, ...context.variables() }, metadata: {} };
  }
}
