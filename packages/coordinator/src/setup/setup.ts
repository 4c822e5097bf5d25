// Who holds a run's web servers and global setup, and what follows from that for the processes that run tests.

import type { TestError } from '@shardwright/core/records/playwright-types';
import type { TaskLayout } from '@shardwright/core/run/task-layout';
import type { Suite } from '@shardwright/core/suite/suite';
import type { Adaptation, Configured, Directions } from '@shardwright/playwright/protocol';
import type { Environment } from '@shardwright/system/environment';
import { reservePort } from '@shardwright/system/ports';
import type { LoadedSuite } from '../planning/prepare-suite.ts';
import type { Settings } from '../planning/settings.ts';
import type { ProcessOptions } from '../processes/launcher.ts';
import type { SuiteRequest } from '../request.ts';

export interface SetupEnd {
  /** The errors that no journal has yet, such as one from the global teardown. */
  errors: TestError[];
  /** True if the suite did not load. A host can say that for certain only as it ends. */
  isSuiteBroken: boolean;
}

export interface Setup {
  /** Undefined until Playwright has reported its config. */
  settings?: Settings;
  /** Whether the setup projects run once, in a task of their own, and not in each shard. */
  readonly sharesSetupProjects: boolean;
  /** Loads the whole suite. There is no result if it does not load, or if `signal` aborts first. */
  load(signal: AbortSignal): Promise<LoadedSuite | undefined>;
  /** How to start a process for this task. */
  optionsFor(task: TaskLayout): Promise<ProcessOptions>;
  /** What to tell a task's process once it has read the config. */
  direct(task: TaskLayout, configured: Configured): Promise<Directions>;
  /** Takes the suite that a process has loaded, and returns the one that the run loaded first. */
  keepFirstSuite(loaded: Suite): Suite;
  /** Runs the global teardown and stops the web servers, where a host holds them. */
  close(): Promise<SetupEnd>;
}

/** With a web server for each shard, this reserves the port for one of them. */
export async function serverVariables({ webServerPerShard }: SuiteRequest): Promise<Environment> {
  return webServerPerShard ? { SHARDWRIGHT_PORT: String((await reservePort()).port) } : {};
}

/** The Shardwright config's settings for single projects, with a shard's share in place of each limit on workers. */
export function projectOverrides(
  { projects }: SuiteRequest,
  shares: ReadonlyMap<string, number>,
): Adaptation['projects'] {
  const overrides = [...projects.keys(), ...shares.keys()].map((name) => {
    const { workers, retries } = projects.get(name) ?? {};
    return [name, { workers: shares.get(name) ?? workers, retries }] as const;
  });
  return Object.fromEntries(overrides.filter(([, { workers, retries }]) => (workers ?? retries) !== undefined));
}
