// What a task is given before it starts: its tests, its workers and its partitions.

import type { Partitions, ShardPosition } from '../records/manifest.ts';
import type { SuiteTest } from '../suite/suite.ts';
import type { WorkerShare } from './worker-shares.ts';

/** Makes the workers of several processes look to tests like the workers of one run. */
export interface WorkerNumbering {
  firstParallelIndex: number;
  /** What tests see as `config.workers`. */
  totalWorkers: number;
}

export interface TaskLayout extends WorkerShare {
  /** What the display calls the task. */
  name: string;
  role: 'setup' | 'tests' | 'teardown';
  kind: 'playwright' | 'api';
  /** The index of the shard whose blob takes the results. */
  shard: number;
  /** The tests that the task has from the start. */
  tests: readonly SuiteTest[];
  /** The projects from which the task claims further tests. */
  claimsFrom: readonly string[];
  /**
   * `testIds` lists all tests of the `claimsFrom` projects in order. `chunks` is the number of parts into which a
   * file's parallel tests under a `beforeAll` or `afterAll` hook are cut.
   */
  queue?: { testIds: string[]; chunks: number };
  /** Whether the process dispatches in the order of `tests`. A run with one worker keeps Playwright's order. */
  isOrdered?: boolean;
  /** Whether the task runs projects with no dependencies while the setup projects run. */
  startsBesideSetup?: boolean;
  position?: ShardPosition;
  partitions: Partitions;
  /** A number above every partition that this machine knows of. */
  partitionCount: number;
  numbering?: WorkerNumbering;
  /**
   * By API project: how many tests it may have in flight, and the parallel index of its first slot. All shards of this
   * machine share these slots.
   */
  apiSlots?: ReadonlyMap<string, { count: number; firstIndex: number }>;
}
