// What a run learns from its first pass, joined with what the user asked for.

import { hostname } from 'node:os';
import { basename } from 'node:path';
import type { ApiProject } from '@shardwright/api/protocol';
import { maxOf, unique } from '@shardwright/core/collections';
import { digest } from '@shardwright/core/digest';
import { usageError } from '@shardwright/core/errors';
import type { Manifest } from '@shardwright/core/records/manifest';
import { FailureBudget } from '@shardwright/core/run/failure-budget';
import { didYouMean } from '@shardwright/core/suggest';
import { matchesProject, projectsOf, rolesOf, type Suite, supportOf, withSupport } from '@shardwright/core/suite/suite';
import { type LastFailed, type LastRunFile, locateLastRun, readLastFailed } from '@shardwright/playwright/last-run';
import type { Adaptation, Configured, Declared } from '@shardwright/playwright/protocol';
import { hasProjectWorkers } from '@shardwright/playwright/versions';
import { remoteHostOf } from '@shardwright/system/hosts';
import type { RunRequest } from './request.ts';

const SYSTEMS: Partial<Record<NodeJS.Platform, string>> = { win32: 'windows', darwin: 'macos' };

export class RunFacts {
  declared: Declared | undefined;
  lastRunFile: LastRunFile | undefined;
  /** The output folder of the first selected project. */
  outputDir = '';
  /** Set once the suite is known. */
  budget: FailureBudget | undefined;
  readonly #request: RunRequest;
  #configured: Configured | undefined;
  readonly #token: string;
  #lastFailed: LastFailed | undefined;

  constructor(request: RunRequest, token: string) {
    this.#token = token;
    this.#request = request;
  }

  get isConfigured(): boolean {
    return this.#configured !== undefined;
  }

