// What the coordinator and one Playwright process say to each other.
//
// A process writes notices and questions as lines to a pipe, and blocks on that pipe for each answer,
// because some of Playwright's hooks cannot wait in any other way. Orders reach it over Node's IPC.

import type { ResultEdit } from '@shardwright/blob/edits';
import type { JsonConfig, JsonProject } from '@shardwright/blob/events';
import type { Partitions, ShardPosition } from '@shardwright/core/records/manifest';
import type { Annotation, RunStatus, TestError } from '@shardwright/core/records/playwright-types';
import type { Quarantine, QuarantineEntry } from '@shardwright/core/records/quarantine';
import type { RunLimit } from '@shardwright/core/records/results';
import type { TestReport } from '@shardwright/core/run/progress';
import type { WorkerNumbering } from '@shardwright/core/run/task-layout';
import type { SnapshotPlaces } from '@shardwright/core/snapshots/places';
import type { ProjectLinks, Suite } from '@shardwright/core/suite/suite';
import type { ReportersOutcome } from '@shardwright/core/verdict/reporters';
import type { Environment } from '@shardwright/system/environment';
import type { Secret } from '@shardwright/system/secrets';

export const CHANNEL_FD = 3;
export const SETTINGS_VARIABLE = 'SHARDWRIGHT_PROCESS_SETTINGS';
export const HEARTBEAT_MS = 1000;

/** How the wrapper config differs from the user's. */
export interface Adaptation {
  dropWebServers?: boolean;
  dropGlobalSetup?: boolean;
  /** A global setup to run last, whose teardown holds the process open. */
  holdScript?: string;
  projects?: Record<string, { workers?: number; retries?: number }>;
  /** The names of the API projects. Each is added as a project without tests, so that `--project` accepts it. */
  apiProjects?: string[];
}

export type ReporterDescription = [name: string, options?: Record<string, unknown>];

/** The values of `--reporter`, which replaces the config's reporters, and of `--add-reporter`. */
export interface ReporterFlags {
  names?: string[];
  added: string[];
}

/** A reporter that runs inside a Playwright process. */
export interface ChosenReporter {
  name: string;
  /** Its place in the config's list, from which it takes its options. */
  index?: number;
  /** Replaces the reporter's own `outputFile` option. */
  outputFile?: string;
  /** True if the reporter may only choose tests in `preprocess`, and hears nothing of the run. */
  onlyPreprocess?: boolean;
}

export interface ReporterLimits {
  /** How long one call may block the process while tests run. */
  callMs: number;
  /** How long `onEnd` and `onExit` may each take. */
  endMs: number;
  /** A CI system reads the output, and would obey commands in it. */
  isCi: boolean;
}

/** What the reporters' `preprocess` made of the suite. `marks` are those of `skip`, `fixme` and `fail`. */
export interface TestChoice {
  excluded: string[];
  marks: [testId: string, Annotation[]][];
}

/** What reporters are told of when the run begins. */
export interface ReportedRun {
  testIds: string[];
  apiProjects: JsonProject[];
  shard?: ShardPosition;
  /** The run's number of workers. Absent if the reporters' own process runs the tests, and so knows the number. */
  workers?: number;
  /** Each failure that the `rules` cover gets an annotation. `testIds` are the tests that the rules name. */
  quarantine?: { rules: Quarantine; testIds: string[] };
}

/** For a process that runs reporters on a merged run. */
export interface MergeSettings {
  libDir: string;
  configFile?: string;
  configDir: string;
  flags: ReporterFlags;
  reporters: ChosenReporter[];
  limits: ReporterLimits;
  eventsFile: string;
  /** The folder that holds `resources`. */
  attachmentsDir: string;
}

/** That process sends the edits when its reporters have heard the run. It is then sent the run's status, and ends them. */
export type FromMergeProcess = { edits: ResultEdit[] } | { outcome: ReportersOutcome };

