// What a command asks the coordinator to do, and what it gets back.

import type { ApiFilters, ApiProject } from '@shardwright/api/protocol';
import type { Endpoints } from '@shardwright/core/endpoints';
import type { History } from '@shardwright/core/history/history';
import type { Purpose } from '@shardwright/core/pipeline/purpose';
import type { EarlierAttempt } from '@shardwright/core/pipeline/starting/rerun-from';
import type { Plan } from '@shardwright/core/plan/plan';
import type { JobOrigin, Manifest, Revision, RunIdentity, ShardPosition } from '@shardwright/core/records/manifest';
import type { Quarantine } from '@shardwright/core/records/quarantine';
import type { SetupMode } from '@shardwright/core/run/layout';
import type { ProgressEvent } from '@shardwright/core/run/progress';
import type { TestQuery } from '@shardwright/core/suite/find-test';
import type { SuiteTest } from '@shardwright/core/suite/suite';
import type { LastRunFile } from '@shardwright/playwright/last-run';
import type { Invocation } from '@shardwright/playwright/launch';
import type { ChosenReporter, Declared } from '@shardwright/playwright/protocol';
import type { QueueOptions } from '@shardwright/queue/redis/redis-queue';
import type { LiveReporters } from './processes/reporting.ts';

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
  /**
   * `maxFailures`, `failOnFlakyTests` and `globalTimeoutMs` count only if there is no Playwright config. If there is
   * one, the values that Playwright reports are used.
   */
  maxFailures: number;
  failOnFlakyTests: boolean;
  globalTimeoutMs: number;
}

/** The ways in which runs differ. The command line decides them, once. */
export interface Mode {
  /** Where the work comes from. With `shard`, this command is one job of the plan, and runs only that shard. */
  work:
    | { from: 'plan'; shards: number | 'project'; shard?: ShardPosition; saved?: Plan }
    | { from: 'local-queue'; shards: number }
    | { from: 'shared-queue'; options: QueueOptions };
  setup: SetupMode;
}

/** What git and the CI system say of the code under test. All paths are absolute. */
export interface Checkout {
  /** Set if the checkout of a pull request is too shallow to tell what has changed. */
  warning?: string;
  differsFromBase(file: string): boolean;
  /** `outputs` are files and folders that runs write, and that so are no changes to the code. */
  revisionFor(specFiles: readonly string[], outputs?: readonly string[]): Revision;
  /** Asks git again, and returns the `edits` that a revision would have now. */
  editsNow(outputs: readonly string[]): Promise<string | undefined>;
}

/** How to load the suite and run its tests. */
export interface SuiteRequest {
  invocation: Invocation;
  api: ApiRequest;
  projects: ReadonlyMap<string, ProjectSettings>;
  /** The value of `--workers`: a count or a percentage. */
  workersFlag?: string;
  shuffleSeed?: string;
  hangTimeoutMs: number;
  webServerPerShard: boolean;
  outputPerShard: boolean;
}

/** Which job this command is. */
export interface JobRequest {
  /** A random name for this command, unique wherever it runs. */
  token: string;
  run: RunIdentity;
  origin: JobOrigin & { purpose: Purpose };
  /** Other jobs of this run may be going on elsewhere. */
  inMatrix: boolean;
  partitionOffset: number;
  /** Returns the state of the checkout. Git is asked only at the first call. */
  checkout(): Promise<Checkout>;
}

/** Which tests to run. */
export interface ChoiceRequest {
  /** The filters and flags that decide which tests run, in a form that is the same on every machine. */
  filters: string[];
  /** The values of `--project`. */
  projectPatterns: string[];
  lastFailed: boolean;
  lastRunFile?: string;
  /** Set by `--rerun-from`. */
  earlier?: EarlierAttempt;
  /** The only tests to run, because they were added or edited. */
  edited?: readonly string[];
  /** The values of `--test`. */
  named?: readonly TestQuery[];
  /** For a trial of a replay: the ids of the only tests to run, in this order. */
  trial?: readonly string[];
}

export interface Planning {
  /** The history to plan by. It may still be loading while the suite loads. */
  history: Promise<History>;
  /** Once `history` has settled: whether it is empty only because it could not be read. */
  lacksHistory?(): boolean;
  /** Set for a history that other runs write to meanwhile. Jobs that must agree plan by what it held at this time. */
  sharedTime?(): Promise<number>;
  browserMs?: number;
}

/** What it takes to load a suite, and to select and plan its tests. */
export interface LoadRequest {
  mode: Mode;
  suite: SuiteRequest;
  job: JobRequest;
  choice: ChoiceRequest;
  planning: Planning;
}

export interface RunRequest extends LoadRequest {
  blobDir: string;
  /** Absent if no test is quarantined. */
  quarantine?: Quarantine;
  /** After this many tests have failed for good with one cause, failures with that cause get no retry. 0 is off. */
  retryCutoff?: number;
  trials?: Trials;
}

/** For `stress` and `--under`. */
export interface Trials {
  /** The folder from which each worker reads the plan of its trial. */
  dir: string;
  /** With a queue: asked before each of its items may run. An answer of false ends the run in good order. */
  admit?(tests: readonly SuiteTest[]): Promise<boolean>;
}

/** A further place for a blob, where the user's CI looks for Playwright's. Without `name`, the blob keeps its name. */
export interface BlobCopy {
  dir: string;
  name?: string;
}

export interface Outputs {
  reporters: ChosenReporter[];
  blobCopies: BlobCopy[];
}

export interface Observer {
  onEvent(event: ProgressEvent): void;
  /** Returns the run's reporters and blob copies. It is called before any event except the config's own output. */
  onDeclared?(declared: Declared): Outputs;
}

/** Each aborts with a `Stop` as its reason. `stop` lets tests close and teardowns run, and `kill` does not. */
export interface StopSignals {
  stop: AbortSignal;
  kill: AbortSignal;
}

export interface RunResult {
  /** A `local` run holds the whole suite, and goes on to the merge. */
  kind: Manifest['kind'];
  blobs: string[];
  /** True if only the tests that an earlier attempt left were run. A merge then needs that attempt's blobs too. */
  isPartial: boolean;
  /** Set for a runner of a shared queue that finished nothing. `anyFailed` speaks of the whole run. */
  idleRunner?: { anyFailed: boolean };
  lastRunFile?: LastRunFile;
  /** A warning with its remedy, set if the shards ran more tests at once than the config's `workers` allows. */
  excessWorkers?: string;
  /** The ids of the failed tests that `lastRunFile` held when the run began. */
  failedLastTime: readonly string[];
  /** The requests that API tests made. */
  endpoints: Endpoints;
  reporters: LiveReporters;
  /** Ends what is left of the run's processes. It must be called, after the reporters have ended. */
  close(): Promise<void>;
}