  get configured(): Configured {
    if (!this.#configured) throw new Error('No pass has reported the config yet');
    return this.#configured;
  }

  /** Must be called before the pass goes on, because Playwright then empties the folder that holds the last run. */
  configure(configured: Configured): void {
    if (this.#configured) return;
    const { projects, projectPatterns, lastFailed, lastRunFile, shard, origin } = this.#request;
    const names = configured.projects.map(({ name }) => name);
    for (const name of [...projects.keys()].filter((key) => !names.includes(key))) {
      // A config may well leave a project out on some machines. A near miss is another matter.
      const hint = didYouMean(
        name,
        names.filter((known) => !projects.has(known)),
      );
      if (hint)
        throw usageError(
          `The Shardwright config has settings for project "${name}", which the Playwright config does not have.${hint}`,
        );
    }
    this.#checkApiProjects(names);
    this.#configured = configured;
    const first = configured.projects.find(
      ({ name }) => projectPatterns.length === 0 || projectPatterns.some((pattern) => matchesProject(pattern, name)),
    );
    this.outputDir = first?.outputDir ?? '';
    this.lastRunFile = first && locateLastRun(first.outputDir, lastRunFile);
    if (lastFailed && this.lastRunFile)
      this.#lastFailed = readLastFailed(this.lastRunFile, shard ?? configured.shard, origin.label);
  }

  #checkApiProjects(names: readonly string[]): void {
    const { api, projectPatterns, invocation } = this.#request;
    const twice = api.projects.find(({ name }) => names.indexOf(name) !== names.lastIndexOf(name));
    if (twice)
      throw usageError(
        `Two projects are named "${twice.name}". Give the API project another name in the Shardwright config.`,
      );
    // Where there is a Playwright config, Playwright finds this mistake.
    const unknown = projectPatterns.find((pattern) => !names.some((name) => matchesProject(pattern, name)));
    if (unknown !== undefined && api.projects.length > 0 && !invocation.config.file)
      throw usageError(`There is no project "${unknown}". The projects are: ${names.join(', ')}.`);
  }

  /** Those that `--project` leaves. */
  get apiProjects(): ApiProject[] {
    const { api, projectPatterns } = this.#request;
    return api.projects.filter(
      ({ name }) => projectPatterns.length === 0 || projectPatterns.some((pattern) => matchesProject(pattern, name)),
    );
  }

  get unknownProjects(): string[] {
    return [...this.#request.projects.keys()].filter(
      (key) => !this.configured.projects.some(({ name }) => name === key),
    );
  }

  /** Whether `--last-failed` runs this shard's own failures, which are not split again. */
  get runsOwnFailures(): boolean {
    return this.#lastFailed?.rerunOf !== undefined;
  }

  /** By project: the remote host that its `baseURL` names. */
  get targets(): Map<string, string | undefined> {
    const urls = [
      ...this.configured.projects.map(({ name, baseURL }) => [name, baseURL] as const),
      ...this.#request.api.projects.map(({ name, http }) => [name, http.baseURL] as const),
    ];
    return new Map(urls.map(([name, url]) => [name, remoteHostOf(url)]));
  }

  identity(): Pick<Manifest, 'job' | 'selection' | 'lastFailed' | 'environment'> {
    const { config, projects } = this.configured;
    const { filters, invocation, origin, projectPatterns } = this.#request;
    const lastFailed = this.runsOwnFailures ? 'own' : this.#lastFailed?.testIds.toSorted();
    const configName = [basename(invocation.config.file ?? ''), config.configFile?.replaceAll('\\', '/')];
    const names = projects.map(({ name }) => name);
    const support = supportOf(projects, names);
    const isSelected = (name: string): boolean =>
      projectPatterns.length === 0 || projectPatterns.some((pattern) => matchesProject(pattern, name));
    const hosts = unique([...this.targets].flatMap(([name, host]) => (isSelected(name) && host) || []));
    return {
      job: {
        ...origin,
        id: this.#token,
        repeat: 0,
        target: (origin.label === undefined && hosts.sort().join(' ')) || undefined,
        otherProjects: names.filter((name) => !isSelected(name) && !support.has(name)),
        rerunOf: this.#lastFailed?.rerunOf,
      },
      selection: digest([filters, configName, projects.map(({ name, selectors }) => [name, selectors]), lastFailed]),
      lastFailed: lastFailed !== undefined,
      environment: {
        os: SYSTEMS[process.platform] ?? process.platform,
        tags: config.tags ?? [],
        machine: digest(hostname(), 8),
        pid: process.pid,
      },
    };
  }

  /** The loaded suite with its projects' limits, and under `--last-failed` with only the failures. */
  narrow(loaded: Suite): Suite {
    const declared = new Map(this.declared?.projectWorkers);
    const projects = loaded.projects.map((project) => ({
      ...project,
      workers: this.#request.projects.get(project.name)?.workers ?? declared.get(project.name),
      exclusive: declared.get(project.name) === 1,
    }));
    const suite = { projects, tests: loaded.tests };
    const failed = this.#lastFailed && new Set(this.#lastFailed.testIds);
    return failed
      ? {
          projects,
          tests: withSupport(
            suite,
            rolesOf(suite).main.filter(({ id }) => failed.has(id)),
          ),
        }
      : suite;
  }

  get hasProjectFailureLimits(): boolean {
    return [...this.#request.projects.values()].some(({ maxFailures }) => maxFailures !== undefined);
  }

  /** Teardown projects run however many tests have failed. */
  startCountingFailures(suite: Suite): void {
    const { main, setup } = rolesOf(suite);
    const own = [...this.#request.projects].flatMap(([name, { maxFailures }]) =>
      maxFailures === undefined ? [] : [[name, maxFailures] as const],
    );
    this.budget = new FailureBudget(
      { run: this.configured.config.maxFailures, projects: new Map(own) },
      projectsOf([...setup, ...main]),
    );
  }

  /** The workers for a shard with these projects, where `usual` is what it gets without settings of theirs. */
  workersFor(suite: Suite, projects: readonly string[], usual: number, shares?: ReadonlyMap<string, number>): number {
    const { workersFlag, projects: settings, invocation } = this.#request;
    const wanted =
      workersFlag || projects.length === 0
        ? usual
        : maxOf(projects, (name) => {
            const own = settings.get(name)?.workers;
            return own ? (shares?.get(name) ?? own) : usual;
          });
    if (hasProjectWorkers(invocation.playwright.version)) return wanted;
    return Math.min(
      wanted,
      ...suite.projects.flatMap(({ name, workers }) =>
        workers && projects.includes(name) ? [shares?.get(name) ?? workers] : [],
      ),
    );
  }

  /** Workers to plan for in a job. Only a plain number counts, because every machine must come to the same plan. */
  get plannedWorkers(): number {
    const { workersFlag } = this.#request;
    return (workersFlag ? Number(workersFlag) : this.declared?.workers) || 1;
  }

  /** The user's per-project settings for a wrapper config, with a shard's share of each limit on workers. */
  projectOverrides(workerShares: ReadonlyMap<string, number> = new Map()): Adaptation['projects'] {
    const overrides = [...new Set([...this.#request.projects.keys(), ...workerShares.keys()])].map((name) => {
      const { workers, retries } = this.#request.projects.get(name) ?? {};
      return [name, { workers: workerShares.get(name) ?? workers, retries }] as const;
    });
    return Object.fromEntries(
      overrides.filter(([, { workers, retries }]) => workers !== undefined || retries !== undefined),
    );
  }
}