export interface ProcessSettings {
  /** A folder for this process alone. */
  scratchDir: string;
  coordinatorPid: number;
  /** The folder that holds every `scratchDir` of the run. A process that outlives the coordinator removes it. */
  runScratchDir: string;
  /** The path of the user's config, even if Playwright is given a wrapper config. */
  configFile?: string;
  adaptation: Adaptation;
  /** If true, not even a spec that asks for retries gets any. */
  hasNoRetries: boolean;
  /** Whether Playwright is given the wrapper config. */
  isAdapted: boolean;
  /** Whether the process stays open after loading the suite, until it is released. */
  hold: boolean;
  /** The process is started before its task is known. It loads Playwright, and then asks for the rest. */
  isSpare: boolean;
  /** A host has loaded the config and the specs before, so what they print as they load is not shown again. */
  loadsQuietly: boolean;
  noDeps: boolean;
  libDir: string;
  configDir: string;
  /** The arguments that plain Playwright would have been given, for code that reads `process.argv`. */
  words: string[];
  reporterFlags: ReporterFlags;
  reporterLimits: ReporterLimits;
  /** The file in which all workers of the command draw their indexes. */
  workerList: string;
}

/** What the user's config says, before Playwright fills in defaults that depend on the machine. */
export interface Declared {
  reporters?: ReporterDescription[];
  /** True if the config sets `shard`. */
  isSharded?: boolean;
  isolatesRetries?: boolean;
  workers?: number;
  projectWorkers: [project: string, workers: number][];
}

export interface ConfiguredProject extends ProjectLinks {
  browser: string;
  outputDir: string;
  baseURL?: string;
  /** The options of `use` that decide what a page shows, such as `locale=de-DE`. */
  use?: string[];
  /** Whether `--project`, or else the project's `default`, selects it. Older versions do not say. */
  isSelected?: boolean;
  /** The settings by which the project chooses its tests, in a form that is the same on every machine. */
  selectors?: string[];
  snapshots?: SnapshotPlaces;
}

export interface Configured {
  config: JsonConfig;
  projects: ConfiguredProject[];
  shard?: ShardPosition;
  forbidOnly: boolean;
  hasWebServer: boolean;
  hasGlobalSetup: boolean;
  /** How inline snapshots are written back. Absent if they are not. */
  updateSourceMethod?: string;
}

export interface Directions {
  journal?: { dir: string; file: number };
  /**
   * Tests write to the usual output folder, or to this `subfolder` of it. `empties` is true for the one process of a
   * run that empties the folder first.
   */
  output: { subfolder?: string; empties: boolean };
  /** What tests see as `config.shard`. */
  shard?: ShardPosition;
  workers?: number;
  /** Into how many groups Playwright cuts a file's parallel tests under a `beforeAll`. Default: one per worker. */
  chunks?: number;
  /** Leaves `maxFailures` to the coordinator. */
  ignoreMaxFailures?: boolean;
  metadata?: Record<string, unknown>;
  env?: Environment;
  /** Playwright's record of the last run, which a process must leave as it found it. */
  lastRunFile?: string;
  /** What the reporters chose in the command's first process. */
  choice?: TestChoice;
  /** Set in a run with secrets. The process compares each failure with these entries before it masks the failure. */
  quarantined?: readonly QuarantineEntry[];
  /** Set for `stress` and `--under`: the folder from which each worker reads the plan of its trial. */
  trialDir?: string;
}

export interface Assignment {
  /** The tests to run. If `reorder` is set, they are dispatched in this order. */
  testIds: string[];
  reorder?: boolean;
  /**
   * Set if the work comes from a queue. `testIds` are all of its tests, in dispatch order. As workers come free, the
   * process claims the groups that have no `settled` test.
   */
  queue?: { testIds: string[]; settled: string[] };
  workers?: number;
  numbering?: WorkerNumbering;
  partitions?: Partitions;
  env?: Environment;
  /** What to tell the user's reporters as the run begins. It is used by a process that has them and also runs tests. */
  report?: ReportedRun;
}

/** The answer to a claim. Its numbers are positions among a project's groups, in dispatch order. */
export interface Admission {
  granted: number[];
  /** The process passes over every group before this position that it has not been granted. */
  skipBefore: number;
}

