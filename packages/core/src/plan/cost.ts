// The wall time of one shard: a model of Playwright's dispatcher.

import { at, getOrCreate, groupBy, maxOf, type NonEmpty, sumOf } from '../collections.ts';
import { type SuiteProject, supportOf } from '../suite/suite.ts';
import { type Bundle, type Unit, unitMs } from '../suite/units.ts';

export interface CostOptions {
  workers: number;
  /** The time that a shard loses for each browser beyond its first. */
  browserMs: number;
  projects: readonly SuiteProject[];
  /** The units of setup and teardown projects that each shard has to run for itself. */
  supportUnits: readonly Unit[];
}

export type Order = 'natural' | 'long-first';

interface Job {
  ms: number;
  lead: Unit;
}

/**
 * The key of the `beforeAll` and `afterAll` hooks that a bundle shares with other bundles. A bundle of several units
 * has no key, because its units share a lock and never run side by side in chunks.
 */
export function chunkKeyOf(bundle: Bundle): string | undefined {
  return bundle.units.length === 1 ? bundle.units[0].chunkKey : undefined;
}

/** Returns the time until all work has ended, if each duration in turn goes to the worker that is free first. */
export function makespan(durations: readonly number[], workers: number): number {
  const busyUntil = new Float64Array(Math.max(1, Math.min(workers, durations.length)));
  for (const ms of durations) {
    let free = 0;
    for (let worker = 1; worker < busyUntil.length; worker++) {
      if ((busyUntil[worker] as number) < (busyUntil[free] as number)) free = worker;
    }
    busyUntil[free] = (busyUntil[free] as number) + ms;
  }
  return maxOf(busyUntil, (ms) => ms);
}

/**
 * Returns the durations in dispatch order. The planner spends most of its time here, so this sorts plain numbers, each
 * of which encodes a place in the order and an index.
 */
function durationsIn(order: Order, jobs: readonly Job[]): number[] {
  const keys = new Float64Array(jobs.length);
  jobs.forEach(({ lead }, index) => {
    keys[index] = (order === 'natural' ? lead.position : lead.rank) * jobs.length + index;
  });
  keys.sort();
  return jobs.map((_, place) => (jobs[(keys[place] as number) % jobs.length] as Job).ms);
}

export class CostModel {
  readonly workers: number;
  readonly #options: CostOptions;
  readonly #projects: Map<string, SuiteProject>;
  readonly #overheads = new Map<string, number>();

  constructor(options: CostOptions) {
    this.workers = options.workers;
    this.#options = options;
    this.#projects = new Map(options.projects.map((project) => [project.name, project]));
  }

  browserOf(project: string): string {
    return this.#projects.get(project)?.browser ?? '';
  }

  /**
   * The fixed time that these projects add to a shard: their setups and teardowns, and each browser beyond the first.
   */
  overheadMs(projects: ReadonlySet<string>): number {
    return getOrCreate(this.#overheads, [...projects].sort().join('\0'), () => {
      const support = supportOf(this.#options.projects, projects);
      const needed = this.#options.supportUnits.filter((unit) => support.has(unit.project));
      const phases = groupBy(needed, (unit) => unit.project).values();
      const browsers = new Set([...projects].map((project) => this.browserOf(project)));
      const supportMs = sumOf(phases, (units) => makespan(units.map(unitMs), this.workers));
      return supportMs + Math.max(0, browsers.size - 1) * this.#options.browserMs;
    });
  }

  /** The time of a shard that dispatches in whichever order is quicker. */
  shardMs(bundles: readonly Bundle[]): number {
    return this.orderedMs(bundles, 'long-first', 'natural');
  }

  /** The time of a shard that dispatches in the quickest of these orders. */
  orderedMs(bundles: readonly Bundle[], ...orders: NonEmpty<Order>): number {
    const workByProject = new Map<string, number>();
    for (const { units } of bundles) {
      for (const { project, workMs } of units) {
        if (workMs > 0) workByProject.set(project, workMs + (workByProject.get(project) ?? 0));
      }
    }
    const jobs = this.#jobs(bundles);
    const spansMs =
      this.workers === 1
        ? [sumOf(jobs, (job) => job.ms)]
        : orders.map((order) => makespan(durationsIn(order, jobs), this.workers));
    const cappedMs = maxOf(workByProject, ([name, ms]) => ms / (this.#projects.get(name)?.workers ?? this.workers));
    return this.overheadMs(new Set(workByProject.keys())) + Math.max(Math.min(...spansMs), cappedMs);
  }

  /** Parallel tests under a `beforeAll` go out in one chunk for each worker, and each chunk runs the hooks. */
  #jobs(bundles: readonly Bundle[]): Job[] {
    const jobs: Job[] = [];
    for (const [key, group] of groupBy(bundles, chunkKeyOf)) {
      if (key === undefined) {
        for (const bundle of group) jobs.push({ ms: bundle.ms, lead: bundle.units[0] });
        continue;
      }
      const units = group.map((bundle) => bundle.units[0]).sort((a, b) => a.position - b.position);
      const size = Math.ceil(units.length / this.workers);
      for (let start = 0; start < units.length; start += size) {
        const chunk = units.slice(start, start + size);
        const ms = sumOf(chunk, (unit) => unit.workMs) + maxOf(chunk, (unit) => unit.hookMs);
        jobs.push({ ms, lead: at(chunk, 0) });
      }
    }
    return jobs;
  }
}
