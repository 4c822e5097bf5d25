// How one machine's workers are divided among its shards.

import { maxOf } from '../collections.ts';
import { shareOf } from '../plan/workers.ts';
import type { SuiteProject } from '../suite/suite.ts';
import type { ShardWork } from './shards.ts';

export interface WorkerSettings {
  /** The number of workers that Playwright has read from its config or from `--workers`. */
  configured: number;
  /** True under `--workers`, whose number applies to each shard. The config's `workers` is for the whole machine. */
  isPerShard: boolean;
  /** The workers that the Shardwright config gives to single projects. */
  byProject: ReadonlyMap<string, number>;
  /** Whether this version of Playwright can limit the workers of one project. */
  canLimitProjects: boolean;
}

export interface WorkerShare {
  workers: number;
  /** The shard's share of each project's limit on workers. */
  projectWorkers: Map<string, number>;
}

/** The workers of shard `index` of `total`, where none of its projects has a setting of its own. */
export function usualWorkers({ configured, isPerShard }: WorkerSettings, total: number, index: number): number {
  return isPerShard ? configured : shareOf(configured, total, index);
}

/**
 * Returns a warning if the shards of one command have more workers than the config names. That happens where there are
 * more shards than workers, because each shard needs one. `declared` is absent if the config asks for a share of the
 * cores.
 */
export function describeExcess(declared: number | undefined, workersByShard: readonly number[]): string | undefined {
  const shards = workersByShard.filter((workers) => workers > 0).length;
  if (declared === undefined || shards <= declared) return undefined;
  const remedy = declared === 1 ? 'leave out --shards' : `pass --shards ${declared}`;
  return `${shards} shards run ${shards} tests at once, although the Playwright config has "workers: ${declared}". If the tests share data, such as one database, ${remedy}.`;
}

export function workerShareOf(
  shard: ShardWork,
  shards: readonly ShardWork[],
  projects: readonly SuiteProject[],
  settings: WorkerSettings,
): WorkerShare {
  const shardProjects = projects.filter(({ name, concurrency }) => shard.projects.includes(name) && !concurrency);
  const usual = usualWorkers(settings, shards.length, shards.indexOf(shard));
  const projectWorkers = new Map<string, number>();
  if (shardProjects.length === 0) return { workers: shard.projects.length > 0 ? 0 : usual, projectWorkers };

  for (const { name, workers } of shardProjects) {
    const holders = shards.filter((other) => other.projects.includes(name));
    if (workers) projectWorkers.set(name, shareOf(workers, holders.length, holders.indexOf(shard)));
  }
  const wanted = maxOf(
    shardProjects,
    ({ name }) => (settings.byProject.has(name) && projectWorkers.get(name)) || usual,
  );
  const workers = settings.canLimitProjects ? wanted : Math.min(wanted, ...projectWorkers.values());
  // The extra workers that one project asked for are not for the other projects.
  for (const { name } of shardProjects)
    if (workers > usual && !projectWorkers.has(name)) projectWorkers.set(name, usual);
  return { workers, projectWorkers };
}
