// What the command line asks the coordinator to do, and what it gets back.

import type { History } from '@shardwright/core/history';
import type { RunIdentity } from '@shardwright/core/manifest';
import type { Plan } from '@shardwright/core/plan/plan';
import type { RunEvent } from '@shardwright/core/progress';
import type { Invocation } from '@shardwright/playwright/launch';
import type { Declared } from '@shardwright/playwright/protocol';

export interface ProjectSettings {
  workers?: number;
  retries?: number;
  maxFailures?: number;
}

export interface RunRequest {
  invocation: Invocation;
  /** The filters and flags that decide which tests run, in a form that is the same on every machine. */
  filters: string[];
  /** The values of `--project`. */
  projectPatterns: string[];
  /** The value of `--workers`: a count or a percentage. */
  workersFlag?: string;
  lastFailed: boolean;
  lastRunFile?: string;
  run: RunIdentity;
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
  kind: 'local' | 'job';
  blobs: string[];
}
