// What one shard recorded, as the verdict needs it. Steps, output and attachments stay on disk.

import type { CostTable, Place } from '../profile/costs.ts';
import type { ProjectLinks, TestRef } from '../suite/suite.ts';
import type { Fault } from './fault.ts';
import type { Manifest, ShardPosition } from './manifest.ts';
import type { Annotation, Location, RunStatus, TestError, TestStatus } from './playwright-types.ts';

/** Playwright reports reaching `globalTimeout` or `maxFailures` as an error. */
export type RunLimit = 'timeout' | 'max-failures';

/** An error outside any test. */
export interface RunError {
  error: TestError;
  /** Set if the error only says that the job reached this limit. */
  limit?: RunLimit;
  /** Where it was thrown, written in the same way on every machine. */
  place?: string;
}

/** Where a test was when its time ran out. */
export interface OpenStep {
  relation: 'in' | 'after' | 'outside';
  title: string;
  location?: Location;
}

/** Why an attempt failed. */
export interface Cause {
  /** Equal for failures with the same errors. Histories store it. */
  signature: string;
  /**
   * A stricter signature, which also covers the source lines at each error whose message is generic. The quarantine
   * stores it.
   */
  exact: string;
  /**
   * The signature computed without the test's own file and title, so that it survives a move. Set only if the signature
   * depends on those.
   */
  essence?: string;
  /** Equal for failures of one assertion, whatever value it received. */
  assertion?: string;
  fault: Fault;
  /** The first lines of the errors, without their call logs. */
  summary: string;
  /** Where it failed, if the message alone does not tell this cause from others. */
  place?: string;
  /** For a timeout: where the test was, such as `in read the mail`. The signatures leave that out. */
  timesOut?: string;
  /** For a screenshot: how many pixels differ. The signatures leave that out too. */
  differentPixels?: number;
  isSnapshot?: boolean;
  /** True if a baseline was missing and Playwright wrote it, so that the test passes when it runs again there. */
  wroteBaseline?: boolean;
}

/** What a profile needs to know of one attempt. */
export interface AttemptTime {
  /** The attempt's whole time, including the hooks and worker fixtures that Playwright leaves out of its duration. */
  ms: number;
  /** When its worker's browser started, counted from the attempt's start. */
  browserStart?: [fromMs: number, toMs: number];
  /** True if its job ran the test again. */
  isRetried?: boolean;
  /** The attempt's time in each sleep, and in each hook and fixture that might run once for many tests. */
  parts: [place: Place, ms: number][];
}

export interface Attempt {
  /** An index into the merged run's recordings, which the merge fills in. */
  recording: number;
  status: TestStatus;
  startedAt: number;
  durationMs: number;
  /** Time in `beforeAll` and `afterAll` hooks, which Playwright leaves out of the duration. */
  hookMs?: number;
  /** Set if costs were asked for, and a worker has run the attempt. */
  time?: AttemptTime;
  workerIndex: number;
  parallelIndex: number;
  /** The first line of the first error. */
  headline?: string;
  /** Set if the attempt's status is not the one that its test expects. */
  cause?: Cause;
  /** The `error` texts of quarantine entries that appear in every error of this attempt. */
  quarantinedTexts?: string[];
  /** The keys of the quarantine's entries whose errors this attempt had before its secrets were masked. */
  quarantinedKeys?: string[];
  /** The stored attachment files. */
  files: string[];
  /** Where the attempt's errors, output, steps and attachments are in the recording's spool, its file of details. */
  detail: [offset: number, length: number];
}

export interface RecordedTest extends TestRef {
  /** The file, then each describe around the test. */
  suites: { title: string; location?: Location }[];
  /** Where it is declared, which may be a helper and not `file`. */
  location: Location;
  tags: string[];
  annotations: Annotation[];
  retries: number;
  repeatEachIndex: number;
  timeoutMs: number;
  expectedStatus: TestStatus;
  attempts: Attempt[];
}

export interface Recording {
  /** Where it was read from, as the user would name it. */
  source: string;
  /** Equal for copies of one blob. */
  fingerprint: string;
  /** Absent in a blob from plain Playwright. */
  manifest?: Manifest;
  shard?: ShardPosition;
  os: string;
  /** The folder that files are relative to, with forward slashes. */
  rootDir: string;
  tags: string[];
  /** The `workers` of its config. */
  workers: number;
  maxFailures: number;
  failOnFlakyTests: boolean;
  projects: ProjectLinks[];
  tests: RecordedTest[];
  errors: RunError[];
  /** The events that could not be read. An event with `mayHideResult` makes the run incomplete. */
  badEvents: { message: string; mayHideResult: boolean }[];
  /** True if a reporter of the merge has edited results. */
  hasEdits?: boolean;
  /** What its attempts spent their time on, if that was asked for. */
  costs?: CostTable;
  /** Absent if the events break off. */
  status?: RunStatus;
  startedAt: number;
  durationMs: number;
}

/**
 * `blocked`: held back by a failure elsewhere, such as a failed setup project or `maxFailures`.
 * `quarantined`: failed, and an entry of the quarantine keeps that from failing the run.
 * `not-run`: should have run and did not, which makes the run incomplete.
 */
export type Outcome = 'passed' | 'flaky' | 'failed' | 'quarantined' | 'skipped' | 'blocked' | 'not-run';

export interface MergedTest extends RecordedTest {
  /** The test's id in Playwright. `id` differs from it where the same test is listed more than once. */
  sourceId: string;
  /** The job's `--label`, and whatever else tells this listing from others of the same test. */
  mark?: string;
  /** Set if the run's blobs come from several configs. */
  package?: string;
  outcome: Outcome;
  /** Why it is blocked, not run or quarantined. */
  reason?: string;
}

export type Verdict = 'passed' | 'failed' | 'incomplete';

export interface MergedRun<R extends Recording = Recording> {
  verdict: Verdict;
  /** True if the run failed for its tests' own failures, and for nothing that kept a test from running. */
  onlyTestsFailed: boolean;
  counts: Record<Outcome, number>;
  /** In report order: by project, then file, then declaration. */
  tests: MergedTest[];
  recordings: R[];
  errors: TestError[];
  /** Why the run is incomplete. */
  problems: string[];
  /** Worth knowing, but no part of the verdict. */
  notes: string[];
  startedAt: number;
  durationMs: number;
}
