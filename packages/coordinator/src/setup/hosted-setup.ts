// The setup of a run with several processes: several shards, API tests, or work from a queue. The host holds the
// web servers and the global setup, and each task's process starts with the variables that those have set.
// Doing without the host would save at most 4% of a run of 3,000 empty tests, because the reporters need a process too.

import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import type { JsonProject } from '@shardwright/blob/events';
import { NO_TESTS_FOUND } from '@shardwright/core/playwright-messages';
import type { TestError } from '@shardwright/core/records/playwright-types';
import { GLOBAL_TIMEOUT } from '@shardwright/core/run/stopping';
import { joinApiTests, type Suite } from '@shardwright/core/suite/suite';
import { packageRoot } from '@shardwright/playwright/install';
import type { Configured, Directions } from '@shardwright/playwright/protocol';
import type { Dispatch } from '../loop.ts';
import { resolveSettings, type Settings } from '../planning/settings.ts';
import type { Launcher } from '../processes/launcher.ts';
import type { LoadRequest } from '../request.ts';
import { type Host, type HostSuite, startHost } from './host.ts';
import { projectOverrides, type Setup, serverVariables } from './setup.ts';

/** With `listing`, the suite is only to be loaded, so the output folder is left alone. */
export function hostedSetup(
  request: LoadRequest,
  launcher: Launcher,
  dispatch: Dispatch,
  listing?: { withSetup: boolean },
): Setup {
  const { mode } = request;
  const { api, invocation, workersFlag, shuffleSeed } = request.suite;
  const hasServerPerShard = mode.setup === 'server-per-shard';
  const apiErrors: TestError[] = [];
  /** By project name: the error for a project that the host loaded and a later process did not find. */
  const renamed = new Map<string, TestError>();
  const forTasks = { adaptation: { dropWebServers: !hasServerPerShard, dropGlobalSetup: true }, isHosted: true };
  let host: Host | undefined;
  let hosted: HostSuite | undefined;
  let apiProjects: JsonProject[] | undefined;

  const setup: Setup = {
    sharesSetupProjects: !hasServerPerShard,
    async load(signal) {
      hosted = api.projects.length > 0 && !invocation.config.file ? withoutPlaywright() : await loadInHost(signal);
      const { settings } = setup;
      if (!hosted || !settings || signal.aborted) return undefined;
      const suite = api.projects.length > 0 ? await addApiTests(hosted, settings, signal) : hosted.suite;
      for (const error of apiErrors) launcher.show({ type: 'error', error });
      return apiErrors.length > 0 || signal.aborted
        ? undefined
        : { settings, suite, apiProjects, declared: launcher.declared };
    },
    async optionsFor({ position, projectWorkers, kind }) {
      const ownServer = hasServerPerShard && kind === 'playwright' ? await serverVariables(request.suite) : {};
      const projects = projectOverrides(request.suite, projectWorkers);
      return {
        ...forTasks,
        adaptation: { ...forTasks.adaptation, projects },
        env: { ...(launcher.reporting.env ?? hosted?.env), ...launcher.variables(position), ...ownServer },
      };
    },
    async direct({ position, queue }, { projects }) {
      const { subfolder, job, configured } = setup.settings as Settings;
      for (const { name } of configured.projects)
        if (!projects.some((project) => project.name === name)) noteRenamed(name);
      // If every test is in a renamed project, the suite counts as not loaded. Otherwise the run is stopped.
      if (renamed.size > 0 && hosted?.suite.tests.some(({ project }) => !renamed.has(project)))
        dispatch({
          type: 'stop',
          stop: { cause: 'fault', reason: "a project's name changes each time the config is loaded" },
        });
      // With a server for each shard, every shard runs the setup tests, which would otherwise share output folders.
      const shardFolder = hasServerPerShard ? `shard-${position?.index}-of-${position?.total}` : subfolder;
      const output = { subfolder: shardFolder, empties: false };
      return { output, shard: job, chunks: queue?.chunks, ignoreMaxFailures: true, metadata: hosted?.metadata };
    },
    keepFirstSuite: (loaded) => hosted?.suite ?? loaded,
    async close() {
      const { errors = [], isSuiteBroken = false } = (await host?.release()) ?? {};
      const found = [...renamed.values(), ...apiErrors, ...(launcher.spareApiThread?.earlyErrors ?? [])];
      return { errors: [...errors, ...found], isSuiteBroken: isSuiteBroken || renamed.size > 0 };
    },
  };
  return setup;

  function noteRenamed(name: string): void {
    if (renamed.has(name) || !hosted?.suite.tests.some(({ project }) => project === name)) return;
    const error = {
      message: `Error: Project "${name}" not found in the worker process. Make sure project name does not change.`,
    };
    renamed.set(name, error);
    launcher.show({ type: 'error', error });
  }

  async function loadInHost(signal: AbortSignal): Promise<HostSuite | undefined> {
    const dropGlobalSetup = listing?.withSetup === false;
    const dropWebServers = dropGlobalSetup || hasServerPerShard;
    const env = { ...launcher.environment(), ...(!dropWebServers && (await serverVariables(request.suite))) };
    const options = { adaptation: { dropWebServers, dropGlobalSetup }, usesTerminal: !dropGlobalSetup, env };
    host = startHost(launcher, options, directHost, signal, dispatch);
    if (!listing) launcher.startSpares(spareCount(request), { ...forTasks, env: launcher.environment() });
    return host.loaded;
  }

  function directHost(configured: Configured): Directions {
    setup.settings = resolveSettings(request, configured, launcher);
    const { job, subfolder, lastRunFile } = setup.settings;
    const { workers, globalTimeout } = configured.config;
    if (!invocation.config.file) keepTime(Number(globalTimeout));
    const shards = !job && 'shards' in mode.work && mode.work.shards !== 'project' ? mode.work.shards : 1;
    return {
      output: { subfolder, empties: !listing },
      shard: job,
      env: launcher.variables(job),
      // Playwright puts the seed into the metadata only after the point at which a host waits, so it is set here.
      metadata: shuffleSeed ? { shuffleSeed } : undefined,
      lastRunFile: lastRunFile?.path,
      // A global setup that prepares something for each worker must be told of the workers of all shards.
      workers: workersFlag ? workers * shards : Math.max(workers, shards),
    };
  }

  /** Enforces the global timeout for a suite with no Playwright config. With a config, the waiting host enforces it. */
  function keepTime(globalTimeoutMs: number): void {
    if (globalTimeoutMs > 0) setTimeout(dispatch, globalTimeoutMs, { type: 'stop', stop: GLOBAL_TIMEOUT }).unref();
  }

  /** For a suite of API tests alone, the flags stand in for the config that Playwright would have reported. */
  function withoutPlaywright(): HostSuite {
    const { maxFailures, failOnFlakyTests, globalTimeoutMs } = api;
    const rootDir = invocation.config.dir;
    const outputDir = join(packageRoot(rootDir), 'test-results');
    const { version } = invocation.playwright;
    const config = { rootDir, version, workers: 1, metadata: {}, maxFailures, failOnFlakyTests };
    const projects = api.projects.map(({ name }) => ({ name, browser: '', outputDir, dependencies: [] }));
    launcher.declare({ projectWorkers: [] });
    setup.settings = resolveSettings(
      request,
      { config, projects, forbidOnly: false, hasWebServer: false, hasGlobalSetup: false },
      launcher,
    );
    keepTime(globalTimeoutMs);
    return { suite: { projects: [], tests: [] }, env: launcher.environment(), metadata: {} };
  }

  async function addApiTests({ suite, env }: HostSuite, settings: Settings, signal: AbortSignal): Promise<Suite> {
    const thread = settings.apiProjects.length > 0 ? launcher.takeApiThread(settings, env) : undefined;
    launcher.spareApiThread = thread;
    const stop = (): void => void thread?.kill('was stopped');
    signal.addEventListener('abort', stop);
    const loaded = await thread?.loaded.finally(() => signal.removeEventListener('abort', stop));
    apiProjects = loaded?.projects;
    const joined = joinApiTests(suite, loaded ?? { tests: [] }, api.projects);
    if (signal.aborted) return joined;
    if (thread && !loaded)
      apiErrors.push({ message: `Error: An API test file ${(await thread.ended).how} while it loads.` });
    else if (loaded?.errors.length) apiErrors.push(...loaded.errors);
    else if (joined.tests.length === 0 && !api.passWithNoTests) apiErrors.push({ message: NO_TESTS_FOUND });
    return joined;
  }
}

/**
 * How many Playwright processes to start ahead of their tasks. A run with API tests gets none, because it may need
 * none. More spares than cores would only slow the host.
 */
function spareCount({ mode: { work }, suite: { api } }: LoadRequest): number {
  const shards = work.from === 'shared-queue' || work.shards === 'project' ? 1 : work.shards;
  return api.projects.length > 0 ? 0 : Math.min(shards, availableParallelism());
}
