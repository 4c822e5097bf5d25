// What the command line asks the coordinator to do, and what it gets back.

import type { ApiFilters, ApiProject } from '@shardwright/api/protocol';
import type { History } from '@shardwright/core/history/history';
import type { Plan } from '@shardwright/core/plan/plan';
import type { JobOrigin, Manifest, RunIdentity, ShardPosition } from '@shardwright/core/records/manifest';
import type { RunEvent } from '@shardwright/core/run/progress';
import type { Invocation } from '@shardwright/playwright/launch';
import type { Declared } from '@shardwright/playwright/protocol';

export interface ProjectSettings {
  workers?: number;
  retries?: number;
  maxFailures?: number;
}

/** The API projects, and the flags of `playwright test` that we must apply to them ourselves. */
export interface ApiRequest {
  projects: ApiProject[];
  filters: ApiFilters;
  quiet: boolean;
  passWithNoTests: boolean;
  /** These three count only without a Playwright config. With one, Playwright reports them. */
  maxFailures: number;
  failOnFlakyTests: boolean;
  globalTimeoutMs: number;
}

export interface RunRequest {
  invocation: Invocation;
  api: ApiRequest;
  /** The filters and flags that decide which tests run, in a form that is the same on every machine. */
  filters: string[];
  /** The values of `--project`. */
  projectPatterns: string[];
  /** The value of `--workers`: a count or a percentage. */
  workersFlag?: string;
  lastFailed: boolean;
  lastRunFile?: string;
  run: RunIdentity;
  origin: JobOrigin;
  /** The value of `--shard`. */
  shard?: ShardPosition;
  /** Other jobs of this run may be going on elsewhere. */
  inMatrix: boolean;
  partitionOffset: number;
  blobDir: string;
  history: History;
  plan?: Plan;
  projects: ReadonlyMap<string, ProjectSettings>;
  browserMs?: number;
  hangTimeoutMs: number;
  webServerPerShard: boolean;
}

export interface Observer {
  onEvent(event: RunEvent): void;
  /** Comes before any event but the output of the config itself. */
  onDeclared?(declared: Declared): void;
}

export interface RunResult {
  /** `local` runs are whole, and go on to the merge. */
  kind: Manifest['kind'];
  blobs: string[];
  /** Set for a runner of a shared queue that finished nothing. `anyFailed` speaks of the whole run. */
  idleRunner?: { anyFailed: boolean };
}