export interface Questions {
  /** The answer is the whole environment of the task, with the process's settings. Answered with null, the process quits. */
  spare: { ask: object; answer: Environment | null };
  declared: { ask: { declared: Declared }; answer: { reporters: ChosenReporter[] } };
  /** Answered with null, the process quits before it starts anything. */
  configured: { ask: Configured; answer: Directions | null };
  loaded: { ask: { suite: Suite }; answer: Assignment };
  /** By project: the test ids of each group of the queue, in the order in which Playwright will dispatch them. */
  ready: { ask: { groups: [project: string, string[][]][] }; answer: object };
  /** A worker is free, and this group is next. */
  claim: { ask: { project: string; position: number }; answer: Admission };
  /** An attempt has failed, and the test has retries left. With `cut`, it gets that annotation in place of them. */
  retry: { ask: { id: string; errors: TestError[] }; answer: { cut?: Annotation } };
  /**
   * A test has failed. The answer names the projects that are now withheld, so that no further test of theirs starts.
   */
  failed: { ask: { report: TestReport }; answer: { withheld: string[] } };
}

export type Question = { [Type in keyof Questions]: { type: Type } & Questions[Type]['ask'] }[keyof Questions];

export type Notice =
  /** The process has live reporters. */
  | { type: 'reporting'; ownsTerminal: boolean }
  | { type: 'chose'; choice: TestChoice }
  /** The answer to `begin-report` and `catch-up`. */
  | { type: 'reported'; env: Environment }
  | { type: 'report-ended'; outcome: ReportersOutcome }
  | { type: 'notice'; message: string }
  /** A retry that must run alone is held back until the order `go-alone`. */
  | { type: 'wants-isolation' }
  | { type: 'holding'; suite: Suite; env: Environment; metadata: Record<string, unknown> }
  /** The process has found these values in its variables, which the config or the global setup may have set. */
  | { type: 'secrets'; secrets: Secret[] }
  | { type: 'began' }
  | { type: 'test-began'; id: string }
  | { type: 'test-ended'; report: TestReport }
  | { type: 'error'; error: TestError; limit?: RunLimit }
  /** `raw` is what the process itself printed, such as a global setup's log. */
  | { type: 'output'; stream: 'stdout' | 'stderr'; text: string; raw?: boolean }
  | { type: 'child-started'; pid: number }
  | { type: 'child-exited'; pid: number }
  | { type: 'server-died'; command: string; how: string }
  /** The process can no longer be trusted to record what it runs. */
  | { type: 'fault'; message: string }
  | { type: 'heartbeat' }
  | { type: 'ended'; status: RunStatus };

export type ReportOrder =
  | { type: 'begin-report'; run: ReportedRun }
  /** Reporters follow a journal's file of events from when a process starts to write it until that process ends. */
  | { type: 'follow'; dir: string; file: number; firstParallelIndex: number }
  | { type: 'unfollow'; dir: string; file: number }
  /** The journals are about to be sealed, and must be read to their ends. */
  | { type: 'catch-up' }
  /** Ends the reporters. `testIds` are the tests of a runner, which knows only at the end which were its own. */
  | { type: 'end-report'; status: RunStatus; errors: TestError[]; testIds?: string[] };

export type Order =
  | { type: 'stop' }
  | { type: 'release' }
  | { type: 'withhold'; projects: string[] }
  | { type: 'go-alone' }
  | ReportOrder;

/** The answers that make a process do nothing more. */
export const IDLE_ANSWERS: { [Type in keyof Questions]: Questions[Type]['answer'] } = {
  spare: null,
  declared: { reporters: [] },
  configured: null,
  loaded: { testIds: [] },
  ready: {},
  claim: { granted: [], skipBefore: Number.MAX_SAFE_INTEGER },
  retry: {},
  failed: { withheld: [] },
};

export function isQuestion(message: Question | Notice): message is Question {
  return message.type in IDLE_ANSWERS;
}

/** Whether this is the start or the end of a test. Those notices go out in batches. */
export const isProgress = ({ type }: { type: string }): boolean => type === 'test-began' || type === 'test-ended';
export const PROGRESS_FILE = 'progress.ndjson';
